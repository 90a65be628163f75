-- A bubble rises through a liquid ten times as dense and as viscous: case 1 of Hysing and others (2009).
local lahar = require "lahar"
local p = lahar.parameters { spacing = 1 / 64, stop = 3.0, scheme = "projection" } -- m, s

local tank = { min = { 0, 0 }, max = { 1, 2 } }
local flow = lahar.flow.new {
  name = "liquid", grid = lahar.grid { min = tank.min, max = tank.max, spacing = p.spacing }, gravity = { 0, -0.98 },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 10 }, -- kg/m^3, Pa s
  gas = lahar.material.newtonian { density = 100, viscosity = 1 },
  fill = lahar.shape.box(tank) - lahar.shape.sphere { centre = { 0.5, 0.5 }, radius = 0.25 },
  surface_tension = 24.5, -- N/m
  boundary = { xmin = "slip", xmax = "slip" }, scheme = p.scheme,
}

-- The mean over the bubble of a field's upward component.
local function mean(name)
  local gas = 1 - flow:field "liquid_fraction"
  return gas:dot(flow:field(name):column(2)) / gas:sum()
end

local result = lahar.run {
  model = flow, stop = p.stop, dt = 0.01, frames = { every = 0.25 },
  probes = {
    height = { unit = "m", read = function() return mean "position" end },
    speed = { unit = "m s-1", read = function() return mean "velocity" end },
    area = { unit = "m2", read = function() return 2 - flow:stats().volume end },
  },
}
return { peak_speed = result.probes.speed:max(), height = mean "position" }
