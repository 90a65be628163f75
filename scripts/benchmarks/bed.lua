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
  variants = { large = { parameters = { columns = 160, rows = 125 } } },
  solver = "dem", against = "the faster of LIGGGHTS and LAMMPS",
  targets = function(runs)
    local ours, large = runs.lahar, runs.large
    return {
      { name = "the faster peer's time over Lahar's", value = runs.peer.seconds / ours.seconds, min = 5,
        column = "peer" },
      { name = "the same, of the steps alone", value = rate(ours) / runs.peer.summary.particle_steps_per_s, min = 3 },
      { name = "rate with 200,000 spheres, over that with 20,000", value = rate(large) / rate(ours), min = 0.7,
        known_miss = "only the smaller bed fits in the cache: the contact law costs the same in both, and the passes "
          .. "that read and write the spheres wait for memory" },
      { name = "peak memory of that run, a sphere", value = 1024 * large.memory / large.summary.spheres, max = 1,
        unit = "kB" },
    }
  end,
}
