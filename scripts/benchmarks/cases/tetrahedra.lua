-- Delaunay's tetrahedra of random points in a cube, from Park and Miller's generator.
local lahar = require "lahar"
local core = require "lahar.core"

local seed, points = 1, lahar.array.zeros(500000, 3)
for i = 1, #points do
  for k = 1, 3 do
    seed = seed * 48271 % 2147483647
    points:set(i, k, seed / 2147483647)
  end
end
local start = os.clock()
local cells = core.tetrahedra(points)
return { meshing_s = os.clock() - start, cells = #cells }
