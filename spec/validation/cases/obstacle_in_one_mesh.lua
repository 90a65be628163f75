-- The dam break against an elastic post, with the post in the water's mesh.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.002, stop = 0.3, dt = 5e-4 } -- m, s, s

local both = lahar.pfem.new { spacing = p.spacing, gravity = { 0, -9.81 } }
both:add {
  shape = lahar.shape.box { min = { 0, 0 }, max = { 0.146, 0.292 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
both:add {
  shape = lahar.shape.box { min = { 0.292, 0 }, max = { 0.304, 0.08 } },
  material = lahar.material.saint_venant { density = 2500, young = 1e6, poisson = 0 },
}
both:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 0.596, 0 }, { 0.596, 1 } } } }

local result = lahar.run {
  model = both, stop = p.stop, dt = p.dt,
  probes = { tip_x = function() return both:follow { 0.292, 0.08 }[1] - 0.292 end },
}
return { peak = result.probes.tip_x:max() }
