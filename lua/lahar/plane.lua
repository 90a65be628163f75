-- Planes: the one cell that stands for a plane, and the patch of it that pictures show.
local core = require "lahar.core"
local errors = require "lahar.errors"
local mesh = require "lahar.mesh"

local plane = {}

-- Vectors are arrays of one column.
local function unit(v)
  return v / v:norm()
end

local function cross(a, b)
  a, b = a:totable(), b:totable()
  return core.array { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
end

-- Unit vectors along a plane, which make a right-handed set with its normal.
local function tangents(normal)
  if #normal == 2 then return core.array { normal:get(2), -normal:get(1) } end
  local axis = core.zeros(3)
  axis:set(normal:magnitudes():argmin(), 1, 1)
  local second = unit(cross(normal, axis))
  return cross(second, normal), second
end

local function cell(corners)
  local points, cells = {}, {}
  for i, corner in ipairs(corners) do points[i] = corner:totable() end
  if #points == 2 then cells[1] = { 1, 2, element = "line2" } end
  if #points == 4 then cells[1] = { 1, 2, 3, 4, element = "quad4" } end
  for i = 3, cells[1] and 0 or #points do cells[i - 2] = { 1, i - 1, i, element = "tri3" } end
  return mesh.new { points = points, cells = cells }
end

---A segment or a triangle with sides of 1 m, whose first node is the plane's point.
---@param given { point: lahar.Vector, normal: lahar.Vector }
---@param call string names the caller in an error
---@return lahar.Mesh
function plane.mesh(given, call)
  local point, normal = core.array(given.point), core.array(given.normal)
  if normal:norm() == 0 then errors.raise("%s: the plane's normal may not be zero", call) end
  local first, second = tangents(unit(normal))
  return cell { point, point + first, second and point + second }
end

---The plane through the nodes of such a cell.
---@param nodes lahar.Array
---@return { point: lahar.Vector, normal: lahar.Vector }
function plane.through(nodes)
  local point = core.array(nodes:row(1))
  local first = core.array(nodes:row(2)) - point
  local normal = #nodes == 2 and core.array { -first:get(2), first:get(1) }
    or cross(first, core.array(nodes:row(3)) - point)
  return { point = point:totable(), normal = unit(normal):totable() }
end

---A side of a grid, with its normal inwards.
---@param grid lahar.Grid
---@param side integer 1 for xmin, 2 for xmax, and so on
---@return { point: lahar.Vector, normal: lahar.Vector }
function plane.of_side(grid, side)
  local axis, normal = (side + 1) // 2, { 0, 0, grid.dimension == 3 and 0 or nil }
  normal[axis] = side % 2 == 1 and 1 or -1
  return { point = side % 2 == 1 and grid.min or grid.max, normal = normal }
end

-- The part of a segment or a convex polygon on the particles' side of another plane.
local function clip(corners, other, slack)
  local point, normal, kept = core.array(other.point), core.array(other.normal), {}
  for i, from in ipairs(corners) do
    local to = corners[i % #corners + 1]
    local here, there = (from - point):dot(normal), (to - point):dot(normal)
    if here >= -slack then kept[#kept + 1] = from end
    if math.min(here, there) < -slack and math.max(here, there) > slack and (#corners > 2 or i == 1) then
      kept[#kept + 1] = from + (to - from) * (here / (here - there))
    end
  end
  return #kept >= math.min(#corners, 3) and kept or corners
end

---The part of a plane beside a box, cut off at the other planes.
---@param own { point: lahar.Vector, normal: lahar.Vector } with a unit normal
---@param planes { point: lahar.Vector, normal: lahar.Vector }[]
---@param box { min: lahar.Vector, max: lahar.Vector }
---@return lahar.Mesh
function plane.patch(own, planes, box)
  local low, high, normal = core.array(box.min), core.array(box.max), core.array(own.normal)
  local middle, half = (low + high) / 2, (high - low) / 2
  middle = middle - normal * (middle - core.array(own.point)):dot(normal)
  local size = half:norm() > 0 and half:norm() or 1
  local function side(way) return way and way * (way:magnitudes():dot(half) + 0.1 * size) end
  local u, v = tangents(normal)
  u, v = side(u), side(v)
  local corners = v and { middle - u - v, middle + u - v, middle + u + v, middle - u + v } or { middle - u, middle + u }
  for _, other in pairs(planes) do corners = clip(corners, other, 1e-6 * size) end
  return cell(corners)
end

return plane
