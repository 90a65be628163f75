return {
  title = "Scour under a jet",
  setup = "`examples/jet_scour.lua`: a plane jet, 0.06 m wide, on 0.14 m² of sand for 4 s, at three spacings.",
  source = "The conservation of mass, and the run at half the spacing.",
  run = function(validation)
    local eroded, series, soil_change = {}, {}, 0
    for _, millimetres in ipairs { 20, 10, 5 } do
      local spacing = millimetres / 1000
      local run = validation.example("jet_scour", { spacing = spacing, dt = spacing / 4, width = 0.06, stop = 4 })
      eroded[millimetres], soil_change = run.summary.eroded, math.max(soil_change, math.abs(run.summary.soil_change))
      series[#series + 1] = { x = run.time, y = run.probes.eroded, label = millimetres .. " mm" }
    end
    validation.check { name = "part of the bed eroded", value = eroded[5] / 0.14, min = 0.1, max = 0.5 }
    validation.check {
      name = "eroded volume at 10 mm", value = eroded[10], reference = eroded[5], within = 0.25, unit = "m²",
    }
    validation.check {
      name = "eroded volume at 20 mm", value = eroded[20], reference = eroded[10], within = 0.25, unit = "m²",
      known_miss = "the sheets that this jet sends along the bed are 15 mm thick, less than a spacing, and share their "
        .. "momentum with the water over them; compare the next row",
    }
    local wide = {}
    for i, spacing in ipairs { 0.02, 0.01 } do
      wide[i] = validation.example("jet_scour", { spacing = spacing, dt = spacing / 4, stop = 4 })
    end
    for _, time in ipairs { 2, 4 } do
      validation.check {
        name = ("a jet twice as wide: eroded volume at 20 mm against 10 mm, after %d s"):format(time), unit = "m²",
        value = wide[1].at("eroded", time), reference = wide[2].at("eroded", time), within = 0.25,
        known_miss = time == 4 and "by then rollers fall back on this jet, and the finer run is chaotic" or nil,
      }
    end
    validation.check { name = "change of the soil's mass", value = 100 * soil_change, max = 0.1, unit = "%" }
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "eroded", unit = "m2" } }
  end,
}
