-- A levee of silt crosses an old channel that was filled with loose sand. A flood finds it, and erodes its fines.
-- The inputs are plausible, not measured, so this is a demonstration.
local lahar = require "lahar"
local HOUR = 3600 -- s
local p = lahar.parameters { stop = 72 * HOUR, cells = 8, analysis = "rigid" } -- s, up the levee
local height, length = 4, 24 -- m

local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 3 * p.cells, 3 * p.cells, p.cells } }
mesh:define("channel", { where = function(x) return math.abs(x[2] - 0.5) < 0.126 and x[3] < 0.376 end })
mesh = mesh:transformed { map = function(x)
  return { 8 * x[3] + (19 - 16 * x[3]) * x[1], length * x[2], height * x[3] }
end }

local skeleton = lahar.material.linear_elastic { density = 1600, young = 2e7, poisson = 0.3 }
local silt = lahar.material.soil {
  skeleton = skeleton, porosity = 0.4, conductivity = { 4e-6, 4e-6, 1e-6 }, -- m/s; it was laid in layers
  retention = lahar.material.van_genuchten { alpha = 1e-4, n = 1.8, residual_saturation = 0.2 },
}
local sand = lahar.material.soil {
  skeleton = skeleton, porosity = 0.4, conductivity = 1e-4, kozeny_carman = true,
  retention = lahar.material.van_genuchten { alpha = 3e-4, n = 2.2, residual_saturation = 0.1 },
  erosion = { fines = 0.2, ultimate_fines = 0.05, rate = 5e-6, reference_velocity = 3e-5 },
}

local levee = lahar.porous.new {
  name = "levee", mesh = mesh, material = silt, analysis = p.analysis, gravity = { 0, 0, -9.81 }, water_table = 0,
}
levee:add { on = "channel", material = sand }
levee:fix { on = "zmin" }
for _, cut in ipairs { "ymin", "ymax" } do levee:fix { on = cut, components = { "y" } } end
levee:water_level { on = "xmin", level = function(_, t) return 3.5 * math.min(1, t / (12 * HOUR)) end }
levee:seepage_face { on = "xmax" }

lahar.run {
  model = levee, stop = p.stop, dt = 3 * HOUR, frames = { every = 12 * HOUR },
  picture = { field = "saturation", camera = { azimuth = -35, elevation = 25 } },
  probes = {
    discharge = { read = function() return levee:discharge "xmax" end, unit = "m3 s-1" },
    eroded = { read = function() return levee:eroded_mass() end, unit = "kg" },
  },
}
return { discharge = levee:discharge "xmax", eroded = levee:eroded_mass(), unknowns = levee:effort().unknowns }
