-- Set-ups for the specs of particles in a fluid.
local grains = require "spec.support.grains"
local lahar = require "lahar"

local suspensions = { g = 9.81 }

local function corner(dimension, across, up)
  return dimension == 2 and { across, up } or { across, across, up }
end

local function tank_walls(dimension, width)
  local walls = { { name = "floor", plane = { point = corner(dimension, 0, 0), normal = corner(dimension, 0, 1) } } }
  for k = 1, dimension - 1 do
    for _, side in ipairs { 0, 1 } do
      local normal = corner(dimension, 0, 0)
      normal[k] = 1 - 2 * side
      table.insert(walls, { plane = { point = corner(dimension, side * width, 0), normal = normal } })
    end
  end
  return walls
end

local fluids = {}

function fluids.flow(o, liquid, gravity, fill)
  local boundary = {}
  local grid = lahar.grid { min = corner(o.dimension, 0, 0), spacing = o.spacing,
    max = corner(o.dimension, o.width, o.depth + (o.air or 0)) }
  for _, side in ipairs(grid:sides()) do boundary[side] = "slip" end
  boundary[grid:sides()[2 * o.dimension]] = "open"
  return lahar.flow.new { name = "water", grid = grid, gravity = gravity, liquid = liquid, boundary = boundary,
    gas = o.air and lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 }, fill = o.air and fill }
end

function fluids.pfem(o, liquid, gravity, fill)
  local fluid = lahar.pfem.new { name = "water", spacing = o.spacing, gravity = gravity }
  fluid:add { shape = fill, material = liquid }
  for _, wall in ipairs(tank_walls(o.dimension, o.width)) do
    wall.slip = true
    fluid:add_wall(wall)
  end
  return fluid
end

-- Still water in a tank with slippery walls, and an empty dem model with the same walls. The options are `kind`,
-- `dimension`, `spacing`, `width` and `depth`; and perhaps `air` (its height), `gravity`, `viscosity` or `liquid`,
-- and the particles' `density` and `young`.
function suspensions.tank(o)
  local gravity = corner(o.dimension, 0, -(o.gravity or suspensions.g))
  local liquid = o.liquid or lahar.material.newtonian { density = 1000, viscosity = o.viscosity or 1e-3 }
  local fill = lahar.shape.box { min = corner(o.dimension, 0, 0), max = corner(o.dimension, o.width, o.depth) }
  local dem = grains.new({ density = o.density or 2650, young = o.young or 1e5 },
    { name = "rocks", gravity = gravity, walls = tank_walls(o.dimension, o.width) })
  return dem, fluids[o.kind](o, liquid, gravity, fill)
end

