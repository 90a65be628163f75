-- A brittle solid: isotropic damage in a crack band.
local class = require "lahar.material.class"
local elastic = require "lahar.material.elastic"
local schema = require "lahar.schema"

local accepted = schema.extend(elastic.common, "material.damage", "a brittle solid that cracks in tension", {
  strength = { type = "number", unit = "Pa", above = 0, help = "tensile strength" },
  fracture_energy = { type = "number", unit = "J/m^2", above = 0, help = "work that opens a unit area of crack" },
})

---@class lahar.DamageOptions: lahar.ElasticOptions
---@field strength number Pa
---@field fracture_energy number J/m^2

---@param options lahar.DamageOptions
---@return lahar.Material
return function(options)
  return class.new("damage", "solid", accepted:check(options))
end
