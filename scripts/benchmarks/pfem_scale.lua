return require "scripts.harness.scaling" {
  solver = "pfem", title = "A dam break in 3D, on one thread and two", case = "scripts/benchmarks/cases/pfem_scale.lua",
  large = { spacing = 0.007 }, small = { spacing = 0.0163 }, unit = "node",
  limit = "Each step passes over the tetrahedra several times, and waits on memory in each. A third of Delaunay's "
    .. "points, the layout of the multigrid and the sums of the walls' forces take one thread.",
}
