-- Reading a bed. It and its sediment show in pictures and frames as models do.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local gauge = schema.define("bed:at", "the bed at a place", {
  x = { type = "number", unit = "m", help = "the place" },
  y = { type = "number", unit = "m", optional = true, help = "in 3D" },
})

local UNITS = { rise = "m", shear_stress = "Pa", radius = "m" }

---@class lahar.BedPart
---@field name string
---@field private names string[]
---@field private read fun(): lahar.Mesh, table<string, lahar.Array>
local Part = errors.class { __name = "lahar.BedPart" }

---@return lahar.Mesh
function Part:mesh()
  return (self.read())
end

---@return string[]
function Part:fields()
  return { table.unpack(self.names) }
end

---@param name string
---@return lahar.Array
function Part:field(name)
  schema.value(name, { type = "string" }, "a field's name")
  return select(2, self.read())[name] or errors.unknown(("'%s'"):format(self.name), "field", name, self.names)
end

---@param name string
---@return lahar.FieldInfo
function Part:field_info(name)
  local components = self:field(name):columns()
  return { name = name, unit = name == "mass" and self.mass_unit or UNITS[name], location = "node",
    components = components, writable = false }
end

---@class lahar.Bed: lahar.BedPart
---@field sediment lahar.BedPart the parcels
---@field package soil table
---@field package wall? lahar.Wall
local Bed = errors.class(setmetatable({ __name = "lahar.Bed" }, { __index = Part }))

---Masses in kg, and volumes in m^3.
---@return { mass: number, sediment: number, outflow: number, eroded: number, deposited: number }
function Bed:stats()
  return core.bed.totals(self.model:ready(), self.index)
end

---The bed at a place; nil beside it.
---@param place { x: number, y?: number }
---@return { height: number, thickness: number, shear_stress: number, speed: number }?
function Bed:at(place)
  place = gauge:check(place)
  if (place.y ~= nil) ~= (self.model.dimension == 3) then
    errors.raise("bed:at: in %dD a place is %s", self.model.dimension, place.y and "{ x }" or "{ x, y }")
  end
  return (core.bed.at(self.model:ready(), self.index, place.x, place.y or 0))
end

---@param model lahar.Pfem
---@param index integer
---@param soil table its checked options
---@return lahar.Bed
return function(model, index, soil)
  local dimension = model.dimension
  local function read_soil()
    local mesh, rise, stress = core.bed.soil(model:ready(), index)
    return mesh, { rise = rise, shear_stress = stress }
  end
  local function read_sediment()
    local mesh, mass = core.bed.sediment(model:ready(), index)
    local radius, ball = mass:copy(), (dimension == 2 and 1 or 4 / 3) * math.pi * soil.density
    for i = 1, #mass do radius:set(i, 1, (mass:get(i) / ball) ^ (1 / dimension)) end
    return mesh, { mass = mass, radius = radius }
  end
  return setmetatable({
    name = soil.name, model = model, index = index, soil = soil, read = read_soil, is_solid = true,
    names = { "rise", "shear_stress" },
    sediment = setmetatable({
      name = soil.name .. " sediment", read = read_sediment, names = { "mass", "radius" }, is_solid = true,
      mass_unit = dimension == 2 and "kg m-1" or "kg",
    }, Part),
  }, Bed)
end
