local EXAMPLE = "examples/lituya_section.lua"
local THINNER = "the wave ends in a long tongue, and at a finer spacing a thinner part of it counts; see the rows for "
  .. "one thickness"

return {
  title = "Lituya Bay, as a section",
  setup = "`" .. EXAMPLE .. "` at spacings of 12 and 8.5 m. Its inputs are unconfirmed: the section, and the "
    .. "slide's area, density and speed, are those quoted for Fritz's experiment; the slide's shape and its shear "
    .. "modulus of 1 MPa were chosen before any run. The slide is elastic and has no friction. The run-up is where the "
    .. "water is two spacings thick. The quoted impact speed of 110 m/s is taken as that of the slide's centre at the "
    .. "water's level, as after a free fall of 617 m. That reading was adopted after another had missed, and the last "
    .. "row keeps the other: 110 m/s as the toe meets the water, which needs the centre to have fallen 986 m.",
  source = "the trimline of 1958, at 524 m (as quoted by Oñate and others 2012).",
  run = function(validation)
    local series, highest, thick = {}, {}, {}
    for i, spacing in ipairs { 12, 8.5 } do
      local run = validation.example(EXAMPLE, { spacing = spacing })
      series[i], highest[i] = { x = run.time, y = run.probes.run_up, label = spacing .. " m" }, run.probes.run_up:max()
      thick[i] = run.probes.run_up_24_thick:max()
      validation.check {
        name = ("run-up at a spacing of %g m"):format(spacing), value = highest[i], reference = 524, min = 0.75 * 524,
        max = 1.25 * 524, unit = "m", known_miss = i == 2 and THINNER or nil,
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
    local faster = validation.example(EXAMPLE, { spacing = 12, impact_speed = math.sqrt(2 * 9.81 * 986) })
    series[3] = { x = faster.time, y = faster.probes.run_up, label = "12 m, with the toe at 110 m/s" }
    validation.note("run-up at 12 m, with the toe at 110 m/s", faster.probes.run_up:max(), "m")
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "run-up", unit = "m" } }
  end,
}
