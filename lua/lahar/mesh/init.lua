-- Ways to make a mesh.
local core = require "lahar.core"
local errors = require "lahar.errors"
local files = require "lahar.mesh.files"
local natural = require "lahar.mesh.natural"
local schema = require "lahar.schema"
require "lahar.mesh.class"

local mesh = {
  read = files.read, gmsh = files.gmsh, terrain = natural.terrain, ellipsoid = natural.ellipsoid, rock = natural.rock,
}

local axes = { "x", "y", "z" }
local box_elements = {
  [2] = { "quad4", "quad8", "quad9", "tri3", "tri6" }, -- the first is the default
  [3] = { "hex8", "hex20", "tet4", "tet10" },
}
local elements = {
  "point", "line2", "line3", "tri3", "tri6", "quad4", "quad8", "quad9", "tet4", "tet10", "hex8", "hex20",
}

local new = schema.define("mesh.new", "a mesh from lists of points and cells", {
  points = { type = "list|lahar.Array", of = { type = "vector" }, unit = "m", help = "the position of each node" },
  cells = { type = "list", of = { type = "table" }, help = "the nodes of each cell, in Gmsh's order" },
  element = {
    type = "string", choices = elements, optional = true, help = "the type of each cell without a member `element`",
  },
  groups = { type = "table", default = {}, help = "for each group's name, a list of cell numbers" },
})

local function assemble(points, cells, groups)
  local made = core.mesh_new(points, cells)
  for _, name in ipairs(errors.sorted_keys(groups)) do
    local members = schema.value(groups[name], { type = "list" }, ("the group '%s'"):format(name))
    if #members == 0 then errors.raise("the group '%s' is empty", name) end
    core.mesh_add_group(made, name, members)
  end
  core.mesh_derive_groups(made)
  return made
end

---@class lahar.MeshOptions
---@field points lahar.Vector[]|lahar.Array
---@field cells (integer[]|lahar.Cell)[]
---@field element? string
---@field groups? table<string, integer[]>

