return {
  title = "Delaunay's tetrahedra of 500,000 points, against CGAL",
  case = "scripts/benchmarks/cases/tetrahedra.lua",
  peers = { "delaunay-cgal" },
  targets = function(runs)
    local ours, theirs = runs.lahar.summary, runs.peer.summary
    return {
      { name = "Lahar's time to mesh over the peer's", value = ours.meshing_s / theirs.meshing_s, max = 1.35 },
      { name = "difference in the number of cells", value = math.abs(ours.cells - theirs.cells), max = 0 },
    }
  end,
}
