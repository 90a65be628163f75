-- A heap of dry glass beads slides into a flume, and raises a wave: case 1 of Viroulet and others (2014).
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.004, stop = 1.5, young = 2e5, repose = 24, contact_angle = 0 } -- SI; degrees

local depth, gravity = 0.148, { 0, -9.81 }
local grid = lahar.grid { min = { 0.15, 0 }, max = { 2.2, 0.28 }, spacing = p.spacing }
local slope = { point = { 0.448, 0 }, normal = { 1, 1 } }
-- Without dilation, a layer in steady shear holds a slope whose tangent is the sine of the friction angle.
local friction_angle = math.deg(math.asin(math.tan(math.rad(p.repose))))

local beads = lahar.mpm.new { name = "beads", grid = grid, gravity = gravity, boundary = { ymin = "stick" } }
beads:add {
  shape = lahar.shape.polygon { points = { { 0.3, 0.148 }, { 0.3, 0.258 }, { 0.19, 0.258 } } },
  material = lahar.material.drucker_prager {
    density = 0.6 * 2500, young = p.young, poisson = 0.3, -- kg/m^3, Pa
    friction_angle = friction_angle, dilation_angle = 0, cohesion = 0,
  },
  porosity = 0.4, grain_size = 0.0015,
}
beads:add_wall { plane = slope } -- it is rough

local water = lahar.flow.new {
  name = "water", grid = grid, gravity = gravity, boundary = { ymax = "open" },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
  gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 },
  fill = lahar.shape.box { min = { 0, 0 }, max = { 2.2, depth } }, surface_tension = 0.072, -- N/m
}
water:add_wall { plane = slope }

local mixture = lahar.coupling.mixture { grains = beads, fluid = water, contact_angle = p.contact_angle }
local mass, volume = beads:stats().mass, water:stats().volume
local probes = {}
for i, x in ipairs { 0.75, 1.05, 1.35, 1.65 } do
  probes["gauge" .. i] = { unit = "m", read = function() return water:surface_height { x } - depth end }
end
local result = lahar.run {
  model = mixture, stop = p.stop, frames = { every = 0.05 }, probes = probes,
  picture = { view = { min = { 0.15, 0 }, max = { 1.2, 0.28 } } },
}
local after, slide = water:stats(), 0.11 ^ 2 / 2 -- m^2
return {
  crest = result.probes.gauge1:max(), mass_change = beads:stats().mass / mass - 1,
  water_change = (after.volume - volume) / slide,
  water_added = after.volume_added / slide, water_moved = after.volume_moved / slide, -- to keep its volume
}
