-- Waves wear away the unprotected shoulder of a breakwater (after Oñate and others 2012, figure 4), at the scale of
-- a flume. The mound is soft fill against a wall.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.025, stop = 24, dt = 0.01, erosion_energy = 3e2 } -- m, s, s, J/m^3
local depth, period, stroke = 0.4, 1.6, 0.14 -- m, s, m

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, -9.81 } }
water:add {
  shape = lahar.shape.box { min = { 0, 0 }, max = { 3.6, depth } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
}
water:add_wall { name = "flume", mesh = lahar.mesh.polyline { points = { { -0.2, 0 }, { 3.6, 0 }, { 3.6, 0.9 } } } }
water:add_wall {
  name = "paddle", mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 0.9 } } }, slip = true,
  motion = function(_, t) return { stroke / 2 * math.min(t / period, 1) * math.sin(2 * math.pi * t / period), 0 } end,
}
water:add_bed {
  name = "mound", erosion_energy = p.erosion_energy, grain_size = 5e-3, angle_of_repose = 45,
  shape = lahar.shape.polygon { points = { { 2.25, 0 }, { 3.6, 0 }, { 3.6, 0.5 }, { 2.9, 0.5 } } },
}

local mound = water:bed()
lahar.run {
  model = water, stop = p.stop, dt = p.dt, frames = { every = period },
  probes = {
    eroded = { unit = "m2", read = function() return mound:stats().eroded end },
    shoulder = { unit = "m", read = function() return mound:at { x = 2.9 }.height end },
  },
}
return { eroded = mound:stats().eroded, shoulder_lost = 0.5 - mound:at { x = 2.9 }.height }
