-- A heap of glass beads slumps down a slope under water, and draws the surface after it: test 17 of Grilli and others
-- (2017). The flume is cut short, beyond where a reflection could reach the gauges in time.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.006, stop = 2.1, young = 2e5, repose = 24, bed_angle = 13 } -- m, s, Pa, °, °

local depth, gravity, angle = 0.33, { 0, -9.81 }, math.rad(35)
local grid = lahar.grid { min = { 0, 0 }, max = { 3.3, 0.39 }, spacing = p.spacing }
local slope = { point = { 0.6, 0 }, normal = { math.sin(angle), math.cos(angle) } }
local friction = math.tan(math.rad(p.bed_angle)) -- beads roll on the smooth bed
-- Without dilation, a layer in steady shear holds a slope whose tangent is the sine of the friction angle.
local friction_angle = math.deg(math.asin(math.tan(math.rad(p.repose))))

local beads = lahar.mpm.new {
  name = "beads", grid = grid, gravity = gravity, boundary = { ymin = { friction = friction } },
}
beads:add {
  shape = lahar.shape.polygon { points = { { 0.3044, 0.207 }, { 0.3044, 0.2911 }, { 0.1843, 0.2911 } } },
  material = lahar.material.drucker_prager {
    density = 0.634 * 2500, young = p.young, poisson = 0.3, -- kg/m^3, Pa
    friction_angle = friction_angle, dilation_angle = 0, cohesion = 0,
  },
  porosity = 0.366, grain_size = 0.004,
}
beads:add_wall { plane = slope, friction = friction }

local water = lahar.flow.new {
  name = "water", grid = grid, gravity = gravity, boundary = { ymax = "open" },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
  gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 },
  fill = lahar.shape.box { min = { 0, 0 }, max = { 3.3, depth } },
}
water:add_wall { plane = slope }

local mixture = lahar.coupling.mixture { grains = beads, fluid = water }
local mass, volume = beads:stats().mass, water:stats().volume
local probes = {}
for i, x in ipairs { 0.9044, 1.9044 } do
  probes["gauge" .. i] = { unit = "m", read = function() return water:surface_height { x } - depth end }
end
local result = lahar.run {
  model = mixture, stop = p.stop, frames = { every = 0.05 }, probes = probes,
  picture = { view = { min = { 0, 0 }, max = { 1.1, 0.39 } } },
}
local after, slide = water:stats(), 0.1201 * 0.0841 / 2 -- m^2
return {
  trough = result.probes.gauge1:min(), mass_change = beads:stats().mass / mass - 1,
  water_change = (after.volume - volume) / slide,
  water_added = after.volume_added / slide, water_moved = after.volume_moved / slide, -- to keep its volume
}
