-- Waves wear away a bank until the lorry that is parked on it falls in (after Oñate and others 2012). The soil is
-- very soft, so that it takes a few waves.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.25, stop = 45, dt = 0.04, erosion_energy = 4e3 } -- m, s, s, J/m^3
local depth, crest, period, stroke = 4, 5, 5, 1.6 -- m, m, s, m
local function box(x0, y0, x1, y1) return lahar.shape.box { min = { x0, y0 }, max = { x1, y1 } } end

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, -9.81 } }
water:add {
  shape = box(0, 0, 30, depth),
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
}
water:add_wall { name = "ground", mesh = lahar.mesh.polyline { points = { { -2, 0 }, { 32, 0 }, { 32, 9 } } } }
water:add_wall {
  name = "paddle", mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 9 } } }, slip = true,
  motion = function(_, t) return { stroke / 2 * math.min(t / period, 1) * math.sin(2 * math.pi * t / period), 0 } end,
}
water:add_bed {
  name = "bank", erosion_energy = p.erosion_energy, grain_size = 0.02, angle_of_repose = 60,
  shape = lahar.shape.polygon { points = { { 21.5, 0 }, { 32, 0 }, { 32, crest }, { 25, crest } } },
}

-- Seen from behind: a box on two wheels.
local left = 25.6
water:add_body {
  name = "lorry", density = 600, friction = 0.7,
  shape = box(left, crest + 0.6, left + 2.5, crest + 3.2) + box(left + 0.1, crest, left + 0.7, crest + 0.8)
    + box(left + 1.8, crest, left + 2.4, crest + 0.8),
}

local fell
lahar.run {
  model = water, stop = p.stop, dt = p.dt, frames = { every = period / 4 },
  probes = {
    eroded = { unit = "m2", read = function() return water:bed():stats().eroded end },
    tilt = { unit = "degree", read = function()
      local tilt = water:body "lorry".rotation
      fell = fell or math.abs(tilt) > 45 and water:time()
      return tilt
    end },
  },
}
return { fell_at = fell or nil, eroded = water:bed():stats().eroded, height = water:body "lorry".position[2] }
