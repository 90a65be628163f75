return require "scripts.harness.scaling" {
  solver = "pfem", title = "A dam break in 3D, on one thread and two", case = "scripts/benchmarks/cases/pfem_scale.lua",
  large = { spacing = 0.007 }, small = { spacing = 0.0163 }, unit = "node",
  limit = "Each step passes over the tetrahedra several times, and waits on memory in each. The pressure's "
    .. "multigrid and the remeshing gain least from threads.",
  known_miss = "one thread inserts a third of Delaunay's points and makes most of the first mesh, and the "
    .. "multigrid's passes are short beside the cost of starting them",
}
