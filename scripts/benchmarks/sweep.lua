-- The cases in a row are those of the same sweep on one job, which is far faster than `lahar run` for each.
return {
  title = "A sweep of 1,000 small cases",
  case = "scripts/benchmarks/cases/sweep.lua",
  variants = { serial = { parameters = { jobs = 1 } }, short = { parameters = { cases = 100 } } },
  targets = function(runs)
    return {
      { name = "time on two jobs, over that in a row", value = runs.lahar.seconds / runs.serial.seconds, max = 0.6 },
      { name = "memory, over that of 100 cases", value = runs.lahar.memory / runs.short.memory, max = 1.1 },
    }
  end,
}
