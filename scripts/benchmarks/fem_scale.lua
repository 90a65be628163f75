return require "scripts.harness.scaling" {
  solver = "fem", title = "A steel bar of hex8 cells that bends far, on one thread and two",
  case = "scripts/benchmarks/cases/bent_bar.lua", large = { cells = 14 }, small = { cells = 6 }, unit = "unknown",
  limit = "The sweeps of multigrid and the products of conjugate gradients, which read the whole stiffness at each "
    .. "iteration; then the assembly of the tangent. Finding the coarse matrices' patterns takes one thread.",
}
