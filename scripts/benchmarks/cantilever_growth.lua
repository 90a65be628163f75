return {
  title = "The cantilever with ten times the unknowns",
  case = "examples/cantilever.lua",
  variants = { fine = { parameters = { cells = 22 } } },
  targets = function(runs)
    -- No even refinement gives exactly ten times; this one gives a little less, so the ratios are scaled up.
    local scale = 10 / (runs.fine.summary.unknowns / runs.lahar.summary.unknowns)
    return {
      { name = "growth in time", value = scale * runs.fine.seconds / runs.lahar.seconds, max = 15 },
      { name = "growth in memory", value = scale * runs.fine.memory / runs.lahar.memory, max = 12 },
    }
  end,
}
