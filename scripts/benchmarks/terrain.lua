return {
  title = "Rocks on a terrain of ten thousand triangles, and of a million",
  case = "scripts/benchmarks/cases/terrain.lua",
  variants = { fine = { parameters = { cells = 708 } } },
  targets = function(runs)
    local coarse, fine = runs.lahar.summary.microseconds_a_step, runs.fine.summary.microseconds_a_step
    return {
      { name = "a step on the fine terrain, over one on the coarse", value = fine / coarse, max = 1.5 },
      { name = "a step of 20 rocks on the fine terrain", value = fine, max = 10, unit = "µs" },
    }
  end,
}
