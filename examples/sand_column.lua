-- A dry column, 0.2 m wide and 0.1 m tall, loses its right support and collapses on a rough floor, in plane strain.
-- The grains are the aluminium bars of Bui, Fukagawa, Sako and Ohno (2008), whose deposit ends 0.44 m from the wall.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.0025, friction_angle = 19.8, transfer = "flip", stop = 1.0 } -- m, degrees, s

local grains = lahar.material.drucker_prager {
  density = 2650, young = 0.84e6, poisson = 0.3, -- kg/m^3, Pa
  friction_angle = p.friction_angle, dilation_angle = 0, cohesion = 0,
}
local column = lahar.mpm.new {
  name = "column", grid = lahar.grid { min = { 0, 0 }, max = { 0.6, 0.12 }, spacing = p.spacing },
  boundary = { ymin = "stick", xmin = "slip" }, gravity = { 0, -9.81 }, transfer = p.transfer,
}
column:add { shape = lahar.shape.box { min = { 0, 0 }, max = { 0.2, 0.1 } }, material = grains }
column:geostatic()

-- The depth of the deposit over each centimetre of the floor (m).
local STRIP = 0.01
local function depths()
  local position, volume, depth = column:field "position", column:field "volume", lahar.array.zeros(61, 1)
  for i = 1, #position do
    local strip = math.floor(position:get(i, 1) / STRIP) + 1
    depth:set(strip, 1, depth:get(strip) + volume:get(i) / STRIP)
  end
  return depth
end

lahar.run {
  model = column, stop = p.stop, dt = 2e-3, frames = { every = 0.05 },
  probes = { energy = function() return column:stats().kinetic_energy end },
}

local depth, last = depths(), 1
while depth:get(last + 1) > 0.0015 do last = last + 1 end
return { front = last * STRIP, height = depth:get(1) } -- m: where the deposit is 1.5 mm deep, and at the wall
