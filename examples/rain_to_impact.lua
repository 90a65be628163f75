-- From rain to impact. A storm soaks a pocket of soil on a rock slope until it fails. The soil slides into a lake and
-- raises a wave, which climbs the far shore and bends a barrier. The inputs are plausible, not measured.
local lahar = require "lahar"
local HOUR = 3600 -- s
local p = lahar.parameters {
  spacing = 0.125, rain = 20, stop = 48 * HOUR, -- m, mm/h, s of the storm
  residual_friction = 0.3, young = 3e8, -- of the slip surface once it moves; Pa, of the barrier
}
local gravity, h = { 0, -9.81 }, p.spacing
local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 } -- kg/m^3, Pa s

-- The valley. The lake's level is y = 0, and it meets the slope at x = 0.
local incline, depth = math.rad(35), 5 -- m
local function on_slope(along, above)
  local cos, sin = math.cos(incline), math.sin(incline)
  return { above * sin - along * cos, along * sin + above * cos }
end
local top, toe = on_slope(20, 0), on_slope(-depth / math.sin(incline), 0)
local shore, quay, far_end = { 65, -depth }, { 75, 0.3 }, { 140, 0.3 }
local ground = { top, toe, shore, quay, far_end }
local function line(...) return lahar.mesh.polyline { points = { ... } } end

---- Stage 1: rain, for hours. The soil loses the suction that holds it, and water gathers on the rock beneath.
local function skeleton(strength)
  return lahar.material.drucker_prager {
    density = 1550, young = 1e7, poisson = 0.3, -- kg/m^3 dry, Pa
    friction_angle = 33, dilation_angle = strength.dilation, cohesion = strength.cohesion, -- degrees, Pa
  }
end
local function pocket(x) -- 16 m long and 2.2 m thick, from a unit square
  return on_slope(18 - 16 * x[1], 2.2 * x[2] * (0.1 + 0.9 * math.sin(math.pi * x[1])))
end
local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { math.ceil(6.4 / h), math.ceil(1.2 / h) } }
local hill = lahar.porous.new {
  name = "hill", mesh = square:transformed { map = pocket }, gravity = gravity,
  material = lahar.material.soil {
    skeleton = skeleton { dilation = 20, cohesion = 3000 },
    porosity = 0.4, conductivity = 2e-5, grain_size = 0.02, -- m/s, m
    retention = lahar.material.van_genuchten { alpha = 2e-4, n = 2.2, residual_saturation = 0.15 },
  },
  water_table = function(x) return -x[1] * math.tan(incline) - 1 end, -- 1 m down in the rock
  failure = { displacement = 0.1 }, -- m
}
hill:fix { on = "ymin" }
hill:rain { on = "ymax", rate = p.rain / 1000 / HOUR }

local rain = lahar.run {
  stage = "rain", model = hill, stop = p.stop, dt = HOUR / 2,
  frames = { every = HOUR }, checkpoints = { every = 6 * HOUR },
  picture = { field = "saturation", ground = ground, view = { min = { -16, -1 }, max = { 4, 11.5 } } },
  probes = { creep = { unit = "m", read = function() return hill:field "displacement":magnitudes():max() end } },
}
if not rain.failure then return { finding = rain.finding } end

---- Stage 2: the slide, for seconds. Sheared soil has lost its cohesion, and the slip surface some of its friction.
local grid = lahar.grid { min = { -16, -depth }, max = { quay[1], 11.5 }, spacing = h }
local debris = lahar.mpm.new { name = "debris", grid = grid, gravity = gravity }
debris:add_wall { mesh = line(top, toe), friction = p.residual_friction }
debris:add_wall { mesh = line(toe, shore), friction = 0.65 }
local handed = lahar.handover { from = hill, to = debris, material = skeleton { dilation = 0, cohesion = 0 } }

local lake = lahar.flow.new {
  name = "lake", grid = grid, gravity = gravity, liquid = water, boundary = { ymax = "open" },
  fill = lahar.shape.box { min = grid.min, max = { grid.max[1], 0 } },
}
lake:add_wall { mesh = line(table.unpack(ground)) }

local slide = lahar.run {
  stage = "slide", after = rain, model = lahar.coupling.mixture { grains = debris, fluid = lake }, duration = 15,
  stop_when = function() return lake:surface_height { shore[1] } > 0.1 end, -- the wave's foot nears the shore
  frames = { every = 0.5 }, checkpoints = { every = 3 },
  picture = { ground = ground, view = { min = { -16, -7 }, max = { 54, 15 } } },
  probes = {
    speed = { unit = "m/s", read = function() return debris:stats().momentum[1] / handed.mass.taken end },
    gauge = { unit = "m", read = function() return lake:surface_height { 35 } end },
  },
}
if not slide.stopped then return { fails_after = rain.failure.time / HOUR, finding = slide.finding } end

---- Stage 3: the impact. The far part of the lake goes on as particles, which can bend the barrier and be bent by it.
local foot, height, cut = { 77, quay[2] }, 3, 30 -- m
local wall = lahar.mesh.box {
  min = foot, max = { foot[1] + 0.2, foot[2] + height }, cells = { 1, math.ceil(height / h) }, element = "quad9",
}
local barrier = lahar.fem.new {
  name = "barrier", mesh = wall, analysis = "implicit", gravity = gravity,
  material = lahar.material.saint_venant { density = 1200, young = p.young, poisson = 0.3 },
}
barrier:fix { on = "ymin" }

local surf = lahar.pfem.new { name = "surf", spacing = h, gravity = gravity }
surf:add_wall { mesh = line({ cut, 5 }, { cut, -depth }, shore, quay, far_end) }
surf:add_wall { name = "barrier", mesh = wall:group "boundary" }
lahar.handover {
  from = lake, to = surf, within = lahar.shape.box { min = { cut, -depth }, max = grid.max },
  lose = { "outside", "pores", "drops" }, -- the water round the slide, which cannot catch up with the crest
}

local coupled = lahar.coupling.dirichlet_neumann {
  flow = surf:interface "barrier", structure = barrier:interface "boundary", accelerator = lahar.coupling.iqn_ils {},
}
local impact = lahar.run {
  stage = "impact", after = slide, model = coupled, duration = 6, dt = h / 20,
  frames = { every = 0.2 }, checkpoints = { every = 2 },
  picture = { ground = ground, view = { min = { 60, -5.5 }, max = { 84, 7.5 } }, range = { 0, 6 } },
  probes = {
    load = { unit = "N/m", read = function() return -barrier:reaction "ymin"[1] end },
    deflection = function() return barrier:sample("displacement", { foot[1], foot[2] + height })[1] end,
  },
}
return {
  fails_after = rain.failure.time / HOUR, slide_speed = slide.probes.speed:max(), wave = slide.probes.gauge:max(),
  peak_load = impact.probes.load:max(), deflection = impact.probes.deflection:max(),
}
