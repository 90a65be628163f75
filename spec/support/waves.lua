-- A solitary wave in a flume on a grid, and a pfem model with the same walls to take it over.
local lahar = require "lahar"

local waves = {}

waves.WATER = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }

-- A vector along the flume, across it in 3D, and up.
local function vector(dimension, along, across, up)
  return dimension == 2 and { along, up } or { along, across, up }
end

-- Boussinesq's wave, 0.25 m high on 1 m of water, with its crest at x = 6 m. In 3D the flume is 0.6 m wide.
function waves.flume(dimension, spacing, length)
  local height, crest, gravity = 0.25, 6, vector(dimension, 0, 0, -9.81)
  local corner = vector(dimension, length, 0.6, 1.6)
  local grid = lahar.grid { min = vector(dimension, 0, 0, 0), max = corner, spacing = spacing }
  local flow = lahar.flow.new {
    name = "sea", grid = grid, gravity = gravity, liquid = waves.WATER,
    fill = lahar.shape.box { min = grid.min, max = vector(dimension, length, 0.6, 1) },
    boundary = dimension == 2 and { ymin = "slip", ymax = "open" }
      or { ymin = "slip", ymax = "slip", zmin = "slip", zmax = "open" },
  }
  local position, fraction, velocity = flow:field "position", flow:field "liquid_fraction", flow:field "velocity"
  local wavenumber, speed = math.sqrt(0.75 * height), math.sqrt(9.81 * (1 + height))
  for i = 1, #position do
    local growth, up = math.exp(2 * wavenumber * (position:get(i, 1) - crest)), position:get(i, dimension)
    local rise = 4 * height * growth / (1 + growth) ^ 2
    local slope = -2 * wavenumber * rise * (growth - 1) / (growth + 1)
    fraction:set(i, 1, 1 / (1 + math.exp((up - 1 - rise) / (0.35 * grid.spacings[dimension]))))
    velocity:set_row(i, vector(dimension, speed * rise / (1 + rise), 0, -speed * slope * up / (1 + rise) ^ 2))
  end
  flow:set_field("liquid_fraction", fraction)
  flow:set_field("velocity", velocity)
  return flow
end

-- An empty pfem model whose walls are the sides of a flow's grid.
function waves.receiver(flow, spacing)
  local grid = flow:grid()
  local pfem = lahar.pfem.new { name = "surf", spacing = spacing, gravity = flow.gravity }
  local cells = vector(grid.dimension, 1, 1, 1)
  local tank = lahar.mesh.box { min = grid.min, max = grid.max, cells = cells }
  return pfem:add_wall { name = "tank", mesh = tank:group "boundary", slip = true }
end

-- The greatest rise over 1 m at a gauge, within a time.
function waves.crest(model, place, duration)
  local function rise() return model:surface_height(place) - 1 end
  return lahar.run { model = model, duration = duration, out = false, quiet = true, probes = { rise = rise } }
    .probes.rise:max()
end

return waves
