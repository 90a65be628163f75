-- Set-ups for the specs of dem.
local lahar = require "lahar"

local grains = { g = 9.81 }

-- A soft material, with changes.
function grains.material(changes)
  local options = { density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5 }
  for key, value in pairs(changes or {}) do options[key] = value end
  return lahar.material.hertz_mindlin(options)
end

-- A model of that material. `options` may hold those of dem.new, and `walls`.
function grains.new(changes, options)
  local given = { material = grains.material(changes) }
  for key, value in pairs(options or {}) do given[key] = key ~= "walls" and value or nil end
  local dem = lahar.dem.new(given)
  for _, wall in ipairs(options and options.walls or {}) do dem:add_wall(wall) end
  return dem
end

-- The plane z = 0 (y = 0 in 2D), named "floor", with further options.
function grains.floor(options, dimension)
  local wall = { name = "floor", plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } }
  if dimension == 2 then wall.plane = { point = { 0, 0 }, normal = { 0, 1 } } end
  for key, value in pairs(options or {}) do wall[key] = value end
  return wall
end

-- The square from -1 to 1 of the plane z = 0.
function grains.sheet(element, cells)
  return lahar.mesh.box { min = { -1, -1, 0 }, max = { 1, 1, 0 }, cells = { cells, cells, 0 }, element = element }
end

-- Hertz's force between a sphere and a wall, both of the soft material.
function grains.hertz(radius, overlap)
  return 4 / 3 * 1e7 / (2 * (1 - 0.3 ^ 2)) * math.sqrt(radius) * overlap ^ 1.5
end

-- A box as a cluster of equal spheres on a lattice, with the mass and inertia of the box.
function grains.block(counts, radius)
  local centres, radii, side = {}, {}, {}
  for k = 1, 3 do side[k] = (counts[k] + 1) * radius end
  for n = 0, counts[1] * counts[2] * counts[3] - 1 do
    local at = { n % counts[1], n // counts[1] % counts[2], n // (counts[1] * counts[2]) }
    for k = 1, 3 do at[k] = (at[k] - (counts[k] - 1) / 2) * radius end
    centres[n + 1], radii[n + 1] = at, radius
  end
  local volume, inertia = side[1] * side[2] * side[3], lahar.array.zeros(3, 3)
  for k = 1, 3 do inertia:set(k, k, volume * (side[k % 3 + 1] ^ 2 + side[(k + 1) % 3 + 1] ^ 2) / 12) end
  return setmetatable({
    centres = lahar.array(centres), radii = lahar.array(radii), volume = volume, inertia = inertia,
  },
    { __name = "lahar.Cluster" })
end

-- The distance between two lists of numbers.
function grains.distance(a, b)
  return (lahar.array(a) - lahar.array(b)):norm()
end

-- The sum of the forces on a wall's nodes.
function grains.total(interface)
  local force, sum = interface:get "force", {}
  for k = 1, force:columns() do sum[k] = force:sum(k) end
  return sum
end

return grains
