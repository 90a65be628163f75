-- The rockslide of 1958 falls into the head of Lituya Bay, and the wave climbs the spur opposite and leaves down the
-- bay (after Oñate and others 2012). A demonstration: the bay is idealised, and only a few spacings deep.
-- The slide is a nearly incompressible solid on a bed without friction, as in lituya_section.lua.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 55, shear_modulus = 1e6, stop = 40 } -- m, Pa, s
local depth, width, speed = 122, 1342, 110 -- m, m, and m/s as the slide meets the water
local c = math.sqrt(0.5)

-- An inlet along y, and the bay, which leaves it along x. All shores rise at 45 degrees from still water at z = 0.
local function beyond(x, y, x0, x1, y0, y1) return math.max(x0 - x, x - x1, y0 - y, y - y1) end
local function ground(x, y)
  local shore = math.min(beyond(x, y, 0, width, -976, 1586), beyond(x, y, 0, 2562, 610, 1586))
  return math.min(math.max(shore, -depth), 793)
end
local min, max, cells = { -854, -1586 }, { 3050, 2196 }, { 64, 62 }
local terrain = lahar.mesh.terrain { min = min, max = max, cells = cells, height = ground }
local air = lahar.shape.solid {
  mesh = lahar.mesh.box { min = { min[1], min[2], 0 }, max = { max[1], max[2], 1 }, cells = { cells[1], cells[2], 1 } }
    :transformed { map = function(x) return { x[1], x[2], x[3] > 0 and 900 or ground(x[1], x[2]) + 0.01 } end },
}

local bay = lahar.pfem.new { name = "bay", spacing = p.spacing, gravity = { 0, 0, -9.81 } }
bay:add {
  shape = lahar.shape.box { min = { 0, -976, -depth }, max = { 2562, 1586, 0 } } * air,
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
-- A cap of 30.6 million m^3 on the slope, 880 m across and 99 m thick, with its toe at the shore.
local radius, along, under = 1027, 440, 1027 - 99
bay:add {
  shape = lahar.shape.sphere { centre = { -c * (along + under), 0, c * (along - under) }, radius = radius } * air
    * lahar.shape.box { min = { -625, -440, 0 }, max = { 0, 440, 625 } },
  material = lahar.material.neo_hookean { density = 2640, young = 2 * 1.499 * p.shear_modulus, poisson = 0.499 },
  velocity = { c * speed, 0, -c * speed },
}
bay:add_wall { name = "ground", slip = true, mesh = terrain }

-- The highest place on the spur, opposite the slide, that has half a spacing of water on it.
local function run_up()
  for z = 790, 0, -10 do
    if bay:sample("material", { width + z - c * p.spacing / 2, 0, z + c * p.spacing / 2 }) == 1 then return z end
  end
  return 0
end

local result = lahar.run {
  model = bay, stop = p.stop, dt = 0.25, frames = { every = 2 },
  picture = { field = "material", camera = { azimuth = -100, elevation = 45 } },
  probes = { run_up = run_up, in_the_bay = function() return bay:surface_height { x = 1800, y = 1100 } or -depth end },
}
return { run_up = result.probes.run_up:max(), wave_in_the_bay = result.probes.in_the_bay:max() }
