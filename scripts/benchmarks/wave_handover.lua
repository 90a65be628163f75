return {
  title = "A handover from `flow` to `pfem`, against a step of `pfem`",
  case = "scripts/benchmarks/cases/wave_handover.lua",
  variants = { coarser = { parameters = { ratio = 2 } }, space = { parameters = { dimension = 3, cell = 0.075 } } },
  targets = function(runs)
    return {
      { name = "in 2D", value = runs.lahar.summary.first, max = 20, unit = "steps" },
      { name = "in 3D", value = runs.space.summary.first, max = 20, unit = "steps" },
      { name = "in 2D, to twice the grid's spacing", value = runs.coarser.summary.first, max = 20, unit = "steps" },
      { name = "the same, for a second time", value = runs.coarser.summary.again, max = 20, unit = "steps" },
    }
  end,
}
