return require "scripts.harness.scaling" {
  solver = "dem", title = "A packed heap of spheres, on one thread and two, at two sizes",
  case = "scripts/benchmarks/cases/dem_heap.lua", large = { side = 110 }, small = { side = 35 },
  unit = "sphere",
  limit = "Gathering each contact's two spheres and adding its force to them, which waits on the cache; then the roots "
    .. "and quotients of the contact law.",
}
