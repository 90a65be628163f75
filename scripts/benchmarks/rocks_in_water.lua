return {
  title = "4,000 rocks that drop into a tank: the mixture against the solves inside it",
  case = "scripts/benchmarks/cases/rocks_in_water.lua",
  variants = { flow = { parameters = { fluid = "flow" } } },
  targets = function(runs)
    return {
      { name = "in pfem, all over the solves", value = runs.lahar.summary.whole_over_solves, max = 1.25,
        known_miss = "these soft rocks are cheap to move, and each step finds every rock's cell and weights afresh, "
          .. "which is a third of the excess" },
      { name = "in flow, all over the solves", value = runs.flow.summary.whole_over_solves, max = 1.25 },
    }
  end,
}
