-- A river rises over a levee of damp sand, 1 m high. It soaks in, seeps through, and wears down the far slope.
-- A demonstration: the soil is plausible, not measured. A second of the flow stands for a minute of the soil.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.04, cells = 12, stop = 1200, dt = 3, erosion_energy = 6e5 } -- m, s, J/m^3
local gravity, time_scale = { 0, -9.81 }, 60

local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 3 * p.cells, p.cells } }
square:define("surface", { within = "boundary", where = function(x) return x[2] > 1e-9 or x[1] % 1 == 0 end })
local mesh = square:transformed { map = function(x) return { 1 + 2 * x[2] + (5 - 4 * x[2]) * x[1], x[2] } end }
local levee = lahar.porous.new {
  name = "levee", mesh = mesh, analysis = "rigid", gravity = gravity, water_table = 0,
  material = lahar.material.soil {
    skeleton = lahar.material.linear_elastic { density = 1600, young = 2e7, poisson = 0.3 },
    porosity = 0.4, conductivity = 5e-5, retention = lahar.material.van_genuchten { alpha = 3e-4, n = 2.5 },
  },
}

local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
local river = lahar.pfem.new { name = "river", spacing = p.spacing, gravity = gravity }
river:add { shape = lahar.shape.box { min = { 0, 0 }, max = { 3, 0.8 } }, material = water }
river:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 1.4 }, { 0, 0 }, { 7, 0 } } } }
river:add_inlet {
  mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 0.7 } } }, material = water, normal = { 1, 0 },
  velocity = function(_, t) return { 0.1 * math.min(t / 3, 1), 0 } end, -- by the flow's clock
}
river:add_outlet { plane = { point = { 6.5, 0 }, normal = { 1, 0 } } }
river:add_bed {
  name = "surface", shape = lahar.shape.solid { mesh = mesh }, angle_of_repose = 45,
  erosion_energy = p.erosion_energy / time_scale,
}

local joined = lahar.coupling.infiltration {
  flow = river:interface "surface", soil = levee:interface "surface", time_scale = time_scale,
}
local first = { river = river:stats().mass, levee = levee:balance().water.mass } -- kg/m
local function lost()
  local stats = river:stats()
  return time_scale * (first.river + stats.inflow - stats.outflow - stats.mass)
end
local function gained() return levee:balance().water.mass - first.levee + joined:balance().run_off end
local function eroded() return river:bed():stats().eroded end
lahar.run {
  model = joined, stop = p.stop, dt = p.dt, frames = { every = 60 }, picture = { field = "pressure" },
  probes = {
    lost = { unit = "kg m-1", read = lost }, gained = { unit = "kg m-1", read = gained },
    eroded = { unit = "m2", read = eroded },
  },
}

-- The bed would hide the soil, so draw the river without it.
local outline = { mesh = function() return river:mesh() end, walls = function() return river:walls() end }
lahar.plot.model {
  model = { parts = function() return { levee, outline } end }, field = "saturation",
  file = "saturation.png", title = "Saturation, and the eroded surface",
}
return { lost = lost(), gained = gained(), run_off = joined:balance().run_off, eroded = eroded() }
