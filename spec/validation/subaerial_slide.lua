local CRESTS, TIMES = { 1.73, 1.42, 1.22, 1.14 }, { 0.66, 0.90, 1.16, 1.40 } -- cm, s

return {
  title = "A granular slide into water",
  setup = "`examples/subaerial_slide.lua`: a spacing of 4 mm, an instant release, a rough slope, an angle of repose of "
    .. "24°, and beads that water wets fully. Without their capillary suction (a contact angle of 90°) the slide stays "
    .. "dry for longer, and the wave is higher.",
  source = "Case 1 of Viroulet, Sauret and Kimmoun (2014).",
  run = function(validation)
    local run, series, overlays = validation.example "subaerial_slide", {}, {}
    for i, crest in ipairs(CRESTS) do
      local height = 100 * run.probes["gauge" .. i]
      validation.check { name = "crest at gauge " .. i, value = height:max(), reference = crest, within = 0.15,
        unit = "cm" }
      validation.check { name = "its time", value = run.time:get(height:argmax()), reference = TIMES[i],
        min = TIMES[i] - 0.05, max = TIMES[i] + 0.05, unit = "s" }
      if i % 2 == 1 then
        table.insert(series, { x = run.time, y = height, label = "gauge " .. i })
        table.insert(overlays, { file = "reference/viroulet2014_subaerial_case1.csv", y = i + 1,
          label = "measured, " .. i,
          credit = "Viroulet, Sauret and Kimmoun (2014)" })
      end
    end
    validation.check { name = "change of the grains' mass", value = run.summary.mass_change, min = 0, max = 0 }
    validation.check { name = "change of the water's volume, over the slide's", value = run.summary.water_change,
      min = -0.02, max = 0.02 }
    local dry = validation.example("subaerial_slide", { contact_angle = 90, stop = 0.7 })
    validation.note("crest at gauge 1 without suction", 100 * dry.summary.crest, "cm")
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "surface", unit = "cm" },
      overlays = overlays }
  end,
}
