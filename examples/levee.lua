-- Two levees of sand, 4 m high, beside a river that rises to their crests in six hours. One only seeps; the other is
-- overtopped. After Uzuoka and others (2011), with inputs of our own, so this is a demonstration.
local lahar = require "lahar"
local HOUR = 3600 -- s
local p = lahar.parameters { stop = 48 * HOUR, cells = 10, cohesion = 1500 } -- s, up the levee, Pa
local height, overflow = 4, 0.1 -- m

local sand = lahar.material.soil {
  skeleton = lahar.material.drucker_prager {
    density = 1550, young = 1e7, poisson = 0.3, friction_angle = 30, dilation_angle = 15, cohesion = p.cohesion,
  },
  porosity = 0.42, conductivity = 2e-5,
  retention = lahar.material.van_genuchten { alpha = 2e-4, n = 2.2, residual_saturation = 0.15 },
}

local function levee(name, left)
  local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 3 * p.cells, p.cells } }
  local function trapezoid(x) return { left + 8 * x[2] + (19 - 16 * x[2]) * x[1], height * x[2] } end
  local model = lahar.porous.new {
    name = name, material = sand, gravity = { 0, -9.81 }, water_table = 0, failure = { strain = 0.1 },
    mesh = mesh:transformed { map = trapezoid },
  }
  model:fix { on = "ymin" }
  return model
end

local function river(top)
  return function(_, t) return top * math.min(1, t / (6 * HOUR)) end
end

local seeping = levee("seeping", 0)
seeping:water_level { on = "xmin", level = river(height - 0.3) }
seeping:seepage_face { on = "xmax" }

local overtopped = levee("overtopped", 21)
local rising = river(height + overflow)
overtopped:water_level { on = "xmin", level = rising }
for _, face in ipairs { "ymax", "xmax" } do
  overtopped:water_level { on = face, depth = function(x, t) return math.max(0, rising(x, t) - height) end }
end

local summary, lines = {}, {}
for _, model in ipairs { seeping, overtopped } do
  local result = lahar.run {
    model = model, stop = p.stop, dt = HOUR, frames = { every = 3 * HOUR }, picture = { field = "saturation" },
    probes = { strain = function() return model:field "deviatoric_strain":max() end },
  }
  summary[model.name .. "_strain"] = result.probes.strain:max()
  summary[model.name .. "_fails_at"] = result.failure and result.failure.time / HOUR -- h
  table.insert(lines, model:phreatic_lines()[1])
end
local both = { parts = function() return { seeping, overtopped } end }
for _, field in ipairs { "saturation", "deviatoric_strain" } do
  lahar.plot.model {
    model = both, file = field .. ".png", field = field, paths = lines, title = "Seepage alone, and with overtopping",
  }
end
return summary
