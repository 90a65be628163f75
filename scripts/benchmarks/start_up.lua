return {
  title = "Start-up, against an empty C program linked to the same libraries",
  case = "scripts/benchmarks/cases/start_up.lua",
  targets = function(runs)
    local times = runs.lahar.summary
    return { { name = "an empty case over the empty program", value = times.lahar / times.empty, max = 3 } }
  end,
}
