-- A mound of sand slides down a valley, which is a terrain with friction. It writes no files.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 1, steps = 40 } -- m

local function ground(x, y) return 0.5 * (200 - x) + 0.004 * (y - 60) ^ 2 + math.sin(x / 9) * math.cos(y / 7) end -- m
local terrain = lahar.mesh.box { min = { 0, 0, 0 }, max = { 200, 120, 0 }, cells = { 100, 60, 0 }, element = "tri3" }
  :transformed { map = function(x) return { x[1], x[2], ground(x[1], x[2]) } end }

local slide = lahar.mpm.new {
  grid = lahar.grid { min = { 0, 0, -5 }, max = { 200, 120, 130 }, spacing = p.spacing }, gravity = { 0, 0, -9.81 },
}
slide:add_wall { mesh = terrain, friction = 0.4 }
slide:add {
  shape = lahar.shape.sphere { centre = { 40, 60, ground(40, 60) - 25 }, radius = 40 }, above = terrain,
  velocity = { 6, 0, -3 },
  material = lahar.material.drucker_prager {
    density = 1800, young = 2e7, poisson = 0.3, friction_angle = 32, dilation_angle = 0, cohesion = 0,
  },
}
slide:geostatic()
for _ = 1, p.steps do slide:step(10 * slide:stable_dt()) end
local stats = slide:stats()
return { size = stats.count, steps = stats.substeps, centre = stats.centre }
