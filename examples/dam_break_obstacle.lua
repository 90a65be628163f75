-- A column of water collapses and strikes an elastic post (Walhorn and others 2005).
local lahar = require "lahar"
local p = lahar.parameters {
  spacing = 0.004, young = 1e6, density = 2500, stop = 1.0, dt = 1e-3, -- m, Pa, kg/m^3, s, s
  scheme = "dirichlet_neumann", accelerator = "aitken",
}
local gravity = { 0, -9.81 }

local post = lahar.mesh.box { min = { 0.292, 0 }, max = { 0.304, 0.08 }, cells = { 3, 20 }, element = "quad9" }
local solid = lahar.fem.new {
  name = "obstacle", mesh = post, analysis = "implicit", gravity = gravity,
  material = lahar.material.saint_venant { density = p.density, young = p.young, poisson = 0 },
}
solid:fix { on = "ymin" }

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = gravity }
water:add {
  shape = lahar.shape.box { min = { 0, 0 }, max = { 0.146, 0.292 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
water:add_wall {
  name = "tank", mesh = lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 0.596, 0 }, { 0.596, 1 } } },
}
water:add_wall { name = "obstacle", mesh = post:group "boundary" }

local coupled = lahar.coupling[p.scheme] {
  flow = water:interface "obstacle", structure = solid:interface "boundary",
  accelerator = lahar.coupling[p.accelerator] {}, tolerance = 1e-5,
}
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.01 },
  probes = { tip_x = function() return solid:sample("displacement", { 0.292, 0.08 })[1] end },
}
return { peak = result.probes.tip_x:max() }
