return {
  title = "Seepage and deformation in 3D, with 300,000 unknowns",
  case = "scripts/benchmarks/cases/soaked_bank.lua", parameters = { dimension = 3, cells = 18, stop = 200 },
  targets = function(runs)
    return {
      { name = "unknowns", value = runs.lahar.summary.unknowns, min = 300000 },
      { name = "memory", value = runs.lahar.memory, max = 8000, unit = "MB" },
    }
  end,
}
