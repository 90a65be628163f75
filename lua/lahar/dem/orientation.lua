-- A cluster's orientation, as users give and read it: a turn from the axes of its mesh.
local errors = require "lahar.errors"

---@class lahar.Orientation
---@field angle number degrees, anticlockwise as seen from the tip of the axis
---@field axis? lahar.Vector in 3D; z by default

local orientation = {}

---@type lahar.Option
orientation.option = { type = "table", optional = true, help = "how a cluster is turned from its mesh", options = {
  angle = { type = "number", unit = "degrees", help = "anticlockwise, seen from the tip of the axis" },
  axis = { type = "vector", optional = true, help = "in 3D; z by default" },
} }

local function scaled(v, length)
  local scale = length / math.sqrt(v[1] ^ 2 + v[2] ^ 2 + v[3] ^ 2)
  return scale - scale == 0 and { scale * v[1], scale * v[2], scale * v[3] }
end

---@param turn? lahar.Orientation
---@param dimension integer
---@return number[] vector its axis times the sine of half its angle
---@return number cosine of half its angle
function orientation.to_quaternion(turn, dimension)
  if not turn then return { 0, 0, 0 }, 1 end
  if turn.axis and dimension == 2 then errors.raise "dem:add: in 2D, orientation takes an angle and no axis" end
  local half = math.rad(turn.angle) / 2
  local vector = scaled(turn.axis or { 0, 0, 1 }, math.sin(half))
  return vector or errors.raise "dem:add: the axis of orientation has no length", math.cos(half)
end

---@param q number[] a unit quaternion, with the cosine first
---@param dimension integer
---@return lahar.Orientation turn of at most 180 degrees
function orientation.from_quaternion(q, dimension)
  local sign = q[1] < 0 and -1 or 1
  local sine = dimension == 2 and sign * q[4] or math.sqrt(q[2] ^ 2 + q[3] ^ 2 + q[4] ^ 2)
  local turn = { angle = 2 * math.deg(math.atan(sine, sign * q[1])) }
  if dimension == 3 then turn.axis = scaled({ q[2], q[3], q[4] }, sign) or { 0, 0, 1 } end
  return turn
end

return orientation
