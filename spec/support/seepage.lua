-- Published cases of seepage and consolidation, each with its closed form.
local lahar = require "lahar"

local seepage = {}

local WEIGHT = 9810 -- of water, N/m^3
local exp, sin, cos, pi = math.exp, math.sin, math.cos, math.pi

function seepage.elastic(young, poisson, density)
  return lahar.material.linear_elastic { density = density or 1600, young = young, poisson = poisson }
end

-- A soil of which only the options given matter.
function seepage.soil(options)
  options.skeleton = options.skeleton or seepage.elastic(1e7, 0.3)
  options.porosity, options.conductivity = options.porosity or 0.4, options.conductivity or 1e-5
  return lahar.material.soil(options)
end

-- A column on rollers, one cell wide unless `across` says otherwise. Returns it, the name of its top, and a function
-- that gives the point at a height.
function seepage.column(options, height, cells, element, across)
  local solid = element and (element:find "^hex" or element:find "^tet")
  local width = height / cells
  options.mesh = lahar.mesh.box(solid
    and { min = { 0, 0, 0 }, max = { width, width, height }, cells = { 1, 1, cells }, element = element }
    or { min = { 0, 0 }, max = { width * (across or 1), height }, cells = { across or 1, cells }, element = element })
  local model = lahar.porous.new(options)
  for _, axis in ipairs(solid and { "x", "y" } or { "x" }) do
    for _, side in ipairs { "min", "max" } do model:fix { on = axis .. side, components = { axis } } end
  end
  model:fix { on = solid and "zmin" or "ymin" }
  return model, solid and "zmax" or "ymax", function(z) return solid and { width / 3, width / 3, z } or { 0, z } end
end

-- Terzaghi's pressure over the load at a relative depth, and his degree of consolidation.
function seepage.terzaghi_series(depth, time)
  local pressure, degree = 0, 1
  for m = 0, 200 do
    local n = (2 * m + 1) * pi / 2
    pressure, degree = pressure + 2 / n * sin(n * depth) * exp(-n * n * time), degree - 2 / n ^ 2 * exp(-n * n * time)
  end
  return pressure, degree
end

-- A layer 1 m thick with cv = 1 m^2/s, under 10 kPa.
function seepage.terzaghi(cells, element, options)
  options = options or {}
  options.material = seepage.soil { skeleton = seepage.elastic(1e7, 0), conductivity = WEIGHT / 1e7 }
  local model, top, at = seepage.column(options, 1, cells, element)
  model:fix { on = top, field = "water_pressure" }
  model:load { on = top, pressure = 1e4 }
  return model, at
end

-- The largest errors of the pressure over the load, and of the degree of consolidation, at these times.
function seepage.terzaghi_errors(cells, element, times)
  local model, at = seepage.terzaghi(cells, element)
  local worst, worst_degree = 0, 0
  for _, time in ipairs(times) do
    model:step(time - model:time())
    for i = 0, cells do
      local found = model:sample("water_pressure", at(i / cells)) / 1e4
      worst = math.max(worst, math.abs(found - seepage.terzaghi_series(1 - i / cells, time)))
    end
    local settlement = model:sample("displacement", at(1))
    local degree = -settlement[#settlement] / 1e-3
    worst_degree = math.max(worst_degree, math.abs(degree - select(2, seepage.terzaghi_series(0, time))))
  end
  return worst, worst_degree, model
end

-- Mandel's pressure at the centre, over that at the start.
function seepage.mandel_series(poisson, time)
  local slope, sum = 2 * (1 - poisson) / (1 - 2 * poisson), 0
  for m = 0, 100 do
    local root = m * pi + pi / 2
    for _ = 1, 100 do root = m * pi + math.atan(slope * root) end
    sum = sum + 2 * sin(root) * (1 - cos(root)) / (root - sin(root) * cos(root)) * exp(-root * root * time)
  end
  return sum
end

-- A quarter of Mandel's block, with cv = 1 m^2/s. Gives the pressures at its centre, over that at the start.
function seepage.mandel(poisson, cells, times)
  local constrained = 1e7 * (1 - poisson) / ((1 + poisson) * (1 - 2 * poisson))
  local model = lahar.porous.new {
    mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 0.2 }, cells = { cells, 2 } },
    material = seepage.soil { skeleton = seepage.elastic(1e7, poisson), conductivity = WEIGHT / constrained },
  }
  model:fix { on = "xmin", components = { "x" } }
  model:fix { on = "ymin", components = { "y" } }
  model:fix { on = "xmax", field = "water_pressure" }
  model:tie { on = "ymax", components = { "y" } }
  model:load { on = "ymax", force = { 0, -2e4 } }
  local pressures = {}
  for i, time in ipairs(times) do
    model:step(time - model:time())
    pressures[i] = model:sample("water_pressure", { 0, 0 }) / 1e4
  end
  return pressures
