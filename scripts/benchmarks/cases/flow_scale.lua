-- A column of water collapses in a tank, and runs up a beach, in 3D.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.0125, steps = 60 }

local flow = lahar.flow.new {
  grid = lahar.grid { min = { 0, 0, 0 }, max = { 1.6, 0.6, 0.5 }, spacing = p.spacing },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  fill = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.5, 0.4, 0.35 } },
  gravity = { 0, 0, -9.81 }, boundary = { zmax = "open" },
}
flow:add_wall { plane = { point = { 0.7, 0, 0 }, normal = { -1, 0, 5 } } }
for _ = 1, p.steps do flow:step(flow:stable_dt()) end
return { size = #flow:field "porosity", steps = p.steps, front = flow:stats().bounds.max[1] }
