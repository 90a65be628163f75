-- Boulders bounce and roll down a bumpy slope. Only the steps are timed; so few rocks use one thread.
local lahar = require "lahar"
local p = lahar.parameters { cells = 71, side = 100, rocks = 20, steps = 100000 } -- 2 cells^2 triangles; m

local function height(x, y) return 0.4 * (100 - x) + 0.5 * math.sin(x / 3) * math.cos(y / 4) end
local rocks = lahar.dem.new {
  gravity = { 0, 0, -9.81 }, substep = 5e-5,
  material = lahar.material.hertz_mindlin {
    density = 2600, young = 1e9, poisson = 0.3, restitution = 0.4, friction = 0.6,
  },
}
rocks:add_wall {
  mesh = lahar.mesh.terrain { min = { 0, 0 }, max = { p.side, p.side }, cells = { p.cells, p.cells }, height = height },
}
for n = 0, p.rocks - 1 do
  local x, y = 5 + 1.5 * (n // 50), 10 + 1.6 * (n % 50)
  rocks:add { position = { x, y, height(x, y) + 1 }, radius = 0.5 }
end
rocks:step(5e-5)
local start = os.clock()
rocks:step(5e-5, p.steps)
return { microseconds_a_step = 1e6 * (os.clock() - start) / p.steps, mean_travel = rocks:stats().centre[1] - 5 }