end

-- The settlement of de Boer, Ehlers and Liu (1993), by the trapezoidal rule.
function seepage.de_boer_integral(time)
  local density = 0.58 * 2700 + 0.58 ^ 2 * 1000 / 0.42
  local beta, count, sum = 1e4 / (2 * 0.01 * density), 1000, 0
  for i = 0, count do
    local tau = time * i / count
    local term, bessel = exp(-beta * tau), 0
    for k = 1, 150 do bessel, term = bessel + term, term * (beta * tau / 2 / k) ^ 2 end
    sum = sum + (i % count == 0 and 0.5 or 1) * 2e4 * (1 - cos(50 * (time - tau))) * bessel
  end
  return sum * time / count / math.sqrt(19.6e6 * density)
end

function seepage.de_boer(cells, dt)
  local soil = seepage.soil {
    skeleton = seepage.elastic(14.56e6, 0.3, 0.58 * 2700), porosity = 0.42, conductivity = 0.01 * WEIGHT / 1e4,
  }
  local model = seepage.column({ material = soil, analysis = "dynamic" }, 10, cells)
  model:fix { on = "ymax", field = "water_pressure" }
  model:load { on = "ymax", pressure = function(_, t) return 2e4 * (1 - cos(50 * t)) end }
  local times, settlements = {}, {}
  for i = 1, math.floor(0.4 / dt + 0.5) do
    model:step(dt)
    times[i], settlements[i] = model:time(), -model:sample("displacement", { 0, 10 })[2]
  end
  return times, settlements
end

-- The example of Xie and Leo (2004), under its own weight and 1 m of water if `heavy`, and else as excess pressures
-- alone. Gives the largest errors of the pressure over the load, and of the settlement over the last.
function seepage.xie_leo(cells, times, heavy)
  local mv, load, k, porosity = 4e-6, 1e5, 1e-9, 0.75
  local skeleton = lahar.material.custom {
    density = 2750 * (1 - porosity),
    stress = function(F) return lahar.math.log(F * F:transpose()) / (2 * mv) end,
  }
  local soil = seepage.soil {
    skeleton = skeleton, porosity = porosity,
    conductivity = function(n) return k * (heavy and 1 or WEIGHT / 1e4) * ((1 - porosity) / (1 - n)) ^ 2 end,
  }
  local options = { material = soil, gravity = heavy and { 0, -10 } or nil, water_table = heavy and 11 or nil }
  local model = seepage.column(options, 10, cells)
  if heavy then
    model:water_level { on = "ymax", level = 11 }
    model:load { on = "ymax", pressure = 1e4, initial = true }
  else
    model:fix { on = "ymax", field = "water_pressure" }
  end
  model:load { on = "ymax", pressure = load }
  local worst, worst_settlement = 0, 0
  for _, time in ipairs(times) do
    model:step(time * mv * 1e4 * 100 / k - model:time())
    for i = 0, cells do
      local exact = math.log(1 + (exp(mv * load) - 1) * seepage.terzaghi_series(1 - i / cells, time)) / mv
      local excess = (model:sample("head", { 0, 10 * i / cells }) - (heavy and 11 or 0)) * (heavy and 1e4 or WEIGHT)
      worst = math.max(worst, math.abs(excess - exact) / load)
    end
    local degree = -model:sample("displacement", { 0, 10 })[2] / (10 * (1 - exp(-mv * load)))
    worst_settlement = math.max(worst_settlement, math.abs(degree - select(2, seepage.terzaghi_series(0, time))))
  end
  return worst, worst_settlement
