local TROUGHS, FIRST_CREST = { -0.95, -0.63 }, 51.96 -- cm; s, in the record

return {
  title = "A granular slide under water",
  setup = "`examples/submarine_slide.lua`: a spacing of 6 mm, and an instant release. The bed's friction was not "
    .. "measured, and the wave depends on it: at the beads' own 24° the trough is far outside its band. The 13° here "
    .. "are borrowed from REEF3D's model of this test, whose law goes from 6° to 17° and gives about that for this "
    .. "slide's thickness and speed. So this is no blind prediction. Times are shifted to match the first crest.",
  source = "Test 17 of Grilli and others (2017).",
  run = function(validation)
    local run, series, overlays = validation.example "submarine_slide", {}, {}
    local first = run.probes.gauge1
    local time = run.time - run.time:get(first:rows(1, first:argmin()):argmax()) + FIRST_CREST
    for i, trough in ipairs(TROUGHS) do
      local height = 100 * run.probes["gauge" .. i]
      validation.check { name = "trough at gauge " .. i, value = height:min(), reference = trough, within = 0.2,
        unit = "cm" }
      series[i] = { x = time, y = height, label = "gauge " .. i }
      overlays[i] = { file = "reference/grilli2017_submarine_test17.csv", y = i + 1, label = "measured, " .. i,
        credit = "Grilli and others (2017)" }
    end
    validation.check { name = "change of the grains' mass", value = run.summary.mass_change, min = 0, max = 0 }
    validation.check { name = "change of the water's volume, over the slide's", value = run.summary.water_change,
      min = -0.02, max = 0.02 }
    validation.check { name = "the same, without the shifts of the surface that keep it",
      value = run.summary.water_change - run.summary.water_added, min = -0.02, max = 0.02 }
    validation.note("those shifts in either direction, over the slide's volume", run.summary.water_moved)
    local rough = validation.example("submarine_slide", { bed_angle = 24, stop = 1.3 })
    validation.note("trough at gauge 1 on a bed of 24°", 100 * rough.summary.trough, "cm")
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "surface", unit = "cm" },
      overlays = overlays }
  end,
}
