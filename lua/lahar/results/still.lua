-- A stored frame as a model that can be read and drawn, but not stepped.
local Group = require "lahar.coupling.group"
local errors = require "lahar.errors"

---@class lahar.StoredPart: lahar.Model
---@field private part lahar.ScenePart
local Part = errors.class { __name = "lahar.StoredPart" }

---@class lahar.StoredFrame: lahar.Model
---@field private members lahar.StoredPart[]
local Frame = errors.class { __name = "lahar.StoredFrame", kind = "frame", parts = Group.parts, fields = Group.fields,
  field = Group.field, field_info = Group.field_info }

---@return number time s
function Part:time()
  return self.at
end

Frame.time = Part.time

---@return lahar.Mesh
function Part:mesh()
  return self.part.mesh
end

---@return lahar.Mesh[]
function Part:walls()
  return { table.unpack(self.part.walls) }
end

---@return string[]
function Part:fields()
  local names = {}
  for i, field in ipairs(self.part.fields) do names[i] = field.name end
  return names
end

local function find(self, name)
  for _, field in ipairs(self.part.fields) do
    if field.name == name then return field end
  end
  errors.unknown(("the stored part '%s'"):format(self.name), "field", name, self:fields())
end

---@param name string
---@return lahar.Array
function Part:field(name)
  return find(self, name).values:copy()
end

---@param name string
---@return lahar.FieldInfo
function Part:field_info(name)
  local field = find(self, name)
  return { name = name, unit = field.unit, location = field.location, components = field.values:columns(),
    writable = false }
end

---@param scene lahar.Scene
---@return lahar.StoredFrame
return function(scene)
  local members = {}
  for i, part in ipairs(scene.parts) do
    members[i] = setmetatable({ name = part.name, is_solid = part.is_solid, part = part, at = scene.time }, Part)
  end
  return setmetatable({ name = ("t = %.9g s"):format(scene.time), members = members, at = scene.time }, Frame)
end
