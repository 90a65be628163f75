local function percent_added(run)
  local output = 0
  for name, seconds in pairs(run.phases) do output = output + (name:find "^output: " and seconds or 0) end
  return 100 * output / (run.seconds - output)
end

return {
  title = "What the output adds to the elastic obstacle: 101 frames, pictures, the report and ten checkpoints",
  case = "scripts/benchmarks/cases/stored_obstacle.lua",
  variants = { bare = { parameters = { stores = false } } },
  targets = function(runs)
    return {
      { name = "time added, against a run without output", value = 100 * (runs.lahar.seconds / runs.bare.seconds - 1),
        max = 10, unit = "%",
        known_miss = "writing and drawing take nearly all of the tenth, as the next row shows; the rest is within "
          .. "the spread of the runs" },
      { name = "time added, by the run's own phases", value = percent_added(runs.lahar), max = 10, unit = "%" },
    }
  end,
}
