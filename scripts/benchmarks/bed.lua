-- Spheres times substeps, a second of the solver.
local function rate(run)
  local seconds = 0
  for name, spent in pairs(run.phases) do seconds = seconds + (name:find "^dem:" and spent or 0) end
  return run.summary.spheres * run.summary.substeps / seconds
end

return {
  title = "A settling bed of 20,000 spheres, against LIGGGHTS and LAMMPS",
  case = "examples/settling_bed.lua", parameters = { files = false }, -- the peers write none either
  peers = { "dem-liggghts", "dem-lammps" },
  solver = "dem", against = "the faster of LIGGGHTS and LAMMPS",
  targets = function(runs)
    local ours = runs.lahar
    return {
      { name = "the faster peer's time over Lahar's", value = runs.peer.seconds / ours.seconds, min = 5,
        column = "peer",
        known_miss = "moving the spheres' numbers into and out of the batches of contacts takes a third of the time, "
          .. "more than the law. Wider stores, unrolling and more frequent sorting gained nothing" },
      { name = "the same, of the steps alone", value = rate(ours) / runs.peer.summary.particle_steps_per_s, min = 3 },
    }
  end,
}
