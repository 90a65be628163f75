return {
  title = "A dam break on a grid, against OpenFOAM's interFoam",
  case = "examples/grid_dam_break.lua",
  peers = { "dambreak-openfoam" },
  variants = {
    coarse = { parameters = { spacing = 0.008, stop = 0.2 } }, fine = { parameters = { spacing = 0.002, stop = 0.2 } },
  },
  solver = "flow", against = "interFoam",
  targets = function(runs)
    return {
      { name = "the peer's time over Lahar's", value = runs.peer.seconds / runs.lahar.seconds, min = 1,
        column = "peer" },
      { name = "the pressure's iterations at 2 mm, less those at 8 mm",
        value = runs.fine.summary.iterations - runs.coarse.summary.iterations, max = 1 },
    }
  end,
}
