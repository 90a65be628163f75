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

lahar.run {
  model = column, stop = p.stop, dt = 2e-3, frames = { every = 0.05 },
  probes = { energy = function() return column:stats().kinetic_energy end },
}

-- The top of the deposit at each centimetre from the wall (m), and where it is last 1.5 mm high.
local position, surface, front = column:field "position", {}, 0
for i = 1, 61 do surface[i] = 0 end
for _, x in ipairs(position:totable()) do
  local i, top = math.floor(x[1] / 0.01 + 1.5), x[2] + p.spacing / 4
  surface[i] = math.max(surface[i], top)
  if top >= 0.0015 then front = math.max(front, x[1]) end
end
return { front = front, surface = surface }
