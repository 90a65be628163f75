-- Ghia's cavity. It returns the velocity across the upright centre line, at 129 even heights.
local lahar = require "lahar"
local p = lahar.parameters { cells = 128, reynolds = 1000, stop = 50, scheme = "projection" }

local flow = lahar.flow.new {
  grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / p.cells }, scheme = p.scheme,
  liquid = lahar.material.newtonian { density = 1, viscosity = 1 / p.reynolds },
  boundary = { ymax = { velocity = { 1, 0 } } },
}
lahar.run { model = flow, stop = p.stop, dt = 1 }

local u, v = {}, {}
for i = 0, 128 do
  u[i + 1], v[i + 1] = flow:sample("velocity", { 0.5, i / 128 })[1], flow:sample("velocity", { i / 128, 0.5 })[2]
end
return { u = u, v = v }
