return {
  title = "Water against a membrane, with 430,000 tetrahedra",
  case = "examples/water_slide.lua", parameters = { spacing = 0.0107, dt = 0.002, stop = 0.06 },
  targets = function(runs)
    return {
      { name = "tetrahedra", value = runs.lahar.summary.cells / 1000, min = 430, unit = "thousand" },
      { name = "peak memory", value = runs.lahar.memory, max = 1500, unit = "MB" },
    }
  end,
}
