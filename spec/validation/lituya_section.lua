local EXAMPLE = "examples/lituya_section.lua"
local CENTRE = 370 -- m: the height of the slide's centre at the start
local THINNER = "the wave ends in a long tongue, and at a finer spacing a thinner part of it counts; see the rows for "
  .. "one thickness"

return {
  title = "Lituya Bay, as a section",
  setup = "`" .. EXAMPLE .. "` at spacings of 12 and 8.5 m. Its inputs are unconfirmed: the section, and the "
    .. "slide's area, density and speed, are those quoted for Fritz's experiment; the slide's shape and its shear "
    .. "modulus of 1 MPa were chosen before any run. The slide is elastic and has no friction. The run-up is where the "
    .. "water is two spacings thick. The slide starts at the quoted impact speed, 110 m/s, with its toe at the shore, "
    .. "and gains speed as the rest of it falls. The last row is a control, added afterwards: it starts so much slower "
    .. "that its centre would have 110 m/s at the water's level. The case is chaotic.",
  source = "the trimline of 1958, at 524 m (as quoted by Oñate and others 2012).",
  run = function(validation)
    local series, highest, thick = {}, {}, {}
    for i, spacing in ipairs { 12, 8.5 } do
      local run = validation.example(EXAMPLE, { spacing = spacing })
      series[i], highest[i] = { x = run.time, y = run.probes.run_up, label = spacing .. " m" }, run.probes.run_up:max()
      thick[i] = run.probes.run_up_24_thick:max()
      validation.check {
        name = ("run-up at a spacing of %g m"):format(spacing), value = highest[i], reference = 524, min = 0.75 * 524,
        max = 1.25 * 524, unit = "m", known_miss = "nothing but the water brakes the slide; see the last row",
      }
      local crest = ("highest water at x = 885 m, at %g m (152 m in the experiment, unconfirmed)"):format(spacing)
      validation.note(crest, run.probes.height_at_885:max(), "m")
      validation.check {
        name = ("largest gain of kinetic and potential energy, at %g m"):format(spacing), max = 0.1, unit = "%",
        value = 100 * (run.probes.energy:max() / run.probes.energy:get(1) - 1),
      }
    end
    local change = 100 * math.abs(highest[2] / highest[1] - 1)
    validation.check {
      name = "change of the run-up on refinement", value = change, max = 10, unit = "%", known_miss = THINNER,
    }
    validation.note("run-up at 8.5 m, where the water is 24 m thick, as it is at 12 m", thick[2], "m")
    validation.note("change on refinement, at that one thickness", 100 * math.abs(thick[2] / thick[1] - 1), "%")
    local slower = validation.example(EXAMPLE, { spacing = 12, speed = math.sqrt(110 ^ 2 - 2 * 9.81 * CENTRE) })
    series[3] = { x = slower.time, y = slower.probes.run_up, label = "12 m, with the centre at 110 m/s" }
    validation.note("run-up at 12 m, with the centre at 110 m/s", slower.probes.run_up:max(), "m")
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "run-up", unit = "m" } }
  end,
}
