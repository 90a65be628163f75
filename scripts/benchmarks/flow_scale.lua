return require "scripts.harness.scaling" {
  solver = "flow", title = "`flow`: a dam break on a beach, in 3D", unit = "cell", memory_bound = true,
  case = "scripts/benchmarks/cases/flow_scale.lua",
  large = { spacing = 0.0125, steps = 60 }, small = { spacing = 0.027, steps = 60 },
  limit = "Each stage of a step is a pass over the whole grid, so the memory's bandwidth. The coarse levels of the "
    .. "pressure's multigrid have one thread.",
}
