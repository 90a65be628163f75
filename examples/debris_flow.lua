-- A debris flow: mud with boulders runs down a gully into a net. A demonstration: the net is a sheet that holds the
-- mud back too, as one does once debris has clogged it. x runs down the gully, and y across it.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.6, boulders = 48, yield_stress = 400, dt = 0.015, stop = 7 } -- m, Pa, s
local gravity, net_at, net_height = { 0, 0, -9.81 }, 24, 3 -- m

-- A slope of 22 degrees that eases off, with a winding gully in it.
local function ground(x, y)
  local across = (y - 0.8 * math.sin((x - net_at) / 5)) / 3.2
  return 1.6 * math.log(1 + math.exp((22 - x) / 5)) - 0.08 * x + 3.5 * (1 - math.exp(-across ^ 2))
end
local terrain = lahar.mesh.terrain { min = { -2, -8 }, max = { 34, 8 }, cells = { 48, 22 }, height = ground }
local air = lahar.mesh.box { min = { -2, -8, 0 }, max = { 34, 8, 1 }, cells = { 48, 22, 1 } }:transformed {
  map = function(x) return { x[1], x[2], x[3] > 0 and 20 or ground(x[1], x[2]) + 0.01 } end,
}
local level = ground(2, 0.8) -- of the mud, which is let go at once
local source = lahar.shape.box { min = { 0, -6, 0 }, max = { 8, 6, level } } * lahar.shape.solid { mesh = air }

local mud = lahar.pfem.new { name = "mud", spacing = p.spacing, gravity = gravity }
mud:add {
  shape = source,
  material = lahar.material.herschel_bulkley {
    density = 1800, yield_stress = p.yield_stress, consistency = 40, exponent = 1, -- kg/m^3, Pa, Pa s
  },
}

local boulders = lahar.dem.new {
  name = "boulders", gravity = gravity,
  material = lahar.material.hertz_mindlin { -- soft, for the give of the net's rings and of the bed
    density = 2650, young = 1e7, poisson = 0.25, restitution = 0.3, friction = 0.5,
  },
}
local rock = lahar.dem.cluster { mesh = lahar.mesh.rock { size = { 0.8, 0.6, 0.5 }, seed = 1 }, spheres = 5 }
for n = 0, p.boulders - 1 do
  local x, y = 5 + 0.9 * (n // 4 % 12), 0.9 * (n % 4 - 1.5) + 0.4
  local z = math.max(ground(x, y) + 0.6, x < 8 and level or 0) + 0.9 * (n // 48)
  boulders:add { cluster = rock, position = { x, y, z }, orientation = { angle = 67 * n, axis = { 0, 0, 1 } } }
end

-- The net's foot follows the bed, just under it. A rope holds its top.
local top = ground(net_at, 0) + net_height
local sheet = lahar.mesh.box {
  min = { net_at, -3.6, 0 }, max = { net_at, 3.6, 1 }, cells = { 0, 8, 3 }, element = "quad4",
}:transformed {
  map = function(x) return { x[1], x[2], x[3] * top + (1 - x[3]) * (ground(x[1], x[2]) - 0.15) } end,
}
local net = lahar.fem.new {
  name = "net", mesh = sheet, analysis = "implicit", gravity = gravity,
  damping = { mass = 2, stiffness = 0.05 }, -- of its brakes, and of rings that slide
  material = lahar.material.linear_elastic { density = 5000, young = 5e8, poisson = 0.3 },
  section = { kind = "membrane", thickness = 0.01 },
}
net:add {
  on = "zmax", material = lahar.material.linear_elastic { density = 7850, young = 60e9, poisson = 0.3 },
  section = { kind = "cable", area = 3e-4 },
}
for _, edge in ipairs { "ymin", "ymax", "zmin" } do net:fix { on = edge } end

for _, part in ipairs { mud, boulders } do
  part:add_wall { name = "ground", mesh = terrain }
  part:add_wall { name = "net", mesh = sheet }
end
local debris = lahar.coupling.mixture { grains = boulders, fluid = mud }
local coupled = lahar.coupling.dirichlet_neumann {
  flow = debris:interface "net", structure = net:interface "all",
  accelerator = lahar.coupling.iqn_ils {}, tolerance = 5e-3, max_iterations = 40, retries = 4, -- m/s
}

local function load_of(part)
  return { unit = "N", read = function() return part:interface "net":get "force":sum(1) end }
end
local function bulge() return net:field "displacement":max(1) end
local camera = { azimuth = -140, elevation = 45 }
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.5 },
  picture = { camera = camera, field = "shear_rate" },
  probes = { mud = load_of(mud), boulders = load_of(boulders), bulge = { unit = "m", read = bulge } },
}
lahar.plot.model { model = boulders, file = "boulders.png", title = "The boulders under the mud", camera = camera }
return {
  peak_of_mud = result.probes.mud:max(), peak_of_boulders = result.probes.boulders:max(),
  largest_bulge = result.probes.bulge:max(),
}
