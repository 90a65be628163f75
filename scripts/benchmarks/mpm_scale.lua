return require "scripts.harness.scaling" {
  solver = "mpm", title = "Material points: a slide down a valley", case = "scripts/benchmarks/cases/valley_slide.lua",
  large = { spacing = 1, steps = 10 }, small = { spacing = 2.15, steps = 10 }, unit = "point",
  limit = "The sums between each point and its 27 nodes, and then the search for the facets of the terrain. "
    .. "One thread keeps the touches and the order of the points.",
}
