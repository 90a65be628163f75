-- Meshes of the ground and of rocks.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local natural = {}

local terrain = schema.define("mesh.terrain", "a surface of triangles from a function or from rows of heights", {
  min = { type = "vector", unit = "m", help = "the lowest x and y" },
  max = { type = "vector", unit = "m", help = "the highest x and y" },
  height = { type = "function", unit = "m", optional = true, help = "takes x and y, and gives z" },
  cells = { type = "vector", min = 1, optional = true, help = "with `height`, the divisions along x and y" },
  heights = {
    type = "list|lahar.Array", of = { type = "list" }, unit = "m", optional = true,
    help = "rows as on a map: each runs along x, and the first is at the highest y",
  },
})

local function sample_heights(options)
  local min, max, cells = options.min, options.max, options.cells
  if not cells then errors.raise "mesh.terrain needs the option 'cells' with 'height'" end
  for k = 1, 2 do schema.value(cells[k], { type = "integer" }, ("mesh.terrain: cells[%d]"):format(k)) end
  core.check_memory(150.0 * cells[1] * cells[2], ("a terrain of %g by %g cells"):format(cells[1], cells[2]))
  local heights = core.zeros(cells[2] + 1, cells[1] + 1)
  for row = 0, cells[2] do
    for column = 0, cells[1] do
      local x = min[1] + (max[1] - min[1]) / cells[1] * column
      local y = min[2] + (max[2] - min[2]) / cells[2] * row
      local z = options.height(x, y)
      if not math.type(z) or z - z ~= 0 then
        schema.value(z, { type = "number" }, ("mesh.terrain: the height at (%.10g, %.10g)"):format(x, y))
      end
      heights:set(cells[2] + 1 - row, column + 1, z)
    end
  end
  return heights
end

local function given_heights(options)
  if options.cells then errors.raise "mesh.terrain: 'cells' goes with 'height'; the rows of 'heights' set their own" end
  local heights = type(options.heights) == "table" and core.array(options.heights) or options.heights
  if #heights < 2 or heights:columns() < 2 then errors.raise "mesh.terrain needs at least 2 rows of 2 heights" end
  return heights
end

---@class lahar.TerrainOptions
---@field min lahar.Vector
---@field max lahar.Vector
---@field height? fun(x: number, y: number): number
---@field cells? integer[]
---@field heights? number[][]|lahar.Array

