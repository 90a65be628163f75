-- What output sees of a model: a copy of each part's mesh, walls and fields.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local scene = {}

local RIGID_SOIL = 0xf3e3cc -- it has no displacement, and would be drawn as water

local PARTS = { type = "list", of = { type = "table" } }

---@class lahar.SceneField
---@field name string
---@field unit? string
---@field location "node"|"cell"
---@field values lahar.Array

---@class lahar.ScenePart
---@field name string
---@field mesh lahar.Mesh
---@field walls lahar.Mesh[]
---@field fields lahar.SceneField[]
---@field is_solid boolean
---@field radii? lahar.Array m; of the disc or sphere at each node
---@field colour? integer in place of a fluid's or a solid's. The next three are only of parts cut out of a grid
---@field extent? lahar.Box of the grid
---@field is_smooth? boolean whether its cells mean nothing
---@field is_backdrop? boolean whether the view need not hold it

---@class lahar.Scene
---@field time? number s
---@field parts lahar.ScenePart[]
---@field remark? string follows the time in a picture
---@field heading? string stands in place of both

---The models inside a scheme, however deep, each once; or the model itself.
---@param model lahar.Model
---@return lahar.Model[]
function scene.leaves(model)
  local leaves, seen = {}, {}
  local function visit(part)
    if seen[part] then return end
    seen[part] = true
    if type(part.parts) ~= "function" then return table.insert(leaves, part) end
    for _, inner in ipairs(schema.value(part:parts(), PARTS, "what a model's parts() gives")) do visit(inner) end
  end
  visit(model)
  return leaves
end

---The leaves that have a mesh to show, and what a solver shows beside itself.
---On a plain table, `mesh` may be the user's data rather than a method.
---@param model lahar.Model
---@return lahar.Model[]
function scene.visible(model)
  local visible = {}
  for _, leaf in ipairs(scene.leaves(model)) do
    if type(leaf.mesh) == "function" then visible[#visible + 1] = leaf end
    local companions = leaf.kind and type(leaf.companions) == "function" and leaf:companions() or {}
    table.move(companions, 1, #companions, #visible + 1, visible)
  end
  return visible
end

---@param leaf lahar.Model
---@return string
function scene.name(leaf)
  return tostring(leaf.name or "model")
end

---The model's time, if it keeps one. On a plain table, `time` may be a number.
---@param model lahar.Model
---@return number? time s
function scene.time(model)
  local time = model.time
  if type(time) == "function" then time = model:time() end
  return time ~= nil and schema.value(time, { type = "number" }, "the model's time") or nil
end

local function list_from(leaf, method)
  local list = type(leaf[method]) == "function" and leaf[method](leaf) or {}
  if type(list) == "table" then return list end
  errors.raise("the %s of '%s' must be a list, not a %s", method, scene.name(leaf), schema.class_of(list))
end

local function capture_field(leaf, name, mesh)
  if type(name) ~= "string" then schema.value(name, { type = "string" }, "a field's name") end
  local what = ("the field '%s' of '%s'"):format(name, scene.name(leaf))
  local info = leaf.field_info and leaf:field_info(name) or {}
  if type(info) ~= "table" then schema.value(info, { type = "table" }, "the field_info of " .. what) end
  local values = schema.value(leaf.field and leaf:field(name), { type = "lahar.Array" }, what)
  local location = info.location == "cell" and "cell" or "node"
  local rows = select(location == "cell" and 2 or 1, core.mesh_counts(mesh))
  if #values ~= rows then errors.raise("%s has %d rows, but its mesh has %d %ss", what, #values, rows, location) end
  if not values:is_finite() then errors.raise("%s is not finite", what) end
  if not (schema.class_of(leaf):find "^lahar%." and leaf.handle) then values = values:copy() end -- a solver gives one
  return { name = name, unit = info.unit, location = location, values = values }
end

local function capture_part(leaf, before)
  local name = scene.name(leaf)
  local mesh = schema.value(leaf:mesh(), { type = "lahar.Mesh" }, ("the mesh of '%s'"):format(name))
  local walls = schema.value(list_from(leaf, "walls"), { type = "list", of = { type = "lahar.Mesh" } },
    ("the walls of '%s'"):format(name))
  for i, wall in ipairs(walls) do
    local old = before and before.walls[i]
    if old and core.same_mesh(old, wall) then walls[i] = old end
  end
  local part = { name = name, mesh = mesh, walls = walls, fields = {}, is_solid = false }
  part.colour = leaf.kind == "porous" and leaf.analysis == "rigid" and RIGID_SOIL or nil
  for i, field in ipairs(list_from(leaf, "fields")) do
    part.fields[i] = capture_field(leaf, field, mesh)
    part.is_solid = part.is_solid or field == "displacement" and #walls == 0
    local is_radius = field == "radius" and part.fields[i].location == "node" and part.fields[i].values:columns() == 1
    if is_radius and mesh:stats().measure == 0 then part.radii = part.fields[i].values end
  end
  part.is_solid = leaf.is_solid == true or part.is_solid and not part.radii
  return part
end

---@param model lahar.Model
---@param time? number s
---@param before? lahar.Scene the two share each wall that has not moved
---@return lahar.Scene
function scene.capture(model, time, before)
  local parts = {}
  for i, leaf in ipairs(scene.visible(model)) do parts[i] = capture_part(leaf, before and before.parts[i]) end
  return { time = time, parts = parts }
end

return scene
