-- A lake rises behind a landslide dam. Over 500 hours seepage washes the fines out of a loose layer, and opens a path
-- to the toe. After Uzuoka, Ichiyama, Mori and Kazama; their inputs are not known, so this is a demonstration.
local lahar = require "lahar"
local HOUR = 3600 -- s
local p = lahar.parameters { stop = 500 * HOUR, across = 100, up = 20, phases = "three_phase" }
local length, height = 160, 20 -- m

local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { p.across, p.up } }
mesh:define("loose", { where = function(x) return x[2] > 0.199 and x[2] < 0.401 end })
mesh = mesh:transformed { map = function(x) -- the valley falls by 8 m under the dam
  local from, to = 40 * x[2], length - 90 * x[2]
  local along = from + (to - from) * x[1]
  return { along, x[2] * height - (1 - x[2]) * 8 * along / length }
end }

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
  water_table = function(x) return -8 * x[1] / length end,
}
dam:add { on = "loose", material = debris(0.38, 1.5e-4, 1.5e-6) }
dam:fix { on = "ymin" }
dam:water_level { on = "xmin", level = function(_, t) return 18 * math.min(1, t / (48 * HOUR)) end }
dam:seepage_face { on = "xmax" }
dam:seepage_face { on = "ymax" }

lahar.run {
  model = dam, stop = p.stop, dt = 10 * HOUR, frames = { every = 50 * HOUR }, picture = { field = "fines" },
  probes = {
    discharge = { read = function() return dam:discharge "xmax" end, unit = "m2 s-1" },
    eroded = { read = function() return dam:eroded_mass() end, unit = "kg m-1" },
  },
}
for _, field in ipairs { "saturation", "darcy_velocity" } do
  lahar.plot.model { model = dam, file = field .. ".png", field = field, paths = dam:phreatic_lines() }
end
local water = dam:balance().water
return { discharge = dam:discharge "xmax", eroded = dam:eroded_mass(), water_error = water.error / water.mass }
