-- The run without its output, over the two solvers' own work. Soaking counts as a cost of joining them.
local function cost(run)
  local joined, solves = 100, 0
  for name, share in pairs(run.shares) do
    local owner = name ~= "pfem: soaking" and name:match "^(%a+):"
    if owner == "pfem" or owner == "porous" or owner == "solvers" then solves = solves + share end
    if owner == "output" then joined = joined - share end
  end
  return joined / solves
end

return {
  title = "Water over a levee, against the solves inside it",
  case = "examples/overtopping.lua",
  variants = { often = { parameters = { dt = 0.6 } } },
  targets = function(runs)
    return {
      { name = "time over that of the solves", value = cost(runs.lahar), max = 1.25 },
      { name = "the same, with an exchange in each step of the flow", value = cost(runs.often), max = 1.25 },
    }
  end,
}
