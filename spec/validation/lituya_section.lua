local EXAMPLE = "examples/lituya_section.lua"

return {
  title = "Lituya Bay, as a section",
  setup = "`" .. EXAMPLE .. "` at spacings of 12 and 8.5 m. Its inputs are unconfirmed: the section, and the "
    .. "slide's area, density and speed, are those quoted for Fritz's experiment; the slide's shape and its shear "
    .. "modulus of 1 MPa were chosen before any run. The run-up is where the water is two spacings thick. The slide "
    .. "is elastic and has no friction, so it crosses the bay and drives nearly all the water up the far slope. In a "
    .. "section no energy can spread sideways. The last row is a control, added afterwards: the same slide on a "
    .. "rough bed.",
  source = "the trimline of 1958, at 524 m (as quoted by Oñate and others 2012).",
  run = function(validation)
    local series, highest = {}, {}
    for i, spacing in ipairs { 12, 8.5 } do
      local run = validation.example(EXAMPLE, { spacing = spacing })
      series[i], highest[i] = { x = run.time, y = run.probes.run_up, label = spacing .. " m" }, run.probes.run_up:max()
      validation.check {
        name = ("run-up at a spacing of %g m"):format(spacing), value = highest[i], reference = 524, min = 0.75 * 524,
        max = 1.25 * 524, unit = "m", known_miss = "nothing but the water brakes the slide",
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
      name = "change of the run-up on refinement", value = change, max = 10, unit = "%",
      known_miss = "the wave ends in a long, thin tongue, and at a finer spacing a thinner part of it counts; the "
        .. "slide also folds differently in each run",
    }
    local rough = validation.example(EXAMPLE, { spacing = 12, friction = 0.45 })
    series[3] = { x = rough.time, y = rough.probes.run_up, label = "12 m, friction 0.45" }
    validation.note("run-up at 12 m with a bed friction of 0.45", rough.probes.run_up:max(), "m")
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "run-up", unit = "m" } }
  end,
}
