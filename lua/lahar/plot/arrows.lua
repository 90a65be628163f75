-- Arrows for a field of vectors in 2D: one in each square of a lattice, with the mean of the values in it.
local errors = require "lahar.errors"
local page = require "lahar.plot.page"

local arrows = {}

local PITCH, HEAD, SHORTEST = 11, 2.2, 1 -- points

---The parts' points and vectors; it is an error if no part has the field.
---@param scene lahar.Scene
---@param name string
---@return { points: lahar.Array, values: lahar.Array }[]
function arrows.fields_of(scene, name)
  local found, known = {}, {}
  for _, part in ipairs(scene.parts) do
    for _, field in ipairs(part.fields) do
      if field.location == "node" and field.values:columns() == 2 then
        known[field.name] = true
        if field.name == name then table.insert(found, { points = part.mesh:points(), values = field.values }) end
      end
    end
  end
  if #found == 0 then errors.unknown("for arrows, the model", "node field", name, errors.sorted_keys(known)) end
  return found
end

-- Sums of the places on the page and of the vectors, in the order in which the squares are met.
local function gather(axes, fields)
  local squares, by_key = {}, {}
  for _, field in ipairs(fields) do
    for i = 1, #field.points do
      local x, y = axes:place(field.points:get(i, 1), field.points:get(i, 2))
      if x >= axes.x and x <= axes.x + axes.width and y >= axes.y and y <= axes.y + axes.height then
        local key = x // PITCH * 1e4 + y // PITCH
        local sum = by_key[key] or { x = 0, y = 0, u = 0, v = 0, count = 0 }
        if not by_key[key] then by_key[key], squares[#squares + 1] = sum, sum end
        sum.x, sum.y, sum.count = sum.x + x, sum.y + y, sum.count + 1
        sum.u, sum.v = sum.u + field.values:get(i, 1), sum.v - field.values:get(i, 2)
      end
    end
  end
  return squares
end

local function trace(canvas, x, y, along, down, length)
  local tip_x, tip_y, head = x + along * length / 2, y + down * length / 2, math.min(HEAD, length / 2)
  canvas:polyline { tip_x - along * length, tip_y - down * length, tip_x, tip_y }
  canvas:polyline {
    tip_x - head * (along + down / 2), tip_y - head * (down - along / 2), tip_x, tip_y,
    tip_x - head * (along - down / 2), tip_y - head * (down + along / 2),
  }
end

---Lengths go as the square root of the size, so that a slow flow shows beside a fast one.
---@param axes lahar.Axes
---@param scene lahar.Scene
---@param name string of the field
function arrows.draw(axes, scene, name)
  local squares, largest = gather(axes, arrows.fields_of(scene, name)), 0
  for _, sum in ipairs(squares) do
    sum.size = math.sqrt(sum.u ^ 2 + sum.v ^ 2)
    largest = math.max(largest, sum.size / sum.count)
  end
  for _, sum in ipairs(squares) do
    local length = sum.size > 0 and PITCH * math.sqrt(sum.size / sum.count / largest) or 0
    if length >= SHORTEST then
      trace(axes.page.canvas, sum.x / sum.count, sum.y / sum.count, sum.u / sum.size, sum.v / sum.size, length)
    end
  end
  axes.page.canvas:stroke(0.5, 0, page.INK)
end

return arrows
