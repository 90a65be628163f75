return {
  title = "An obstacle ten times lighter than water",
  setup = "`examples/dam_break_obstacle.lua density=100 accelerator=iqn_ils`, to 1e-5 m/s, under two schemes. A step "
    .. "that did not converge would end the run.",
  source = "the two schemes solve the same equations, so they agree until the splashes part.",
  run = function(validation)
    local series, peaks = {}, {}
    for i, scheme in ipairs { "dirichlet_neumann", "robin_neumann" } do
      local run = validation.example("spec/validation/cases/watched_obstacle.lua",
        { density = 100, scheme = scheme, accelerator = "iqn_ils" })
      local tip, solves = 1000 * run.probes.tip_x, run.probes.iterations
      validation.check { name = ("time reached, `%s`"):format(scheme), value = run.time:max(), min = 1, unit = "s" }
      validation.note("its flow solves a step, 0.15 to 0.5 s", solves:rows(151, 501):mean())
      series[i], peaks[i] = { x = run.time, y = tip, label = scheme }, tip:max()
    end
    validation.check { name = "peak by `robin_neumann`", value = peaks[2], reference = peaks[1], within = 0.02,
      unit = "mm" }
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "the tip's ux", unit = "mm" } }
  end,
}
