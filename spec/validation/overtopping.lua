return {
  title = "Water over a levee",
  setup = "`examples/overtopping.lua`: a river in `pfem` rises over a levee of sand in `porous`, and erodes it. Each "
    .. "side's account is its own: the flow's mass less its inlet's and outlet's, and the water that the soil holds, "
    .. "with what has run off its dry faces.",
  source = "the conservation of mass.",
  run = function(validation)
    local run = validation.example("examples/overtopping.lua", {})
    local lost, gained = run.probes.lost, run.probes.gained
    validation.note("water that has soaked in", gained:get(#gained), "kg/m")
    validation.note("soil that has eroded", run.probes.eroded:get(#gained), "m²")
    validation.check {
      name = "largest difference between the accounts, over the water that has soaked in", max = 1, unit = "%",
      value = 100 * (lost - gained):magnitudes():max() / gained:get(#gained),
    }
    validation.plot {
      series = {
        { x = run.time, y = lost, label = "lost by pfem" }, { x = run.time, y = gained, label = "gained by porous" },
      },
      x = { label = "time", unit = "s" }, y = { label = "water", unit = "kg/m" },
    }
  end,
}
