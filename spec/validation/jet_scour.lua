return {
  title = "Scour under a jet",
  setup = "`examples/jet_scour.lua`: a plane jet, 0.12 m wide, on 0.14 m² of sand for 2 s, at spacings of 20 and "
    .. "10 mm. A jet half as wide, run for 4 s, is not resolved at 20 mm and misses the band.",
  source = "The conservation of mass, and the finer run.",
  run = function(validation)
    local coarse = validation.example("jet_scour", { spacing = 0.02, dt = 5e-3 })
    local fine = validation.example("jet_scour", { spacing = 0.01 })
    validation.check { name = "part of the bed eroded", value = fine.summary.eroded / 0.14, min = 0.1, max = 0.5 }
    validation.check {
      name = "eroded volume at twice the spacing", value = coarse.summary.eroded, reference = fine.summary.eroded,
      within = 0.25, unit = "m²",
    }
    validation.check {
      name = "soil's mass, over that at the start", value = 1 + fine.summary.soil_change, reference = 1, within = 1e-3,
    }
    validation.plot {
      series = {
        { x = coarse.time, y = coarse.probes.eroded, label = "20 mm" },
        { x = fine.time, y = fine.probes.eroded, label = "10 mm" },
      },
      x = { label = "time", unit = "s" }, y = { label = "eroded", unit = "m2" },
    }
  end,
}
