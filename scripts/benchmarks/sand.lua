-- Points times substeps, a second of stepping.
local function rate(run) return run.summary.points * run.summary.substeps / run.summary.seconds end

return {
  title = "Material points of sand, against LIGGGHTS' spheres",
  case = "scripts/benchmarks/cases/sand.lua", parameters = { points = 20000, steps = 6000 },
  peers = { "dem-liggghts" },
  variants = {
    large = { parameters = { points = 200000, steps = 600 } },
    solid = { parameters = { dimension = 3, points = 128000, steps = 600 } },
    large_solid = { parameters = { dimension = 3, points = 1280000, steps = 100 } },
  },
  solver = "mpm", against = "LIGGGHTS, a 2D point against a sphere",
  targets = function(runs)
    local peer, solid, large = runs.peer.summary.particle_steps_per_s, runs.solid, runs.large_solid
    return {
      { name = "point-steps over the peer's particle-steps, 20,000 in 2D", value = rate(runs.lahar) / peer,
        min = 1.25, column = "peer" },
      { name = "the same, 128,000 in 3D", value = rate(solid) / peer, min = 0.4 },
      { name = "rate with ten times the points in 2D", value = rate(runs.large) / rate(runs.lahar), min = 0.7 },
      { name = "the same in 3D", value = rate(large) / rate(solid), min = 0.7 },
      { name = "peak memory of that run, a point", value = 2 ^ 20 * large.memory / large.summary.points, max = 400,
        unit = "bytes" },
    }
  end,
}
