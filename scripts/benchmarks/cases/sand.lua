-- A block of Drucker-Prager sand collapses. It writes no files, as the peers write none.
local core = require "lahar.core"
local lahar = require "lahar"
local p = lahar.parameters { dimension = 2, points = 20000, steps = 4000, transfer = "flip" }

-- The block is twice as long as it is tall, and in 3D as wide as it is tall.
local cells = math.floor((p.points / 2 ^ (p.dimension + 1)) ^ (1 / p.dimension) + 0.5)
local function at(x, y, height) return p.dimension == 3 and { x, y, height } or { x, height } end
local sand = lahar.mpm.new {
  grid = lahar.grid { min = at(0, 0, 0), max = at(0.8, 0.4, 0.2), spacing = 0.1 / cells }, gravity = at(0, 0, -9.81),
  boundary = { [p.dimension == 3 and "zmin" or "ymin"] = "stick" }, transfer = p.transfer,
}
sand:add {
  shape = lahar.shape.box { min = at(0, 0, 0), max = at(0.2, 0.1, 0.1) },
  material = lahar.material.drucker_prager {
    density = 1500, young = 1e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
  },
}
local start = core.clock()
sand:step(sand:stable_dt(), p.steps)
local seconds, stats = core.clock() - start, sand:stats()
return { points = stats.count, substeps = stats.substeps, seconds = seconds, front = stats.bounds.max[1] }
