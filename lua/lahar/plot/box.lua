-- Boxes along the axes, in 2D or 3D (m).
local array = require "lahar.array"

local box = {}

---@class lahar.Box
---@field min number[]
---@field max number[]

local NEAR = 0.1 -- of the walls' size: a particle further below them has fallen off

---@param dimension integer
---@return lahar.Box
function box.empty(dimension)
  local made = { min = {}, max = {} }
  for k = 1, dimension do made.min[k], made.max[k] = math.huge, -math.huge end
  return made
end

---Grows a box to hold another.
---@param self lahar.Box
---@param other lahar.Box
---@return lahar.Box self
function box.add(self, other)
  for k = 1, #self.min do
    self.min[k], self.max[k] = math.min(self.min[k], other.min[k]), math.max(self.max[k], other.max[k])
  end
  return self
end

---@param points lahar.Array
---@param margin? number
---@return lahar.Box
function box.around(points, margin)
  local made = box.empty(points:columns())
  for k = 1, #points > 0 and points:columns() or 0 do
    made.min[k], made.max[k] = points:min(k) - (margin or 0), points:max(k) + (margin or 0)
  end
  return made
end

---@param self lahar.Box
---@return number length of the longest side; negative if the box is empty
function box.size(self)
  local size = -math.huge
  for k = 1, #self.min do size = math.max(size, self.max[k] - self.min[k]) end
  return size
end

---@param self lahar.Box
---@return number[]
function box.centre(self)
  local centre = {}
  for k = 1, #self.min do centre[k] = self.min[k] / 2 + self.max[k] / 2 end
  return centre
end

---@param self lahar.Box
---@param other lahar.Box
---@param margin number by which `other` may stick out
---@return boolean
function box.holds(self, other, margin)
  for k = 1, #self.min do
    if other.min[k] < self.min[k] - margin or other.max[k] > self.max[k] + margin then return false end
  end
  return true
end

---The part of a box that is inside another; where they are apart, the side that is nearest to it.
---@param self lahar.Box
---@param other lahar.Box
---@return lahar.Box
function box.nearest_part(self, other)
  local part = { min = {}, max = {} }
  for side, ends in pairs(part) do
    for k = 1, #self.min do ends[k] = math.max(self.min[k], math.min(other[side][k], self.max[k])) end
  end
  return part
end

---The box of a part's material, without particles that have fallen off its walls.
---@param part lahar.ScenePart
---@return lahar.Box
function box.of_material(part)
  local points = part.mesh:points()
  local up, radius = points:columns(), part.radii and #points > 0 and part.radii:max() or 0
  local whole, walls = box.around(points, radius), box.empty(up)
  if not part.radii or #part.walls == 0 then return whole end
  for _, wall in ipairs(part.walls) do box.add(walls, box.around(wall:points())) end
  local lowest, kept = walls.min[up] - NEAR * box.size(walls) - radius, {}
  if whole.min[up] >= lowest - radius then return whole end
  for i = 1, #points do
    if points:get(i, up) >= lowest then kept[#kept + 1] = points:row(i) end
  end
  return #kept > 0 and box.around(array(kept), radius) or box.empty(up)
end

---Grows a box to touch the nearest wall, so that a rock is shown with the floor that it falls to.
---@param self lahar.Box
---@param walls lahar.Box[]
function box.reach_nearest(self, walls)
  local best
  for _, wall in ipairs(box.size(self) >= 0 and walls or {}) do
    local grown = box.add(box.nearest_part(wall, self), self)
    if not best or box.size(grown) < box.size(best) then best = grown end
  end
  if best then box.add(self, best) end
end

return box
