-- A wall's mesh, and the motion that a case prescribes for it.
local core = require "lahar.core"
local schema = require "lahar.schema"

-- The part of a step over which a motion is differenced for its velocity.
local DIFFERENCE = 1e-3

local displacement = { type = "vector", unit = "m" }

---@class lahar.Wall
---@field name string
---@field index integer
---@field mesh lahar.Mesh
---@field slip boolean
---@field friction? number
---@field motion? lahar.Vector|function
local Wall = {}
Wall.__index = Wall

---The displacement of each node at a time (m).
---@param time number
---@return lahar.Array
function Wall:displacement(time)
  local points, motion = self.mesh:points(), self.motion
  local values = core.zeros(#points, points:columns())
  local what = ("the motion of the wall '%s' at t = %.9g s"):format(self.name, time)
  for i = 1, motion and #points or 0 do
    local value = motion
    if type(motion) == "function" then
      value = schema.value(motion(points:row(i), time), displacement, what, points:columns())
    end
    values:set_row(i, value)
  end
  return values
end

---The displacement and velocity of each node at a time, by a second-order difference on one side of it.
---@param time number
---@param span number the length of time on that side (s): negative to look back
---@return lahar.Array displacement
---@return lahar.Array velocity
function Wall:state(time, span)
  local now, step = self:displacement(time), DIFFERENCE * span
  local near, far = self:displacement(time + step) - now, self:displacement(time + 2 * step) - now
  return now, (4 * near - far) / (2 * step)
end

return Wall
