local SOLVERS = { porous = true, mpm = true, flow = true, pfem = true, fem = true, solvers = true }

return {
  title = "From rain to impact: the whole chain, against the solves inside it",
  case = "examples/rain_to_impact.lua",
  targets = function(runs)
    local solving = 0
    for name, share in pairs(runs.lahar.shares) do
      if SOLVERS[name:match "^%a+"] and name ~= "pfem: fill" then solving = solving + share end
    end
    return {
      { name = "the whole run's time, with its output, over that in the solvers", value = 100 / solving, max = 1.25 },
      { name = "the whole run", value = runs.lahar.seconds, max = 900, unit = "s" },
    }
  end,
}
