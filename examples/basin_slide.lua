-- 47,000 m^3 of broken rock run down a gully into a lake, 30 m deep. The wave spreads, and climbs the far shore.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 4, stop = 20, friction_angle = 25 } -- m, s, degrees

local level, gravity = 30, { 0, 0, -9.81 }
local grid = lahar.grid { min = { 0, -100, 0 }, max = { 320, 100, 104 }, spacing = p.spacing }

local function ground(x, y)
  local hill = (130 - x) * 0.75 - 10 * math.exp(-(y / 35) ^ 2) * math.min(math.max((110 - x) / 40, 0), 1)
  return math.max(hill, (x - 230) * 0.5, 1)
end
local function drape(x) return { x[1], x[2], ground(x[1], x[2]) + x[3] } end
local sheet = lahar.mesh.box { min = { 0, -100, 0 }, max = { 320, 100, 0 }, cells = { 80, 50, 0 }, element = "quad4" }
local terrain = sheet:transformed { map = drape }
local layer = lahar.mesh.box { min = { 16, -28, 0 }, max = { 68, 28, 16 }, cells = { 13, 14, 1 }, element = "hex8" }

local rock = lahar.mpm.new { name = "rock", grid = grid, gravity = gravity }
rock:add {
  shape = lahar.shape.solid { mesh = layer:transformed { map = drape } },
  material = lahar.material.drucker_prager {
    density = 1650, young = 5e7, poisson = 0.3, -- kg/m^3, Pa
    friction_angle = p.friction_angle + 8, dilation_angle = 0, cohesion = 0,
  },
  porosity = 0.38, grain_size = 0.2,
}
rock:add_wall { mesh = terrain, friction = math.tan(math.rad(p.friction_angle)) }

local lake = lahar.flow.new {
  name = "lake", grid = grid, gravity = gravity, boundary = { zmax = "open" },
  liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, -- kg/m^3, Pa s
  fill = lahar.shape.box { min = { 0, -100, 0 }, max = { 320, 100, level } },
}
lake:add_wall { mesh = terrain }

local probes = {}
for name, place in pairs { near = { 160, 0 }, aside = { 160, 70 }, far = { 260, 0 } } do
  probes[name] = { unit = "m", read = function() return (lake:surface_height(place) or level) - level end }
end
local result = lahar.run {
  model = lahar.coupling.mixture { grains = rock, fluid = lake }, stop = p.stop, frames = { every = 2 },
  probes = probes,
}
return { near_crest = result.probes.near:max(), far_crest = result.probes.far:max() }
