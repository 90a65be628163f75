return {
  title = "A dam break, against OpenFOAM's interFoam",
  case = "examples/dam_break.lua",
  peers = { "dambreak-openfoam" },
  solver = "pfem", against = "interFoam in 2D",
  targets = function(runs)
    return {
      { name = "the peer's time over Lahar's", value = runs.peer.seconds / runs.lahar.seconds, min = 10,
        column = "peer" },
      { name = "share of `pfem: remesh`", value = runs.lahar.shares["pfem: remesh"], max = 15, unit = "%" },
    }
  end,
}