end

-- The column of Liakopoulos (1965) after 7200 s, as OpenGeoSys sets it up.
function seepage.liakopoulos(phases, cells, steps)
  local function saturation(suction) return lahar.math.max(0.2, 1 - 1.9722e-11 * suction ^ 2.4279) end
  local soil = seepage.soil {
    skeleton = seepage.elastic(1.3e6, 0.4, 2000 * (1 - 0.2975)), porosity = 0.2975,
    conductivity = 4.5e-13 * WEIGHT / 1e-3,
    retention = lahar.material.retention {
      saturation = saturation,
      relative_permeability = function(suction) return 1 - 2.207 * (1 - saturation(suction)) ^ 1.0121 end,
      air_relative_permeability = function(suction)
        local effective = (saturation(suction) - 0.2) / 0.8
        return (1 - effective) ^ 2 * (1 - effective ^ (5 / 3))
      end,
    },
  }
  local flows = phases == "three_phase"
  local model = seepage.column({
    material = soil, phases = phases, gravity = { 0, -9.81 },
    water = { bulk_modulus = not flows and 2e9 or nil }, air = flows and { temperature = 300 } or nil,
  }, 1, cells)
  model:fix { on = "ymin", field = "water_pressure", value = flows and -100 or 0 }
  if flows then
    model:set_field("water_pressure", model:field "water_pressure" - 100)
    for _, side in ipairs { "ymin", "ymax" } do model:fix { on = side, field = "air_pressure" } end
  end
  model:step(7200 / steps, steps)
  local water = model:field "water_pressure"
  local air = flows and model:field "air_pressure" or 0 * water
  return {
    suction = (air - water):max(), dryness = 1 - model:field "saturation":min(), air = air:min(),
    settlement = -model:sample("displacement", { 0, 1 })[2], model = model,
  }
end

-- Steady rain of a fifth of the conductivity over a water table 2 m down (Gardner 1958). The law is exp(alpha head),
-- with alpha in 1/m. Gives the largest error of the pressure, over the largest suction.
function seepage.gardner(cells, alpha, options, element)
  local function curve(suction) return lahar.math.exp(-alpha * suction / WEIGHT) end
  options.material = seepage.soil {
    retention = lahar.material.retention { saturation = curve, relative_permeability = curve },
  }
  options.gravity, options.water_table = { 0, -9.81 }, 0
  local model = seepage.column(options, 2, cells, element)
  model:fix { on = "ymin", field = "water_pressure" }
  model:flux { on = "ymax", water = 2e-6 }
  model:step(1e8)
  local worst, function_of = 0, function(z) return WEIGHT * math.log(0.2 + 0.8 * exp(-alpha * z)) / alpha end
  for i = 0, 199 do
    local z = 2 * (i + 0.5) / 200
    worst = math.max(worst, math.abs(model:sample("water_pressure", { 0, z }) - function_of(z)))
  end
  return worst / -function_of(2), model
end

-- The sand of Carsel and Parrish (1988).
function seepage.sand(options)
  options = options or {}
  options.porosity, options.conductivity = 0.43, options.conductivity or 8.25e-5
  options.retention = lahar.material.van_genuchten { alpha = 14.5 / WEIGHT, n = 2.68, residual_saturation = 0.1 }
  return seepage.soil(options)
end

function seepage.set_uniform(model, name, value)
  model:set_field(name, 0 * model:field(name) + value)
end

return seepage
