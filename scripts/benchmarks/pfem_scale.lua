return require "scripts.harness.scaling" {
  solver = "pfem", title = "A dam break in 3D, on one thread and two", case = "scripts/benchmarks/cases/pfem_scale.lua",
  large = { spacing = 0.007 }, small = { spacing = 0.0163 }, unit = "node",
  limit = "Each step passes over the tetrahedra several times, and waits on memory in each. Part of a remeshing, and "
    .. "the copy of the state that lets a step be undone, run on one thread.",
}
