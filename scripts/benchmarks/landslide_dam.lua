return {
  title = "A landslide dam for 500 hours, on 2,000 cells with three phases",
  case = "examples/landslide_dam.lua",
  peers = { "dambreak-openfoam" },
  targets = function(runs)
    return { { name = "Lahar's time over the peer's", value = runs.lahar.seconds / runs.peer.seconds, max = 2 } }
  end,
}
