-- A block of 16 cells swings under its weight for ten steps, and stores its probe and two frames.
local lahar = require "lahar"
local p = lahar.parameters { young = 1e6 } -- Pa

local block = lahar.fem.new {
  mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 4, 4 } }, gravity = { 0, -9.81 },
  material = lahar.material.linear_elastic { density = 1000, young = p.young, poisson = 0.3 }, analysis = "implicit",
}
block:fix { on = "ymin" }
local result = lahar.run {
  model = block, stop = 0.1, dt = 0.01,
  probes = { top = function() return block:sample("displacement", { 0.5, 1 })[2] end },
}
return { lowest = result.probes.top:min() }
