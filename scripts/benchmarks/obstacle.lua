return {
  title = "The elastic obstacle, against interFoam's dam break without one",
  case = "examples/dam_break_obstacle.lua",
  peers = { "dambreak-openfoam" },
  targets = function(runs)
    return {
      { name = "Lahar's time over the peer's", value = runs.lahar.seconds / runs.peer.seconds, max = 2 },
    }
  end,
}
