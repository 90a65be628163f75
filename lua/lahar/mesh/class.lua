-- The methods of a mesh.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"
local transform = require "lahar.mesh.transform"

---A cell's nodes, in Gmsh's order.
---@class lahar.Cell
---@field [integer] integer
---@field element string such as "tri3"

---@class lahar.MeshStats
---@field nodes integer
---@field cells integer of the highest dimension
---@field measure number their length, area or volume

---@class lahar.Mesh
---@field dimension fun(self): integer the number of coordinates
---@field points fun(self): lahar.Array a row for each node (m)
---@field stats fun(self): lahar.MeshStats
local Mesh = core.Mesh

local function check_group(mesh, name)
  local names = Mesh.groups(mesh)
  for _, known in ipairs(names) do
    if known == name then return name end
  end
  schema.value(name, { type = "string" }, "a group's name")
  errors.unknown("the mesh", "group", name, names)
end

---The names of the groups, sorted.
---@return string[]
function Mesh:groups()
  local names = core.mesh_groups(self)
  table.sort(names)
  return names
end

---The mesh of one group. Its nodes are those of `nodes(name)`, in that order.
---@param name string
---@return lahar.Mesh
function Mesh:group(name)
  return core.mesh_extract(self, check_group(self, name))
end

---The numbers of a group's nodes, ascending.
---@param name string
---@return integer[]
function Mesh:nodes(name)
  return core.mesh_nodes(self, check_group(self, name))
end

---The cells of a group, or else those of the highest dimension.
---@param name? string
---@return lahar.Cell[]
function Mesh:cells(name)
  if name ~= nil then check_group(self, name) end
  return core.mesh_cells(self, name)
end

local define = schema.define("mesh:define", "names the cells whose nodes all pass a test", {
  within = { type = "string", default = "all", help = "the group to choose from" },
  where = { type = "function", help = "takes a node's position, and tells whether it passes" },
})

local function all_pass(cell, passes)
  for _, node in ipairs(cell) do
    if not passes[node] then return false end
  end
  return true
end

---Adds a group: the cells of `within` whose nodes all pass `where`.
---@param name string
---@param options { within?: string, where: fun(x: lahar.Vector): boolean }
---@return lahar.Mesh self
function Mesh:define(name, options)
  local points = Mesh.points(self)
  schema.value(name, { type = "string" }, "mesh:define: the name")
  options = define:check(options)
  local passes = {}
  for _, node in ipairs(self:nodes(options.within)) do passes[node] = options.where(points:row(node)) end
  local members, chosen = core.mesh_members(self, options.within), {}
  for i, cell in ipairs(self:cells(options.within)) do
    if all_pass(cell, passes) then chosen[#chosen + 1] = members[i] end
  end
  if #chosen == 0 then
    errors.raise("the group '%s' would be empty: no cell of '%s' has all its nodes pass", name, options.within)
  end
  core.mesh_add_group(self, name, chosen)
  return self
end

---A copy, with the same cells and groups, that is mapped, scaled, turned and moved, in that order.
---@param options lahar.TransformOptions
---@return lahar.Mesh
function Mesh:transformed(options)
  return core.mesh_with_points(self, transform(Mesh.points(self), options))
end

---The height of the highest face over a place, or nil if there is none.
---@param place number[] { x, y }, or { x } in 2D
---@return number?
function Mesh:height(place)
  return core.mesh_height(self, place)
end

return Mesh
