return {
  title = "The elastic obstacle at 2 mm, against the same dam break at 4 mm",
  case = "examples/dam_break_obstacle.lua",
  parameters = { spacing = 0.002, dt = 5e-4 },
  peers = { "dambreak-openfoam" },
  targets = function(runs)
    return {
      { name = "Lahar's time over the peer's", value = runs.lahar.seconds / runs.peer.seconds, max = 15 },
      { name = "peak memory", value = runs.lahar.memory, max = 300, unit = "MB" },
    }
  end,
}
