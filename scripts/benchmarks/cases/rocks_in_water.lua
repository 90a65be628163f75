-- A heap of rocks drops into a tank, in 3D.
local clock = require "lahar.core".clock
local lahar = require "lahar"
local p = lahar.parameters { fluid = "pfem", stop = 0.6 }
local gravity, spacing = { 0, 0, -9.81 }, 0.05
local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
local lake = lahar.shape.box { min = { 0, 0, 0 }, max = { 1.6, 0.8, 0.4 } }

local rocks = lahar.dem.new {
  gravity = gravity,
  material = lahar.material.hertz_mindlin {
    density = 2650, young = 1e7, poisson = 0.25, restitution = 0.5, friction = 0.5,
  },
}
local tank = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1.6, 0.8, 1.2 }, cells = { 1, 1, 1 } }:group "boundary"
rocks:add_wall { mesh = tank }
rocks:add { shape = lahar.shape.box { min = { 0, 0, 0.3 }, max = { 0.5, 0.8, 0.6 } }, radius = 0.0125, count = 4000 }

local fluid
if p.fluid == "pfem" then
  fluid = lahar.pfem.new { spacing = spacing, gravity = gravity }:add { shape = lake, material = water }
  fluid:add_wall { mesh = tank }
else
  fluid = lahar.flow.new {
    grid = lahar.grid { min = { 0, 0, 0 }, max = { 1.6, 0.8, 0.8 }, spacing = spacing }, gravity = gravity,
    liquid = water, gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 }, fill = lake,
    boundary = { zmax = "open" },
  }
end

-- All that is not a part's own solve, commit or step limit counts against the mixture.
local inside = 0
for _, part in ipairs { rocks, fluid } do
  for _, method in ipairs { "solve", "commit", "stable_dt" } do
    local own = part[method]
    part[method] = function(self, dt)
      local began = clock()
      local result = own(self, dt)
      inside = inside + clock() - began
      return result
    end
  end
end
local mixture = lahar.coupling.mixture { grains = rocks, fluid = fluid }
local began = clock()
inside = 0
while mixture:time() < p.stop do mixture:step(mixture:stable_dt()) end
return { whole_over_solves = (clock() - began) / inside, height = rocks:stats().centre[3] }
