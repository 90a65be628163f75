-- The mapping that a scheme uses when it is given none.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

-- Nodes coincide within this part of the interface's size.
local TOLERANCE = 1e-6

local function unchanged(_, values) return values end
local row_by_row = { apply = unchanged, transpose = unchanged }

-- A model written in Lua may offer just its points.
local function points_of(mesh)
  if schema.class_of(mesh) == "lahar.Array" then return mesh end
  if type(mesh) == "table" and mesh.points then return mesh:points() end
  return schema.value(mesh, { type = "lahar.Mesh" }, "an interface's mesh"):points()
end

local function is_same_list(from, to)
  if #from ~= #to or #from == 0 or from:columns() ~= to:columns() then return false end
  local size = 0
  for k = 1, from:columns() do size = math.max(size, from:max(k) - from:min(k)) end
  return (from - to):magnitudes():max() <= TOLERANCE * size
end

---Copies values where every node of `to` is one of `from`; else `nearest_element`, or `rbf` from bare points.
---Without both meshes, rows pair up one by one.
---@param from? lahar.Mesh|lahar.Array the structure's
---@param to? lahar.Mesh|lahar.Array the flow's, which may cover only a part of it
---@return lahar.Mapping
return function(from, to)
  if not (from and to) then return row_by_row end
  local from_points, to_points = points_of(from), points_of(to)
  if is_same_list(from_points, to_points) then return row_by_row end
  if schema.class_of(from) ~= "lahar.Mesh" then from = from_points end
  if schema.class_of(to) ~= "lahar.Mesh" then to = to_points end
  local began = core.clock()
  local mapping, refusal = core.mapping("same_nodes", from, to)
  if not (mapping or refusal) then
    local has_cells = from ~= from_points and from:stats().measure > 0
    mapping, refusal = core.mapping(has_cells and "nearest_element" or "rbf", from, to)
  end
  core.phase_end("mapping: set-up", began)
  return mapping or errors.raise("%s. Every node of the flow's interface must lie on the structure's", refusal)
end
