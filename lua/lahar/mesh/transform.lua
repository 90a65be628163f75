-- The points of a mesh that is scaled, turned, moved or bent.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local transformed = schema.define("mesh:transformed", "a copy, mapped, scaled, turned and moved, in that order", {
  map = { type = "function", optional = true, help = "takes a node's position, and gives its new one" },
  scale = { type = "number|vector", above = 0, default = 1, help = "a factor, or one for each axis" },
  rotate = {
    type = "table", optional = true, help = "a turn",
    options = {
      angle = { type = "number", unit = "degrees", help = "anticlockwise, seen from the tip of the axis" },
      axis = { type = "vector", optional = true, help = "in 3D; z by default" },
    },
  },
  about = { type = "vector", unit = "m", optional = true, help = "stays put in scaling and turning; else the origin" },
  move = { type = "vector", unit = "m", optional = true, help = "a displacement" },
})

local function mapped(points, map)
  local moved
  for i = 1, #points do
    local x = schema.value(map(points:row(i)), { type = "vector" }, "mesh:transformed: what map gave",
      moved and moved:columns())
    moved = moved or core.zeros(#points, #x)
    moved:set_row(i, x)
  end
  return moved
end

-- Exact at quarter turns, so that a sheet stays in a plane of the axes.
local function cosine_and_sine(degrees)
  local cosine, sine = math.cos(math.rad(degrees)), math.sin(math.rad(degrees))
  if degrees % 90 ~= 0 then return cosine, sine end
  return math.floor(cosine + 0.5), math.floor(sine + 0.5)
end

-- Rodrigues' formula.
local function rotation(turn, dimension)
  if turn.axis and dimension == 2 then errors.raise "mesh:transformed: in 2D, rotate takes an angle and no axis" end
  local axis = core.array(schema.value(turn.axis or { 0, 0, 1 }, { type = "vector" }, "mesh:transformed: the axis", 3))
  if axis:norm() == 0 then errors.raise "mesh:transformed: the axis of rotate has no length" end
  local n, cosine, sine = (axis / axis:norm()):totable(), cosine_and_sine(turn.angle)
  local matrix = { { 0, -n[3], n[2] }, { n[3], 0, -n[1] }, { -n[2], n[1], 0 } }
  for i, row in ipairs(matrix) do
    for j = 1, 3 do row[j] = sine * row[j] + (1 - cosine) * n[i] * n[j] + (i == j and cosine or 0) end
  end
  return matrix
end

---@class lahar.TransformOptions
---@field map? fun(x: lahar.Vector): lahar.Vector
---@field scale? number|lahar.Vector
---@field rotate? { angle: number, axis?: lahar.Vector }
---@field about? lahar.Vector
---@field move? lahar.Vector

---@param points lahar.Array may be overwritten
---@param options lahar.TransformOptions
---@return lahar.Array
return function(points, options)
  local map = transformed:check(options).map
  if map then points = mapped(points, map) end
  local dimension = points:columns()
  local matrix = rotation(transformed:check(options).rotate or { angle = 0 }, dimension)
  options = transformed:check(options, dimension)
  local scale, about, move = options.scale, options.about or { 0, 0, 0 }, options.move or { 0, 0, 0 }
  if math.type(scale) then scale = { scale, scale, scale } end
  for node = 1, #points do
    local x = points:row(node)
    for i = 1, dimension do
      local offset = 0
      for j = 1, dimension do offset = offset + matrix[i][j] * scale[j] * (x[j] - about[j]) end
      points:set(node, i, about[i] + offset + move[i])
    end
  end
  return points
end
