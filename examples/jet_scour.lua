-- A plane jet plunges through shallow water on to sand, scours it on either side, and heaps it further out
-- (after Oñate and others 2012, figure 3). The water leaves over the ends of the tank.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.01, stop = 2, dt = 2.5e-3, erosion_energy = 1e3, width = 0.12 } -- SI
local fluid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 } -- kg/m^3, Pa s

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, -9.81 } }
water:add { shape = lahar.shape.box { min = { -0.5, 0 }, max = { 0.5, 0.2 } }, material = fluid }
water:add_wall {
  name = "tank", mesh = lahar.mesh.polyline { points = { { -0.5, 0.2 }, { -0.5, 0 }, { 0.5, 0 }, { 0.5, 0.2 } } },
}
water:add_inlet {
  mesh = lahar.mesh.polyline { points = { { -p.width / 2, 0.36 }, { p.width / 2, 0.36 } } },
  material = fluid, velocity = { 0, -1 },
}
for _, side in ipairs { -1, 1 } do water:add_outlet { plane = { point = { 0.56 * side, 0 }, normal = { side, 0 } } } end
water:add_outlet { plane = { point = { 0, -0.05 }, normal = { 0, -1 } } }
water:add_bed {
  name = "sand", shape = lahar.shape.box { min = { -0.5, 0 }, max = { 0.5, 0.14 } },
  erosion_energy = p.erosion_energy, grain_size = 4e-3, -- m
}

local sand = water:bed()
local start = sand:stats().mass
lahar.run {
  model = water, stop = p.stop, dt = p.dt, frames = { every = p.stop / 10 },
  probes = {
    eroded = { unit = "m2", read = function() return sand:stats().eroded end },
    deposited = { unit = "m2", read = function() return sand:stats().deposited end },
  },
}
local soil = sand:stats()
return { eroded = soil.eroded, soil_change = (soil.mass + soil.sediment + soil.outflow) / start - 1 }
