-- A column of dry sand collapses against a flexible wall, which is clamped to the floor, in plane strain. The wall is
-- thinner than a cell of the grid, and some sand spills over it.
local lahar = require "lahar"
local p = lahar.parameters {
  spacing = 0.01, young = 5e8, friction = 0.4, -- m, Pa, between the sand and the wall
  scheme = "staggered", dt = 5e-4, stop = 1.2, -- s
}
local gravity, face, height = { 0, -9.81 }, 0.45, 0.16 -- m/s^2, m

local mesh = lahar.mesh.box { min = { face, 0 }, max = { face + 0.004, height }, cells = { 1, 16 }, element = "quad9" }
local wall = lahar.fem.new {
  name = "wall", mesh = mesh, analysis = "implicit", gravity = gravity,
  material = lahar.material.saint_venant { density = 1200, young = p.young, poisson = 0.3 },
}
wall:fix { on = "ymin" }

local sand = lahar.mpm.new {
  name = "sand", grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.6 }, spacing = p.spacing },
  boundary = { ymin = { friction = 0.5 } }, gravity = gravity,
}
sand:add {
  shape = lahar.shape.box { min = { 0, 0 }, max = { 0.22, 0.5 } },
  material = lahar.material.drucker_prager {
    density = 1500, young = 1e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
  },
}
sand:add_wall { name = "wall", mesh = mesh:group "boundary", friction = p.friction }
sand:geostatic()

local coupled = lahar.coupling[p.scheme] { flow = sand:interface "wall", structure = wall:interface "boundary" }
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.02 },
  probes = {
    load = { unit = "N/m", read = function() return -sand:reaction "wall"[1] end },
    tip = { unit = "m", read = function() return wall:sample("displacement", { face, height })[1] end },
  },
}
return { peak_load = result.probes.load:max(), peak_deflection = result.probes.tip:max() }
