local function parameters(accelerator)
  return { spacing = 0.002, dt = 5e-4, stop = 0.5, accelerator = accelerator }
end

return {
  title = "The elastic obstacle at 2 mm, by quasi-Newton and by Aitken",
  case = "scripts/benchmarks/cases/counted_obstacle.lua",
  parameters = parameters "iqn_ils",
  variants = { aitken = { parameters = parameters "aitken" } },
  targets = function(runs)
    local solves = runs.lahar.summary.solves
    return {
      { name = "flow solves a step, 0.15 to 0.5 s", value = solves, max = 4 },
      { name = "Aitken's solves over those", value = runs.aitken.summary.solves / solves, min = 1 },
      { name = "share of Lua", value = runs.lahar.shares["Lua and other"], max = 3, unit = "%" },
    }
  end,
}
