-- A column of water collapses in a tank, in 3D, until its front nears the far wall.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.007, stop = 0.22 } -- m, s

local water = lahar.pfem.new { spacing = p.spacing, gravity = { 0, 0, -9.81 } }
water:add {
  shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.146, 0.146, 0.292 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
local tank = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0.584, 0.146, 1 }, cells = { 1, 1, 1 } }
water:add_wall { mesh = tank:group "boundary" }

local summary = { size = water:stats().count, steps = 0 }
while water:time() < p.stop do
  water:step(water:stable_dt())
  summary.steps = summary.steps + 1
end
return summary
