-- The rockslide of 1958 falls into Lituya Bay, and the wave runs up the far slope: a section, in plane strain.
-- The slide is a nearly incompressible solid on a bed without friction (Oñate and others 2012). Its shear modulus is
-- about the frictional strength under its own weight. All the inputs are unconfirmed. Nothing but the water brakes such
-- a slide, so it crosses the bay, and throws the water far higher than in 1958: try `friction=0.45`.
local lahar = require "lahar"
local p = lahar.parameters { -- m, Pa, Coulomb's, m/s as the toe meets the water, s
  spacing = 12, shear_modulus = 1e6, friction = 0, speed = 110, stop = 36,
}
local depth, width = 122, 1342 -- m; both slopes are at 45 degrees, and still water is at y = 0
local area, length = 61e3, 970 -- of the slide: m^2 with its pores, and m
local c = math.sqrt(0.5)

local lens = {} -- a parabola on the slope, with its toe at the shore
for i = 0, 16 do
  local along, thickness = length * i / 16, 6 * area / length * i / 16 * (1 - i / 16)
  lens[i + 1] = { c * (thickness - along), c * (thickness + along) }
end

local bay = lahar.pfem.new { name = "bay", spacing = p.spacing, gravity = { 0, -9.81 } }
bay:add {
  shape = lahar.shape.polygon { points = { { 0, 0 }, { depth, -depth }, { width - depth, -depth }, { width, 0 } } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
bay:add {
  shape = lahar.shape.polygon { points = lens }, velocity = { c * p.speed, -c * p.speed },
  material = lahar.material.neo_hookean { density = 1610, young = 2 * 1.499 * p.shear_modulus, poisson = 0.499 },
}
local ground = { { -1200, 1200 }, { depth, -depth }, { width - depth, -depth }, { width + 1200, 1200 } }
bay:add_wall {
  name = "ground", mesh = lahar.mesh.polyline { points = ground }, slip = true,
  friction = p.friction ~= 0 and p.friction or nil,
}

-- The highest place on the far slope that has water so thick (m) on it.
local function reach(thickness)
  for y = 1200, 0, -2 do
    local is_covered = true
    for k = 0, 4 do
      local off = c * thickness * k / 4
      is_covered = is_covered and bay:sample("material", { width + y - off, y + off }) == 1
    end
    if is_covered then return y end
  end
  return 0
end

local function energy() -- J/m, kinetic and potential
  local stats = bay:stats()
  return stats.kinetic_energy + 9.81 * stats.mass * (stats.centre[2] + depth)
end

local result = lahar.run {
  model = bay, stop = p.stop, dt = 0.1, frames = { every = 1 }, picture = { field = "material" },
  probes = {
    run_up = function() return reach(2 * p.spacing) end, run_up_24_thick = function() return reach(24) end,
    energy = energy, height_at_885 = function() return bay:surface_height { x = 885 } or -depth end,
  },
}
return { run_up = result.probes.run_up:max(), crest = result.probes.height_at_885:max() }
