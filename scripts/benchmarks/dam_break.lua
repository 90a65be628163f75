return {
  title = "A dam break, against OpenFOAM's interFoam",
  case = "examples/dam_break.lua",
  peers = { "dambreak-openfoam" },
  targets = function(runs)
    return {
      { name = "the peer's time over Lahar's", value = runs.peer.seconds / runs.lahar.seconds, min = 5 },
      { name = "share of `pfem: remesh`", value = runs.lahar.shares["pfem: remesh"], max = 15, unit = "%" },
    }
  end,
}
