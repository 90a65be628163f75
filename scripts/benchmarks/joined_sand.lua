local function overhead(name, run)
  return { name = name, value = run.summary.seconds / run.summary.solving, max = 1.25 }
end

return {
  title = "Sand against a structure, against the solves inside it",
  case = "scripts/benchmarks/cases/joined_sand.lua",
  variants = {
    wall = { parameters = { example = "sand_wall", stop = 0.5 } },
    strong = { parameters = { example = "sand_wall", scheme = "dirichlet_neumann", stop = 0.35 } },
  },
  targets = function(runs)
    return {
      overhead("the run's time over its solves', with a net in 3D", runs.lahar),
      overhead("the same, with a wall in 2D", runs.wall),
      overhead("the same, under dirichlet_neumann", runs.strong),
    }
  end,
}
