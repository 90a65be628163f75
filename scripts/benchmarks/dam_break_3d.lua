return {
  title = "A dam break in 3D, against interFoam with 31,250 cells of water",
  case = "scripts/benchmarks/cases/dam_break_3d.lua",
  peers = { "dambreak3d-openfoam" },
  variants = { coarse = { parameters = { spacing = 0.0136 } } },
  solver = "pfem", against = "in 3D",
  targets = function(runs)
    local ours, theirs, coarse = runs.lahar.summary, runs.peer.summary, runs.coarse.summary
    local function front(name) return 100 * math.abs(ours[name] / theirs[name] - 1) end
    local function step(run) return (run.seconds - run.phases["Lua and other"]) / run.summary.steps end
    return {
      { name = "the peer's time over Lahar's", value = runs.peer.seconds / runs.lahar.seconds, min = 2,
        column = "peer" },
      { name = "difference in the front at 0.1 s", value = front "front_100ms", max = 8, unit = "%" },
      { name = "difference in the front at 0.2 s", value = front "front_200ms", max = 8, unit = "%" },
      { name = "share of `pfem: remesh`", value = runs.lahar.shares["pfem: remesh"], max = 20, unit = "%",
        known_miss = "a third of Delaunay's points are inserted by one thread, while the steps use both" },
      {
        name = ("a step, over one with 1/%.1f of the nodes"):format(ours.nodes / coarse.nodes),
        value = step(runs.lahar) / step(runs.coarse), max = 15,
      },
    }
  end,
}
