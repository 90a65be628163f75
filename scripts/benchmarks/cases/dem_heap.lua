-- Four layers of nearly equal spheres, in the densest packing, come to rest on a floor.
local lahar = require "lahar"
local p = lahar.parameters { side = 110, steps = 1600 } -- spheres along an edge
local pitch, substep = 0.01, 2e-5 -- m, s

local heap = lahar.dem.new {
  gravity = { 0, 0, -9.81 }, substep = substep,
  material = lahar.material.hertz_mindlin {
    density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5,
  },
}
heap:add_wall { plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } }
for n = 0, 4 * p.side ^ 2 - 1 do
  local layer = n // p.side ^ 2
  local shift = layer % 2 / 2
  local x = { n % p.side + shift, n // p.side % p.side + shift, 0.5 + layer * math.sqrt(0.5) }
  heap:add { position = { x[1] * pitch, x[2] * pitch, x[3] * pitch }, radius = pitch / 2 * (1 + 0.002 * math.sin(n)) }
end
heap:step(substep, p.steps)
return { size = heap:stats().count, steps = p.steps, contacts = heap:stats().contacts }
