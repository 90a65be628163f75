-- A clay: modified Cam-Clay, whose stiffness grows with pressure and whose strength grows with suction.
local class = require "lahar.material.class"
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local accepted = schema.define("material.cam_clay", "a clay that compacts, dilates, and collapses when wetted", {
  density = elastic.common.options.density,
  critical_slope = { type = "number", above = 0, below = 3, help = "M, which is q / p at the critical state" },
  compression_index = { type = "number", above = 0, help = "fall of ln(volume) per ln(pressure) in first loading" },
  swelling_index = { type = "number", above = 0, help = "the same in unloading and reloading" },
  preconsolidation = { type = "number", unit = "Pa", above = 0, help = "pressure at which saturated soil yields" },
  reference_pressure = { type = "number", unit = "Pa", above = 0, help = "pressure in the undeformed soil" },
  shear_modulus = { type = "number", unit = "Pa", min = 0, help = "the constant part of the shear modulus" },
  shear_coupling = { type = "number", min = 0, default = 0, help = "rise of the shear modulus per unit of pressure" },
  overconsolidation = { type = "number", min = 1, optional = true,
    help = "raises each point's preconsolidation to this many times what its initial stress needs" },
  suction_hardening = { type = "table", optional = true,
    help = "the yield surface grows by exp(a (saturation suction / pressure)^b)", options = {
      a = { type = "number", min = 0, help = "the factor" },
      b = { type = "number", above = 0, help = "the exponent" },
      pressure = { type = "number", unit = "Pa", above = 0, help = "the scale of suction" },
    } },
})

---@class lahar.CamClayOptions
---@field density number kg/m^3
---@field critical_slope number
---@field compression_index number
---@field swelling_index number
---@field preconsolidation number Pa
---@field reference_pressure number Pa
---@field shear_modulus number Pa
---@field shear_coupling? number
---@field overconsolidation? number
---@field suction_hardening? { a: number, b: number, pressure: number }

---@param options lahar.CamClayOptions
---@return lahar.Material
return function(options)
  options = accepted:check(options)
  if options.compression_index <= options.swelling_index then
    errors.raise("material.cam_clay: compression_index is %.10g, must be > the swelling_index of %.10g",
      options.compression_index, options.swelling_index)
  elseif options.shear_modulus + options.shear_coupling == 0 then
    errors.raise "material.cam_clay has no stiffness in shear: shear_modulus or shear_coupling must be > 0"
  elseif options.preconsolidation < options.reference_pressure then
    errors.raise("material.cam_clay: the initial stress is outside the yield surface: reference_pressure is %.10g Pa, "
      .. "must be <= the preconsolidation of %.10g Pa", options.reference_pressure, options.preconsolidation)
  end
  return class.new("cam_clay", "solid", options)
end
