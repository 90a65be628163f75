-- A block of mud, 0.3 m long and 0.12 m deep, is let go on a rough floor. It spreads until its yield stress holds it.
local lahar = require "lahar"
local p = lahar.parameters { solver = "pfem", spacing = 0.005, yield_stress = 60, stop = 1.5 } -- or "mpm"; m, Pa, s

local mud = lahar.material.herschel_bulkley {
  density = 1500, yield_stress = p.yield_stress, consistency = 20, exponent = 0.4, -- kg/m^3, Pa, Pa s^n
}
local block, gravity = lahar.shape.box { min = { 0, 0 }, max = { 0.3, 0.12 } }, { 0, -9.81 }

local slump
if p.solver == "mpm" then
  slump = lahar.mpm.new {
    name = "mud", gravity = gravity, boundary = { xmin = "symmetry", ymin = "stick" },
    grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.15 }, spacing = p.spacing },
  }
  slump:add { shape = block, material = mud }:geostatic()
else
  assert(p.solver == "pfem", "the solver is pfem or mpm")
  slump = lahar.pfem.new { name = "mud", gravity = gravity, spacing = p.spacing }
  slump:add { shape = block, material = mud }
  slump:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0.15 }, { 0, 0 } } }, slip = true }
  slump:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } } }
end

local function front() return slump:stats().bounds.max[1] end
lahar.run {
  model = slump, stop = p.stop, dt = 4e-3, frames = { every = 0.1 },
  picture = { view = { min = { -0.01, -0.01 }, max = { 0.75, 0.16 } } },
  probes = { front = front, energy = function() return slump:stats().kinetic_energy end },
}

-- A thin deposit that is everywhere about to yield is a parabola. Its length (m):
local area = 0.3 * 0.12
return { front = front(), thin_layer_front = (9 * 1500 * 9.81 * area ^ 2 / (8 * p.yield_stress)) ^ (1 / 3) }
