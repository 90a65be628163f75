return {
  title = "A granular slide into water, against interFoam's dam break",
  case = "examples/subaerial_slide.lua",
  peers = { "dambreak-openfoam" },
  targets = function(runs)
    return {
      { name = "Lahar's time over the peer's", value = runs.lahar.seconds / runs.peer.seconds, max = 10 },
    }
  end,
}
