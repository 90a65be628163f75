return {
  title = "A settling bed",
  setup = "20,000 spheres of 9 to 11 mm settle in an open box for 10,000 steps of 20 µs (`examples/settling_bed.lua`).",
  source = "LIGGGHTS 3.8, on the deck in `scripts/benchmarks/peers/dem-liggghts`.",
  run = function(validation)
    local run = validation.example "settling_bed"
    validation.check {
      name = "mean height", unit = "m", value = run.summary.mean_height, reference = 0.03346, within = 0.01,
    }
    validation.check {
      name = "contacts a sphere", value = run.summary.contacts_a_sphere, reference = 4.70, within = 0.05,
    }
  end,
}
