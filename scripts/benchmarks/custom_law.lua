return {
  title = "An explicit run on 10,000 hex8 cells, with neo-Hooke written in Lua",
  case = "scripts/benchmarks/cases/rubber_block.lua", parameters = { law = "lua" },
  variants = { built_in = { parameters = { law = "built_in" } } },
  targets = function(runs)
    local gap = runs.lahar.summary.kinetic_energy / runs.built_in.summary.kinetic_energy - 1
    return {
      { name = "time over the built-in law's", value = runs.lahar.seconds / runs.built_in.seconds, max = 1.5 },
      { name = "relative gap between the final kinetic energies", value = math.abs(gap), max = 1e-8 },
    }
  end,
}
