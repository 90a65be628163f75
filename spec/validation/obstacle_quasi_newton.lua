return {
  title = "The obstacle, by quasi-Newton",
  setup = "`examples/dam_break_obstacle.lua spacing=0.002 dt=5e-4 accelerator=iqn_ils`, to 1e-5 m/s, with every other "
    .. "option at its default. A step that did not converge would end the run.",
  source = "five published simulations, which peak at 43.2 to 47.9 mm.",
  run = function(validation)
    local run = validation.example("spec/validation/cases/watched_obstacle.lua",
      { spacing = 0.002, dt = 5e-4, stop = 0.5, accelerator = "iqn_ils" })
    local solves = run.probes.iterations:rows(301, 1001)
    validation.check { name = "flow solves a step, 0.15 to 0.5 s", value = solves:mean(), max = 4 }
    validation.note("the most in one step", run.probes.iterations:max())
    validation.check { name = "peak of the tip's ux", value = 1000 * run.summary.peak, min = 41, max = 49, unit = "mm" }
    validation.check { name = "time reached", value = run.time:max(), min = 0.5, unit = "s" }
  end,
}
