return {
  title = "The obstacle in the water's mesh",
  setup = "`spec/validation/cases/obstacle_in_one_mesh.lua`: the post is a second material of `pfem`, 4 spacings of 3 "
    .. "mm thick.",
  source = "`examples/dam_break_obstacle.lua`, which couples `pfem` to `fem`, at the same spacing and step.",
  run = function(validation)
    local parameters = { spacing = 0.003, dt = 1e-3, stop = 0.3 }
    local one = validation.example("spec/validation/cases/obstacle_in_one_mesh.lua", parameters)
    local two = validation.example("examples/dam_break_obstacle.lua", parameters)
    local tip, partitioned = 1000 * one.probes.tip_x, 1000 * two.probes.tip_x
    validation.check {
      name = "peak of the tip's ux", value = tip:max(), reference = partitioned:max(), min = 0.9 * partitioned:max(),
      max = 1.1 * partitioned:max(), unit = "mm",
    }
    validation.plot {
      series = { { x = one.time, y = tip, label = "one mesh" }, { x = two.time, y = partitioned, label = "coupled" } },
      x = { label = "time", unit = "s" }, y = { label = "the tip's ux", unit = "mm" },
    }
  end,
}
