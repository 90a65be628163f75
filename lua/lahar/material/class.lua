-- The class of every material: the name of a law, its family, and its checked options.

---@class lahar.Material
---@field law string such as "neo_hookean"
---@field family "solid"|"fluid"|"contact"|"soil"|"retention"
---@field density number kg/m^3
local Material = { __name = "lahar.Material" }

local class = {}

---@param law string
---@param family "solid"|"fluid"|"contact"|"soil"|"retention"
---@param options table as a schema returned them; this table becomes the material
---@param methods? table<string, function|boolean>
---@return lahar.Material
function class.new(law, family, options, methods)
  options.law, options.family = law, family
  return setmetatable(options, methods and { __name = Material.__name, __index = methods } or Material)
end

return class
