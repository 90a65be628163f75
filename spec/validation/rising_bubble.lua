return {
  title = "A rising bubble",
  setup = "`examples/rising_bubble.lua`: 64 by 128 cells.",
  source = "Case 1 of Hysing and others (2009).",
  run = function(validation)
    local run = validation.example "rising_bubble"
    validation.check { name = "peak speed", value = run.summary.peak_speed, reference = 0.2417, within = 0.02,
      unit = "m/s" }
    validation.check { name = "height at 3 s", value = run.summary.height, reference = 1.0818, within = 0.01,
      unit = "m" }
    validation.check { name = "area at 3 s", value = run.at("area", 3), reference = math.pi / 16, within = 0.005,
      unit = "m²" }
    validation.plot {
      series = { { x = run.time, y = run.probes.speed, label = "Lahar" } },
      x = { label = "time", unit = "s" }, y = { label = "speed", unit = "m/s" },
      overlays = { { file = "reference/hysing2009_case1.csv", y = 4, label = "MooNMD",
        credit = "Hysing and others (2009), as distributed with Basilisk" } },
    }
  end,
}
