-- The column of dam_break.lua, with the air round it, on a grid.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.004, stop = 0.5, scheme = "projection" } -- m, s

local flow = lahar.flow.new {
  name = "water", grid = lahar.grid { min = { 0, 0 }, max = { 0.584, 0.584 }, spacing = p.spacing },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
  gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 },
  fill = lahar.shape.box { min = { 0, 0 }, max = { 0.146, 0.292 } },
  surface_tension = 0.072, gravity = { 0, -9.81 }, boundary = { ymax = "open" }, -- N/m, m/s^2
  scheme = p.scheme,
}

local result = lahar.run {
  model = flow, stop = p.stop, dt = 0.005, frames = { every = 0.05 },
  probes = {
    front = { unit = "m", read = function() return flow:stats().bounds.max[1] end },
    iterations = function() return flow:stats().iterations end,
  },
}
local iterations = result.probes.iterations
return { spilt = flow:stats().outflow, iterations = iterations:rows(2, #iterations):mean() }
