-- The class of every material: the name of a law, its family, and its checked options.

---@class lahar.Material
---@field law string such as "neo_hookean"
---@field family "solid"|"fluid"|"contact"
---@field density number kg/m^3
local Material = { __name = "lahar.Material" }

local class = {}

---@param law string
---@param family "solid"|"fluid"|"contact"
---@param options table as a schema returned them; this table becomes the material
---@return lahar.Material
function class.new(law, family, options)
  options.law, options.family = law, family
  return setmetatable(options, Material)
end

return class
