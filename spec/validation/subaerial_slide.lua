local CRESTS, TIMES = { 1.73, 1.42, 1.22, 1.14 }, { 0.66, 0.90, 1.16, 1.40 } -- cm, s

return {
  title = "A granular slide into water",
  setup = "`examples/subaerial_slide.lua`: a spacing of 4 mm, an instant release, a rough slope, and an angle of "
    .. "repose of 24°. The crests are within their band only with the capillary suction of the dry beads, which draws "
    .. "water into the slide. It follows from their size and porosity, water's surface tension, and a contact angle. "
    .. "That angle was not measured: here it is 0°, as on clean glass, which gives the most suction. The last rows "
    .. "show what the crest owes to it.",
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
    validation.check { name = "the same, without the shifts of the surface that keep it",
      value = run.summary.water_change - run.summary.water_added, min = -0.02, max = 0.02 }
    validation.note("those shifts in either direction, over the slide's volume", run.summary.water_moved)
    for _, case in ipairs { { 45, "at a contact angle of 45°" }, { 90, "without suction" } } do
      local drier = validation.example("subaerial_slide", { contact_angle = case[1], stop = 0.7 })
      validation.note("crest at gauge 1 " .. case[2], 100 * drier.summary.crest, "cm")
    end
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "surface", unit = "cm" },
      overlays = overlays }
  end,
}
