-- A dam break meets a stack of crates, a log and a concrete block on a dry floor. The crates and the log tumble and
-- float away; the block slides, and stays down.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.02, stop = 4, dt = 0.005 } -- m, s, s
local function box(x, y, width, height) return lahar.shape.box { min = { x, y }, max = { x + width, y + height } } end

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, -9.81 } }
water:add {
  shape = box(0, 0, 0.8, 0.5),
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
}
water:add_wall {
  name = "tank", friction = 0.6,
  mesh = lahar.mesh.polyline { points = { { 0, 1.2 }, { 0, 0 }, { 2, 0 }, { 2, 1.2 }, { 0, 1.2 } } },
}
water:add_body { name = "block", shape = box(1, 0, 0.2, 0.1), density = 2400 }
for level = 1, 3 do
  local crate = box(1.35, 0.1 * (level - 1), 0.14, 0.1)
  water:add_body { name = "crate" .. level, shape = crate, density = 750 - 200 * level }
end
water:add_body { name = "log", shape = lahar.shape.sphere { centre = { 0.5, 0.49 }, radius = 0.06 }, density = 600 }

local function height_of(name)
  return { unit = "m", read = function() return water:body(name).position[2] end }
end
lahar.run {
  model = water, stop = p.stop, dt = p.dt, frames = { every = 0.1 },
  probes = { block = height_of "block", lowest_crate = height_of "crate1", top_crate = height_of "crate3" },
}
return { block_slid = water:body "block".position[1] - 1.1, lowest_crate = water:body "crate1".position[2] } -- m
