-- A metal: J2 plasticity with isotropic hardening.
local class = require "lahar.material.class"
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local accepted = schema.extend(elastic.common, "material.von_mises", "a metal that yields and hardens, at any strain", {
  yield_stress = { type = "number", unit = "Pa", above = 0, help = "stress at first yield" },
  hardening = { type = "number", unit = "Pa", min = 0, default = 0, help = "rise of yield stress per plastic strain" },
  saturation_stress = { type = "number", unit = "Pa", above = 0, optional = true,
    help = "the yield stress that saturating hardening tends to" },
  saturation_rate = { type = "number", above = 0, optional = true,
    help = "how fast it does so, per unit of plastic strain" },
})

---@class lahar.VonMisesOptions: lahar.ElasticOptions
---@field yield_stress number Pa
---@field hardening? number Pa
---@field saturation_stress? number Pa
---@field saturation_rate? number

---@param options lahar.VonMisesOptions
---@return lahar.Material
return function(options)
  options = accepted:check(options)
  if (options.saturation_stress == nil) ~= (options.saturation_rate == nil) then
    errors.raise "material.von_mises takes saturation_stress and saturation_rate together, or neither"
  elseif (options.saturation_stress or math.huge) < options.yield_stress then
    errors.raise("material.von_mises: saturation_stress is %.10g Pa, must be >= the yield_stress of %.10g Pa",
      options.saturation_stress, options.yield_stress)
  end
  return class.new("von_mises", "solid", options)
end