-- Adds a cubic lattice that fills a tank's width, from a height up; `across` particles along a side.
function suspensions.lattice(dem, width, across, layers, bottom, radius)
  local pitch, d = width / across, dem.dimension
  for n = 0, layers * across ^ (d - 1) - 1 do
    local position = { (n % across + 0.5) * pitch, (n // across % across + 0.5) * pitch }
    position[d] = bottom + (n // across ^ (d - 1) + 0.5) * pitch
    dem:add { position = position, radius = radius }
  end
end

-- The standard drag curve of a sphere (Clift, Grace and Weber 1978, table 5.2), up to a Reynolds number of 1500.
function suspensions.drag_coefficient(reynolds)
  local w = math.log(reynolds, 10)
  if reynolds <= 20 then return 24 / reynolds * (1 + 0.1315 * reynolds ^ (0.82 - 0.05 * w)) end
  if reynolds <= 260 then return 24 / reynolds * (1 + 0.1935 * reynolds ^ 0.6305) end
  return 10 ^ (1.6435 - 1.1242 * w + 0.1558 * w ^ 2)
end

-- The speed of a sphere that settles or rises in water at a Reynolds number, and the viscosity that gives it.
function suspensions.terminal(reynolds, diameter, density)
  local speed = math.sqrt(4 / 3 * math.abs(density / 1000 - 1) * suspensions.g * diameter
    / suspensions.drag_coefficient(reynolds))
  return speed, 1000 * speed * diameter / reynolds
end

-- One particle's terminal speed over the curve's. `size` is its diameter in spacings, and `cells` the tank's width.
function suspensions.settle(o)
  local diameter, density, cells = 0.01, o.density or 2650, o.cells or 10
  local speed, viscosity = suspensions.terminal(o.reynolds, diameter, density)
  local spacing, d = diameter / o.size, o.dimension
  local time = math.max(5 * speed * (density + 500) / math.abs(density - 1000) / suspensions.g, o.time or 0)
  local depth = spacing * (cells + math.ceil(speed * time / spacing))
  local dem, fluid = suspensions.tank { kind = o.kind, dimension = d, spacing = spacing, width = cells * spacing,
    depth = depth, viscosity = viscosity, density = density }
  local start = corner(d, (cells / 2 + 0.21) * spacing, cells / 2 * spacing)
  if density > 1000 then start[d] = depth - start[d] end
  dem:add { position = start, radius = diameter / 2 }
  local mixture = lahar.coupling.mixture { grains = dem, fluid = fluid }
  mixture:step(time / 20, 20)
  return dem:particle(1).velocity[d] / speed * (density > 1000 and -1 or 1)
end

-- The mixture's drag law, written from its manual: the speed at which an even suspension settles in a closed vessel.
function suspensions.hindered_speed(porosity, diameter, viscosity, density)
  local solid = 1 - porosity
  local function drag(slip)
    local reynolds = porosity * 1000 * slip * diameter / viscosity
    local sphere = 24 / reynolds * (1 + 0.15 * reynolds ^ 0.687) + 0.42 / (1 + 42500 * reynolds ^ -1.16)
    local dilute = 0.75 * sphere * solid * porosity * 1000 * slip / diameter * porosity ^ -2.65
    local packed = 150 * viscosity * solid ^ 2 / (porosity * diameter ^ 2) + 1.75 * 1000 * solid * slip / diameter
    local part = math.min(math.max((porosity - 0.7) / 0.2, 0), 1)
    return slip * (packed + part ^ 2 * (3 - 2 * part) * (dilute - packed))
  end
  local low, high = 0, 100
  for _ = 1, 60 do
    local slip = (low + high) / 2
    if drag(slip) > solid * porosity * math.abs(density - 1000) * suspensions.g then high = slip else low = slip end
  end
  return porosity * low
end

-- The mean speed in the middle of a suspension, and that of the drag law. `across` particles span the tank's `cells`.
function suspensions.hinder(o)
  local d, diameter, density, across = o.dimension, 0.01, o.density or 2650, o.across
  local _, viscosity = suspensions.terminal(o.reynolds, diameter, density)
  local pitch = diameter * (math.pi / (2 * d) / (1 - o.porosity)) ^ (1 / d)
  local width, expected = across * pitch, suspensions.hindered_speed(o.porosity, diameter, viscosity, density)
  local spacing = width / o.cells
  local layers = math.floor(9 * spacing / pitch)
  local time = 4 * expected * (density + 1500) / math.abs(density - 1000) / suspensions.g / o.porosity
  time = math.max(time, o.time or 0.02) -- sound must have died away
  local gap = spacing * math.ceil(2 + expected * time / spacing)
  local dem, fluid = suspensions.tank { kind = o.kind, dimension = d, spacing = spacing, width = width,
    depth = gap + 11 * spacing, viscosity = viscosity, density = density, young = 1e4 }
  suspensions.lattice(dem, width, across, layers, density > 1000 and gap or 2 * spacing, diameter / 2)
  lahar.coupling.mixture { grains = dem, fluid = fluid }:step(time / 16, 16)
  local layer = math.tointeger(across ^ (d - 1))
  local middle = dem:field "velocity":rows(layers // 3 * layer + 1, (layers - layers // 3) * layer)
  return middle:mean(d) * (density > 1000 and -1 or 1), expected
end

return suspensions
