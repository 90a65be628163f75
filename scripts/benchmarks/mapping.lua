return {
  title = "Mapping between two surfaces of 10,000 nodes, and of 100,000",
  case = "scripts/benchmarks/cases/mapping.lua",
  variants = { large = { parameters = { nodes = 100000, repeats = 3 } } },
  targets = function(runs)
    local targets = {}
    for _, mapper in ipairs { "nearest_neighbour", "nearest_element", "barycentric", "rbf" } do
      for _, stage in ipairs { { "_set_up", "set-up" }, { "_use", "apply and transpose" } } do
        local key, name = mapper .. stage[1], ("`%s`, %s"):format(mapper, stage[2])
        local ratio = runs.large.summary[key] / runs.lahar.summary[key]
        table.insert(targets, { name = name .. ": large over small", value = ratio, max = 15 })
      end
    end
    return targets
  end,
}
