-- A reservoir is released against a dam of crushed rock, and drains through it (Liu and others 1999).
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.005, stop = 1.95, porosity = 0.49, grain_size = 0.0159 } -- m, s, -, m

local box = lahar.shape.box
local flow = lahar.flow.new {
  name = "water", grid = lahar.grid { min = { 0, 0 }, max = { 0.89, 0.45 }, spacing = p.spacing },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
  gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 },
  fill = box { min = { 0, 0 }, max = { 0.29, 0.35 } } + box { min = { 0, 0 }, max = { 0.89, 0.025 } },
  gravity = { 0, -9.81 }, boundary = { ymax = "open" },
}
flow:add_porous { shape = box { min = { 0.3, 0 }, max = { 0.59, 0.37 } }, porosity = p.porosity,
  grain_size = p.grain_size }

-- A gauge every 4 cm, from 2 cm on.
local function gauges()
  local heights = {}
  for i = 1, 22 do heights[i] = flow:surface_height { 0.04 * i - 0.02 } or 0 end
  return heights
end

lahar.run {
  model = flow, stop = p.stop, dt = 0.01, frames = { every = 0.05 },
  probes = { surface = { unit = "m", read = gauges } },
}
return { upstream = flow:surface_height { 0.15 }, downstream = flow:surface_height { 0.75 } }