---@param options lahar.MeshOptions
---@return lahar.Mesh
function mesh.new(options)
  options = new:check(options)
  if #options.points == 0 or #options.cells == 0 then errors.raise "mesh.new needs at least one point and one cell" end
  local cells = {}
  for i, cell in ipairs(options.cells) do
    for key in pairs(cell) do
      if key ~= "element" and not math.type(key) then errors.unknown("cell " .. i, "member", key, { "element" }) end
    end
    local element = cell.element or options.element
    if not element then errors.raise("mesh.new needs the option 'element', as cell %d names none", i) end
    schema.value(element, new.options.element, "mesh.new: element")
    cells[i] = table.move(cell, 1, #cell, 1, { element = element })
  end
  local points = type(options.points) == "table" and core.array(options.points) or options.points
  return assemble(points, cells, options.groups)
end

local box = schema.define("mesh.box", "a structured mesh of a box, with the groups xmin to zmax", {
  min = { type = "vector", unit = "m", help = "the lowest corner" },
  max = { type = "vector", unit = "m", help = "the highest corner" },
  cells = { type = "vector", min = 0, help = "divisions along each axis; in 3D, a 0 gives a flat sheet" },
  element = {
    type = "string", choices = table.move(elements, 4, #elements, 1, {}), optional = true,
    help = "the type of cell; quad4 or hex8 by default",
  },
})

-- The dimension of the cells.
local function check_axes(options)
  local divided = 0
  for k, count in ipairs(options.cells) do
    local min, max = options.min[k], options.max[k]
    if count % 1 ~= 0 then errors.raise("mesh.box: cells[%d] is %.17g, must be a whole number", k, count) end
    if count > 0 and max <= min then
      errors.raise("mesh.box: along %s, max is %.10g m and must be above min, %.10g m", axes[k], max, min)
    end
    if count > 0 then divided = divided + 1 end
  end
  if divided < 2 then errors.raise "mesh.box: cells must be at least 1 along two axes; mesh.polyline makes lines" end
  for k, count in ipairs(options.cells) do
    if count == 0 and options.max[k] ~= options.min[k] then
      errors.raise("mesh.box: with 0 cells along %s the mesh is a flat sheet, so min and max must agree there", axes[k])
    end
  end
  return divided
end

---@param options { min: lahar.Vector, max: lahar.Vector, cells: integer[], element?: string }
---@return lahar.Mesh
function mesh.box(options)
  options = box:check(options, #box:check(options).min)
  local dimension = check_axes(options)
  local fitting = box_elements[dimension]
  for _, element in ipairs(fitting) do
    if element == (options.element or element) then
      return core.mesh_box(options.min, options.max, options.cells, element)
    end
  end
  errors.raise("mesh.box: a %s does not fit a box with cells along %d axes; use %s", options.element, dimension,
    table.concat(fitting, ", "))
end

local polyline = schema.define("mesh.polyline", "line cells through points, with the groups first and last", {
  points = { type = "list", of = { type = "vector" }, unit = "m", help = "corners; repeat the first for a loop" },
  spacing = { type = "number", above = 0, unit = "m", optional = true, help = "the longest cell; else one a side" },
})

local function distance(a, b)
  local squares = 0
  for k = 1, #a do squares = squares + (b[k] - a[k]) ^ 2 end
  return math.sqrt(squares)
end

-- The number of cells on each side, and the whole length.
local function divide(corners, spacing)
  local counts, total, length = {}, 0.0, 0
  for i = 1, #corners - 1 do
    local side = distance(corners[i], corners[i + 1])
    if side == 0 then errors.raise("mesh.polyline: points %d and %d are the same", i, i + 1) end
    -- A side that is a whole number of spacings but for rounding gets no extra cell.
    counts[i] = spacing and math.max(1, math.ceil(side / spacing * (1 - 1e-12))) or 1
    total, length = total + counts[i], length + side
  end
  core.check_memory(400 * total, ("a line of %.3g cells"):format(total))
  return counts, length
end

---@param options { points: lahar.Vector[], spacing?: number }
---@return lahar.Mesh
function mesh.polyline(options)
  local corners = polyline:check(options).points
  if #corners < 2 then errors.raise("mesh.polyline needs at least 2 points, not %d", #corners) end
  options = polyline:check(options, #corners[1])
  local counts, length = divide(corners, options.spacing)
  local points, cells = {}, {}
  for i, count in ipairs(counts) do
    for step = 0, count - 1 do
      local point = {}
      for k, from in ipairs(corners[i]) do point[k] = from + (corners[i + 1][k] - from) * step / count end
      points[#points + 1] = point
      cells[#points] = { #points, #points + 1, element = "line2" }
    end
  end
  -- A circle drawn with sines and cosines ends only within rounding of where it began.
  local rounding = 1e-12 * length + 1e-15 * distance(corners[1], { 0, 0, 0 })
  local closed = distance(corners[1], corners[#corners]) <= rounding
  if closed then cells[#cells][2] = 1 else points[#points + 1] = corners[#corners] end
  local lines = #cells
  cells[lines + 1] = { 1, element = "point" }
  if not closed then cells[lines + 2] = { #points, element = "point" } end
  return assemble(core.array(points), cells, { first = { lines + 1 }, last = { #cells } })
end

local merge = schema.define("mesh.merge", "one mesh of several, which share the nodes that coincide", {
  parts = { type = "table", help = "meshes; one under a name becomes a group, and its groups become NAME.GROUP" },
  tolerance = {
    type = "number", min = 0, unit = "m", optional = true,
    help = "nodes this near become one; by default a thousandth of the shortest edge",
  },
})

---@param options { parts: table<string|integer, lahar.Mesh>, tolerance?: number }
---@return lahar.Mesh
function mesh.merge(options)
  options = merge:check(options)
  local keys, parts, names = {}, {}, {}
  for i in ipairs(options.parts) do keys[i] = i end
  for _, key in ipairs(errors.sorted_keys(options.parts)) do
    if keys[key] ~= key then keys[#keys + 1] = schema.value(key, { type = "string" }, "mesh.merge: a part's name") end
  end
  if #keys == 0 then errors.raise "mesh.merge needs at least one part" end
  for i, key in ipairs(keys) do
    if key == "all" or key == "boundary" then errors.raise("mesh.merge: every mesh has a group '%s' already", key) end
    parts[i] = schema.value(options.parts[key], { type = "lahar.Mesh" }, ("mesh.merge: the part '%s'"):format(key))
    names[i] = type(key) == "string" and key
  end
  return core.mesh_merge(parts, names, options.tolerance or -1)
end

return errors.namespace("lahar.mesh", mesh)