---@param options lahar.TerrainOptions
---@return lahar.Mesh
function natural.terrain(options)
  options = terrain:check(options, 2)
  local min, max = options.min, options.max
  if max[1] <= min[1] or max[2] <= min[2] then errors.raise "mesh.terrain: max must be above min along x and y" end
  local is_function = terrain:one_of(options, "height", "heights") == "height"
  local heights = is_function and sample_heights(options) or given_heights(options)
  local spacing = { (max[1] - min[1]) / (heights:columns() - 1), (max[2] - min[2]) / (#heights - 1) }
  return core.mesh_terrain(heights, min, spacing)
end

local function unit(x)
  local length = math.sqrt(x[1] ^ 2 + x[2] ^ 2 + x[3] ^ 2)
  return { x[1] / length, x[2] / length, x[3] / length }
end

local function split_in_four(points, triangles)
  local middles, finer = {}, {}
  local function middle(a, b)
    local key, x, y = math.min(a, b) << 32 | math.max(a, b), points[a], points[b]
    if not middles[key] then
      points[#points + 1] = unit { x[1] + y[1], x[2] + y[2], x[3] + y[3] }
      middles[key] = #points
    end
    return middles[key]
  end
  for _, triangle in ipairs(triangles) do
    local a, b, c = table.unpack(triangle)
    local ab, bc, ca = middle(a, b), middle(b, c), middle(c, a)
    table.move({ { a, ab, ca }, { b, bc, ab }, { c, ca, bc }, { ab, bc, ca } }, 1, 4, #finer + 1, finer)
  end
  return finer
end

-- Points at a distance of 1 from the origin, and the outward facets between them: a circle, or a split octahedron.
local function unit_sphere(dimension, refinement)
  local points, cells = {}, {}
  if dimension == 2 then
    local count = 4 << refinement
    for i = 1, count do
      points[i] = { math.cos(2 * math.pi * i / count), math.sin(2 * math.pi * i / count) }
      cells[i] = { i, i % count + 1, element = "line2" }
    end
    return points, cells
  end
  points = { { 1, 0, 0 }, { 0, 1, 0 }, { -1, 0, 0 }, { 0, -1, 0 }, { 0, 0, 1 }, { 0, 0, -1 } }
  for i = 1, 4 do cells[i], cells[i + 4] = { i, i % 4 + 1, 5 }, { i % 4 + 1, i, 6 } end
  for _ = 1, refinement do cells = split_in_four(points, cells) end
  for _, cell in ipairs(cells) do cell.element = "tri3" end
  return points, cells
end

-- The mesh, stretched until the box around it has the size and is centred on the origin.
local function fitted(points, cells, size)
  points = core.array(points)
  for k, length in ipairs(size) do
    local min, max = points:min(k), points:max(k)
    for i = 1, #points do points:set(i, k, (points:get(i, k) - (min + max) / 2) / (max - min) * length) end
  end
  local mesh = core.mesh_new(points, cells)
  core.mesh_derive_groups(mesh)
  return mesh
end

local ellipsoid = schema.define("mesh.ellipsoid", "the surface of an ellipsoid, or an ellipse, about the origin", {
  size = { type = "vector", above = 0, unit = "m", help = "its whole length along each axis" },
  refinement = {
    type = "integer", min = 0, max = 8, default = 5,
    help = "it has 8 * 4^refinement triangles, or 4 * 2^refinement lines",
  },
})

---@param options { size: lahar.Vector, refinement?: integer }
---@return lahar.Mesh
function natural.ellipsoid(options)
  options = ellipsoid:check(options)
  local points, cells = unit_sphere(#options.size, options.refinement)
  return fitted(points, cells, options.size)
end

local rock = schema.extend(ellipsoid, "mesh.rock", "the surface, or outline, of an angular rock about the origin", {
  seed = { type = "integer", default = 1, help = "each gives another rock" },
})

-- Planes that cut the unit sphere, each as its normal divided by its distance from the centre.
local function fractures(dimension, seed)
  local count, planes = dimension == 2 and 7 or 18, {}
  local random = core.random(seed, count, 3)
  for i = 1, count do
    local u, v, w = table.unpack(random:row(i))
    -- Spread round a circle, or along a golden spiral, so that no side stays round.
    local z = dimension == 2 and 0 or 1 - 2 * (i - u) / count
    local turn = dimension == 2 and 2 * math.pi * (i + 0.8 * v) / count or 2.4 * i + 1.2 * v
    local distance, across = 0.55 + 0.25 * w, math.sqrt(1 - z ^ 2)
    planes[i] = { across * math.cos(turn) / distance, across * math.sin(turn) / distance, z / distance }
  end
  return planes
end

local SHARPNESS = 24 -- of the edges where fractures meet: the power of a norm that tends to the maximum

---@param options { size: lahar.Vector, seed?: integer, refinement?: integer }
---@return lahar.Mesh
function natural.rock(options)
  options = rock:check(options)
  local points, cells = unit_sphere(#options.size, options.refinement)
  local planes = fractures(#options.size, options.seed)
  for _, x in ipairs(points) do
    local sum = 1
    for _, n in ipairs(planes) do
      sum = sum + math.max(0, n[1] * x[1] + n[2] * x[2] + n[3] * (x[3] or 0)) ^ SHARPNESS
    end
    for k = 1, #x do x[k] = x[k] / sum ^ (1 / SHARPNESS) end
  end
  return fitted(points, cells, options.size)
end

return natural
