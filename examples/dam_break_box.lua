-- A flood strikes a box on a ship's deck: the experiment of Kleefsman and others (2005), SPHERIC's second test.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.04, stop = 1.5 } -- m, s

local function shell(min, max) return lahar.mesh.box { min = min, max = max, cells = { 1, 1, 1 } }:group "boundary" end

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, 0, -9.81 } }
water:add {
  shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 1.228, 1, 0.55 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
}
water:add_wall { name = "tank", mesh = shell({ 0, 0, 0 }, { 3.22, 1, 2 }) } -- higher than the real one, to keep spray
water:add_wall { name = "box", mesh = shell({ 2.3955, 0.2985, 0 }, { 2.5565, 0.7015, 0.161 }) }

local function gauge(height)
  return { unit = "Pa", read = function() return water:sample("pressure", { 2.3955, 0.5, height }) or 0 end }
end
local result = lahar.run {
  model = water, stop = p.stop, frames = { every = 0.1 },
  picture = { view = { min = { 0, 0, 0 }, max = { 3.22, 1, 1 } } },
  probes = {
    p1 = gauge(0.021), p2 = gauge(0.061),
    volume = { unit = "m3", read = function() return water:stats().volume end },
  },
}
local volume = result.probes.volume
return { peak_pressure = result.probes.p1:max(), volume_range = (volume:max() - volume:min()) / volume:get(1) }
