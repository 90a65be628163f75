-- Fluids: the laws that give a shear stress for a shear rate and a pressure. See src/material/viscous.h.
local class = require "lahar.material.class"
local errors = require "lahar.errors"
local formula = require "lahar.trace.formula"
local schema = require "lahar.schema"

local WATER_MODULUS = 2.1e9 -- Pa

local viscous = {}

viscous.bulk_modulus = { type = "number", unit = "Pa", above = 0, optional = true,
  help = "stiffness in compression; by default 2.1e9, and in mpm just enough to keep the volume" }

local DENSITY = { type = "number", unit = "kg/m^3", above = 0, help = "mass per volume" }

local newtonian = schema.define("material.newtonian", "a weakly compressible fluid of constant viscosity", {
  density = DENSITY,
  viscosity = { type = "number", unit = "Pa s", min = 0, help = "dynamic viscosity" },
  bulk_modulus = viscous.bulk_modulus,
})

local herschel_bulkley = schema.define("material.herschel_bulkley", "mud, which is rigid below a yield stress", {
  density = DENSITY,
  yield_stress = { type = "number", unit = "Pa", min = 0, help = "the shear stress above which it flows" },
  consistency = { type = "number", unit = "Pa s^n", min = 0, help = "the further stress at a shear rate of 1/s" },
  exponent = { type = "number", above = 0, max = 10, default = 1, help = "n; below 1 it thins as it is sheared" },
  bulk_modulus = viscous.bulk_modulus,
})

local frictional = schema.define("material.frictional", "flowing grains, by the mu(I) law", {
  density = { type = "number", unit = "kg/m^3", above = 0, help = "of the grains with the space between them" },
  grain_density = { type = "number", unit = "kg/m^3", above = 0, help = "of one grain" },
  grain_size = { type = "number", unit = "m", above = 0, help = "diameter" },
  static_friction = { type = "number", min = 0, help = "mu_s: shear stress over pressure, at the start of flow" },
  limit_friction = { type = "number", min = 0, help = "mu_2: the same, in the fastest flow" },
  inertial_number = { type = "number", above = 0, default = 0.279, help = "I_0, at which the friction is half way" },
  bulk_modulus = viscous.bulk_modulus,
})

---Makes a fluid of checked options.
---@param law string
---@param options table
---@return lahar.Material
function viscous.new(law, options)
  local has_own_modulus = options.bulk_modulus ~= nil
  options.bulk_modulus = options.bulk_modulus or WATER_MODULUS
  return class.new(law, "fluid", options, not has_own_modulus and { may_soften = true } or nil)
end

---@param options { density: number, viscosity: number, bulk_modulus?: number }
---@return lahar.Material
function viscous.newtonian(options)
  return viscous.new("newtonian", newtonian:check(options))
end

---@class lahar.HerschelBulkleyOptions
---@field density number
---@field yield_stress number
---@field consistency number
---@field exponent? number
---@field bulk_modulus? number

---@param options lahar.HerschelBulkleyOptions
---@return lahar.Material
function viscous.herschel_bulkley(options)
  return viscous.new("herschel_bulkley", herschel_bulkley:check(options))
end

---@class lahar.FrictionalOptions
---@field density number
---@field grain_density number
---@field grain_size number
---@field static_friction number
---@field limit_friction number
---@field inertial_number? number
---@field bulk_modulus? number

---@param options lahar.FrictionalOptions
---@return lahar.Material
function viscous.frictional(options)
  options = frictional:check(options)
  if options.limit_friction < options.static_friction then
    errors.raise("material.frictional: limit_friction is %g, must be at least the static_friction, %g",
      options.limit_friction, options.static_friction)
  end
  if options.static_friction > 5 then
    errors.raise("material.frictional: static_friction is %g, but it is the tangent of an angle, not degrees",
      options.static_friction)
  end
  if options.density > options.grain_density then
    errors.raise("material.frictional: density is %g kg/m^3, must be at most the grain_density, %g", options.density,
      options.grain_density)
  end
  return viscous.new("frictional", options)
end

---@param options { density: number, viscosity: function, pointwise: boolean, bulk_modulus?: number } as checked
---@return lahar.Material
function viscous.custom(options)
  local viscosity = options.viscosity
  options.viscosity = nil -- solvers take that name for a number
  options.formula = formula.new {
    outputs = function(shear_rate, pressure)
      return { formula.number_from("material.custom: viscosity", viscosity, shear_rate, pressure) }
    end,
    typical = { 1.0, 1000.0 }, pointwise = options.pointwise, where = formula.place_of(viscosity),
  }
  return viscous.new("custom", options)
end

return viscous
