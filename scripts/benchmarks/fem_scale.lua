return require "scripts.harness.scaling" {
  solver = "fem", title = "A steel bar of hex8 cells that bends far, on one thread and two",
  case = "scripts/benchmarks/cases/bent_bar.lua", large = { cells = 14 }, small = { cells = 6 }, unit = "unknown",
  limit = "Memory: each iteration of conjugate gradients reads the stiffness once in double precision and one and a "
    .. "half times in single. Finding the matrices' patterns takes one thread.",
}
