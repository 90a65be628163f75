local lahar = require "lahar"

local LENGTH, DEPTH, ANGLE = 300, 1, math.rad(30) -- m; the depth is square to the slope
local DENSITY, POROSITY, FRICTION, COHESION = 1600, 0.4, 36, 1500

-- x runs down the slope, and gravity leans.
local function long_slope()
  local slope = lahar.porous.new {
    mesh = lahar.mesh.box { min = { 0, 0 }, max = { LENGTH, DEPTH }, cells = { 20, 12 } },
    gravity = { 9.81 * math.sin(ANGLE), -9.81 * math.cos(ANGLE) },
    material = lahar.material.soil {
      skeleton = lahar.material.mohr_coulomb { density = DENSITY, young = 2e7, poisson = 0.3,
        friction_angle = FRICTION, dilation_angle = FRICTION, cohesion = COHESION },
      porosity = POROSITY, conductivity = 1e-5, retention = lahar.material.van_genuchten { alpha = 2e-4, n = 2 },
    },
  }
  slope:set_field("water_pressure", 0 * slope:field "water_pressure" - 8e3)
  for _, side in ipairs { "ymin", "xmin", "xmax" } do slope:fix { on = side } end
  slope:rain { on = "ymax", rate = 2e-6 }
  return slope
end

-- The least of (c + σ' tan φ) / τ over the planes along the slope, in the middle of its length.
local function factor_of_safety(slope)
  local slices, weight, least = 200, 0, math.huge
  local function at(name, depth) return slope:sample(name, { LENGTH / 2, DEPTH - depth }) end
  for i = 1, slices do
    local middle, bottom = DEPTH * (i - 0.5) / slices, DEPTH * i / slices
    local voids = (1 - POROSITY) * at("porosity", middle) / (1 - at("porosity", middle))
    weight = weight + 9.81 * (DENSITY + 1000 * voids * at("saturation", middle)) * DEPTH / slices
    local effective = weight * math.cos(ANGLE) - at("saturation", bottom) * at("water_pressure", bottom)
    least = math.min(least, (COHESION + effective * math.tan(math.rad(FRICTION))) / (weight * math.sin(ANGLE)))
  end
  return least
end

return {
  title = "A long slope under rain",
  setup = "A layer of `mohr_coulomb` soil, 1 m deep and 300 m long, lies on sealed rock at 30°, in `porous`. It has "
    .. "φ = ψ = 36° and c = 1.5 kPa, and starts at a suction of 8 kPa. Rain of 7.2 mm an hour falls until it fails.",
  source = "The factor of safety of an infinite slope, from the computed weight and Bishop's stress in the middle.",
  run = function(validation)
    local slope = long_slope()
    local hours, factors = { 0 }, { factor_of_safety(slope) }
    while not slope:failure() and #hours < 100 do
      slope:step(3600)
      table.insert(hours, slope:time() / 3600)
      table.insert(factors, factor_of_safety(slope))
    end
    validation.check { name = "time of failure", value = slope:time() / 3600, unit = "h", max = 98 }
    validation.check { name = "factor of safety at failure", value = factors[#factors], reference = 1, within = 0.03 }
    validation.plot { series = { { x = hours, y = factors, label = "Lahar" } }, x = { label = "time", unit = "h" },
      y = { label = "factor of safety" } }
  end,
}
