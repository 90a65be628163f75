-- The time of a substep of one sphere.
local function cost(run)
  local seconds = 0
  for name, spent in pairs(run.phases) do seconds = seconds + (name:find "^dem:" and spent or 0) end
  return seconds / run.summary.spheres / run.summary.substeps
end

return {
  title = "The settling bed with ten times the spheres",
  case = "examples/settling_bed.lua", parameters = { files = false },
  variants = { large = { parameters = { columns = 160, rows = 125 } } },
  targets = function(runs)
    local large = runs.large
    return {
      { name = "rate with 200,000 spheres, over that with 20,000", value = cost(runs.lahar) / cost(large), min = 0.7,
        known_miss = "only the smaller bed fits in the cache: the contact law costs the same in both, and the passes "
          .. "that read and write the spheres wait for memory" },
      { name = "peak memory of that run, a sphere", value = 1024 * large.memory / large.summary.spheres, max = 1,
        unit = "kB" },
    }
  end,
}
