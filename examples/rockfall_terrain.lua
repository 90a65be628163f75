-- Boulders break off near the top of a slope, and bounce and roll to a stop. Maps show where, and their energy.
-- `terrain=FILE.asc` takes an ESRI grid in place of the slope made here; `x` and `y` then say where the rocks start.
local lahar = require "lahar"
local p = lahar.parameters { terrain = "", x = 20, y = 60, rocks = 36, size = 1.5, seed = 1, stop = 25 } -- m, s

-- A face of 45 degrees, cut by a gully, that eases into a hummocky plain.
local function slope(x, y)
  local fall = 12 * math.log(1 + math.exp((70 - x) / 12))
  local gully = 0.12 * fall * math.exp(-((y - 60 - 6 * math.sin(x / 15)) / 14) ^ 2)
  return 2 + fall - gully + 0.35 * math.sin(x / 2.3 + y / 7) * math.cos(y / 2.9)
end
local terrain = p.terrain ~= "" and lahar.mesh.read(p.terrain)
  or lahar.mesh.terrain { min = { 0, 0 }, max = { 180, 120 }, cells = { 180, 120 }, height = slope }

local rocks = lahar.dem.new {
  name = "rocks", gravity = { 0, 0, -9.81 },
  material = lahar.material.hertz_mindlin {
    density = 2650, young = 1e10, poisson = 0.25, restitution = 0.8, friction = 0.7,
  },
}
rocks:add_wall { -- stony soil, whose give and losses rule the contact
  name = "ground", mesh = terrain,
  material = lahar.material.hertz_mindlin {
    density = 1900, young = 1e8, poisson = 0.3, restitution = 0.35, friction = 0.7, rolling_friction = 0.15,
  },
}

local shape = lahar.mesh.rock { size = { p.size, 0.75 * p.size, 0.65 * p.size }, seed = p.seed }
local boulder = lahar.dem.cluster { mesh = shape, spheres = 12 }
local across = math.ceil(math.sqrt(2 * p.rocks))
math.randomseed(p.seed)
for n = 0, p.rocks - 1 do
  local x, y = p.x + 2 * p.size * (n // across), p.y + 2 * p.size * (n % across - (across - 1) / 2)
  local ground = terrain:height { x, y } or error(("there is no terrain at (%g, %g); set x and y"):format(x, y))
  rocks:add {
    cluster = boulder, position = { x, y, ground + 2 * p.size },
    orientation = {
      angle = 360 * math.random(), axis = { math.random() - 0.5, math.random() - 0.5, math.random() - 0.5 },
    },
  }
end

-- Notes each rock's place and energy until it has fallen off the terrain, and gives the largest energy.
local paths, places, energies, lowest = {}, {}, {}, terrain:points():min(3)
local function follow()
  local largest = 0
  for id = 1, p.rocks do
    local rock = rocks:particle(id)
    if rock.position[3] > lowest then
      paths[id] = paths[id] or {}
      table.insert(paths[id], rock.position)
      table.insert(places, rock.position)
      table.insert(energies, rock.kinetic_energy / 1000)
      largest = math.max(largest, rock.kinetic_energy)
    end
  end
  return largest
end

local result = lahar.run {
  model = rocks, stop = p.stop, dt = 0.04, frames = { every = 2 }, probes = { energy = { read = follow, unit = "J" } },
}

local stops, travel = {}, {}
for id, path in ipairs(paths) do
  stops[id] = path[#path]
  travel[id] = math.sqrt((stops[id][1] - path[1][1]) ^ 2 + (stops[id][2] - path[1][2]) ^ 2)
end
lahar.plot.map {
  file = "stops.png", title = "Where the rocks stop", terrain = terrain, paths = paths,
  markers = { at = stops, values = travel }, colours = { label = "run-out", unit = "m" },
}
lahar.plot.map {
  file = "energy.png", title = "The largest kinetic energy that passes", terrain = terrain,
  raster = { at = places, values = energies, spacing = 2 }, colours = { label = "energy", unit = "kJ" },
}
lahar.plot.model { model = rocks, file = "paths.png", paths = paths, field = "id" }
return {
  longest_run_out = lahar.array(travel):max(), largest_energy = result.probes.energy:max(),
  energy_left = rocks:stats().kinetic_energy, lost = rocks:stats().lost,
}
