-- Water slides down a sloping trough into a flexible membrane, which holds it. A demonstration.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.04, stop = 1.5, dt = 0.004, young = 2e6, slope = 20 } -- m, s, s, Pa, degrees
local tilt = math.rad(p.slope)
local gravity = { 9.81 * math.sin(tilt), 0, -9.81 * math.cos(tilt) } -- in the trough's own axes
local length, width, height = 1.5, 0.5, 0.8

local sheet = lahar.mesh.box {
  min = { length, 0, 0 }, max = { length, width, height }, element = "tri3",
  cells = { 0, math.ceil(width / p.spacing), math.ceil(height / p.spacing) },
}
local membrane = lahar.fem.new {
  name = "membrane", mesh = sheet, analysis = "implicit", integrator = { kind = "generalised_alpha" },
  material = lahar.material.saint_venant { density = 1200, young = p.young, poisson = 0.3 },
  section = { kind = "membrane", thickness = 0.01, prestress = 1e4 }, damping = { stiffness = 2e-3 },
}
membrane:fix { on = "boundary" }

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = gravity }
water:add {
  shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.6, width, 0.3 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
local trough = lahar.mesh.box { min = { 0, 0, 0 }, max = { length, width, height }, cells = { 1, 1, 1 } }
for _, side in ipairs { "xmin", "ymin", "ymax", "zmin", "zmax" } do water:add_wall { mesh = trough:group(side) } end
water:add_wall { name = "membrane", mesh = sheet }

local coupled = lahar.coupling.dirichlet_neumann {
  flow = water:interface "membrane", structure = membrane:interface "all",
  accelerator = lahar.coupling.iqn_ils {}, tolerance = 1e-4,
}
local function bulge() return membrane:sample("displacement", { length, width / 2, 0.3 })[1] end
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.1 },
  probes = { bulge = { unit = "m", read = bulge } },
}
return {
  largest_bulge = result.probes.bulge:max(), last_bulge = bulge(), front = water:stats().bounds.max[1],
  cells = water:mesh():stats().cells,
}
