-- A lake rises behind a landslide dam. Over 500 hours seepage washes the fines out of a loose layer, and opens a path
-- to the toe. After Uzuoka, Ichiyama, Mori and Kazama; their inputs are not known, so this is a demonstration.
local lahar = require "lahar"
local HOUR = 3600 -- s
local p = lahar.parameters { stop = 500 * HOUR, across = 100, up = 20, phases = "three_phase" }
local length, height = 160, 20 -- m

-- The cells stand in upright columns.
local function floor(x) return -8 * x / length end -- of the valley
local function surface(x) return math.min(0.8 + 0.48 * x, height, height - 0.3 * (x - 70.4)) end
local square = lahar.mesh.box { min = { 0, 0 }, max = { length, 1 }, cells = { p.across, p.up } }
local mesh = square:transformed { map = function(x)
  return { x[1], floor(x[1]) + x[2] * (surface(x[1]) - floor(x[1])) }
end }
mesh:define("loose", { where = function(x) return math.abs(x[2] - floor(x[1]) - 6.5) < 3 end })
mesh:define("wet", { within = "boundary", where = function(x) return x[1] < 40.1 and x[2] > floor(x[1]) + 0.01 end })
mesh:define("dry", { within = "boundary", where = function(x) return x[1] > 39.9 and x[2] > floor(x[1]) + 0.01 end })

local function debris(porosity, conductivity, rate)
  return lahar.material.soil {
    skeleton = lahar.material.linear_elastic { density = 2650 * (1 - porosity), young = 5e7, poisson = 0.3 },
    porosity = porosity, conductivity = conductivity, kozeny_carman = true,
    retention = lahar.material.van_genuchten { alpha = 1e-4, n = 1.8, residual_saturation = 0.25 },
    erosion = { fines = 0.3, ultimate_fines = 0.05, rate = rate, reference_velocity = 3e-5, exponent = 2 },
  }
end

local dam = lahar.porous.new {
  name = "dam", mesh = mesh, material = debris(0.33, 5e-5, 3e-7), phases = p.phases, gravity = { 0, -9.81 },
  water_table = function(x) return floor(x[1]) end,
}
dam:add { on = "loose", material = debris(0.38, 1.5e-4, 1.5e-6) }
dam:fix { on = "ymin" }
dam:water_level { on = "wet", level = function(_, t) return 18 * math.min(1, t / (48 * HOUR)) end }
dam:seepage_face { on = "dry" }

lahar.run {
  model = dam, stop = p.stop, dt = 10 * HOUR, frames = { every = 50 * HOUR }, picture = { field = "fines" },
  probes = {
    discharge = { read = function() return dam:discharge "dry" end, unit = "m2 s-1" },
    eroded = { read = function() return dam:eroded_mass() end, unit = "kg m-1" },
  },
}
for _, field in ipairs { "saturation", "darcy_velocity" } do
  lahar.plot.model {
    model = dam, file = field .. ".png", field = field, arrows = "darcy_velocity", paths = dam:phreatic_lines(),
  }
end
local water = dam:balance().water
return { discharge = dam:discharge "dry", eroded = dam:eroded_mass(), water_error = water.error / water.mass }
