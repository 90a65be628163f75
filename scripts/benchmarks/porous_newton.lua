return {
  title = "A Newton iteration of a three-phase model of 50,000 unknowns, against MUMPS",
  case = "scripts/benchmarks/cases/soaked_bank.lua",
  variants = { mumps = { parameters = { solver = "direct" } } },
  targets = function(runs)
    local bare = runs.mumps.summary.factorisation
    return {
      { name = "unknowns", value = runs.lahar.summary.unknowns, min = 50000 },
      { name = "an iteration over the bare factorisation", value = runs.lahar.summary.iteration / bare, max = 1.5 },
      { name = "the same, with MUMPS in the iteration", value = runs.mumps.summary.iteration / bare, max = 1.5 },
    }
  end,
}
