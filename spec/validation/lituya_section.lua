return {
  title = "Lituya Bay, as a section",
  setup = "`examples/lituya_section.lua` at spacings of 12 and 8.5 m. Its inputs are unconfirmed: the section, and the "
    .. "slide's area, density and speed, are those quoted for Fritz's experiment; the slide's shape and its shear "
    .. "modulus of 1 MPa were chosen before any run. The run-up is where the water is two spacings thick. The slide "
    .. "has no friction and dissipates nothing. It stays whole, and sweeps the bay before it, where the experiment's "
    .. "grains came to rest at the foot of their slope.",
  source = "the trimline of 1958, at 524 m (as quoted by Oñate and others 2012).",
  run = function(validation)
    local series, highest = {}, {}
    for i, spacing in ipairs { 12, 8.5 } do
      local run = validation.example("examples/lituya_section.lua", { spacing = spacing })
      series[i], highest[i] = { x = run.time, y = run.probes.run_up, label = spacing .. " m" }, run.probes.run_up:max()
      validation.check {
        name = ("run-up at a spacing of %g m"):format(spacing), value = highest[i], reference = 524, min = 0.75 * 524,
        max = 1.25 * 524, unit = "m", known_miss = "an elastic slide without friction gives the wave too much energy",
      }
      local crest = ("highest water at x = 885 m, at %g m (152 m in the experiment, unconfirmed)"):format(spacing)
      validation.note(crest, run.probes.height_at_885:max(), "m")
    end
    local change = 100 * math.abs(highest[2] / highest[1] - 1)
    validation.check {
      name = "change of the run-up on refinement", value = change, max = 10, unit = "%",
      known_miss = "the slide folds differently in each run, and the wave ends in a long tongue about two "
        .. "spacings thick",
    }
    validation.plot { series = series, x = { label = "time", unit = "s" }, y = { label = "run-up", unit = "m" } }
  end,
}
