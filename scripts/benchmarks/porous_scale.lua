return require "scripts.harness.scaling" {
  solver = "porous", title = "A river beside a bank with three phases, on one thread and two",
  case = "scripts/benchmarks/cases/rising_river.lua", large = { cells = 50, steps = 10 },
  small = { cells = 16, steps = 10 }, unit = "unknown", mumps = { "porous: factor with pivoting" },
  limit = "The sparse LU factor, whose work grows faster than the mesh, and the memory that each substitution reads. "
    .. "It has no peer: no other program is timed against it.",
}
