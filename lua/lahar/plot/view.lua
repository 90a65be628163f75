-- The part of the plane that a picture shows by default.
local boxes = require "lahar.plot.box"
local core = require "lahar.core"

-- The share of a fluid's area, on each side, that may be jets, sheets and spray. Later scenes spare more, as one
-- splash would shrink every panel.
local STRAY, LATER_STRAY = 0.04, 0.15
local NEAR = 0.2 -- of the material's extent along an axis: what is this near to it is always shown
local REACH = 2 -- of its size: a floor or a side wall within this is shown

local function include(box, k, min, max)
  box.min[k], box.max[k] = math.min(box.min[k], min), math.max(box.max[k], max)
end

local function include_bulk(box, mesh, stray)
  local min, max = core.mesh_bulk(mesh, stray)
  for k = 1, min and 2 or 0 do include(box, k, min[k], max[k]) end
end

-- The nodes near the bulk, but for drops that have spilt over the walls round it.
local function surroundings(bulk, meshes, walls)
  local box = boxes.empty(2)
  for k = 1, 2 do
    local reach = NEAR * math.max(bulk.max[k] - bulk.min[k], boxes.size(bulk) / 2)
    include(box, k, bulk.min[k], bulk.max[k])
    local min, max = bulk.min[k] - reach, bulk.max[k] + reach
    local is_held = k == 1 and walls.min[k] <= bulk.min[k] and bulk.max[k] <= walls.max[k]
    if is_held then min, max = math.max(min, walls.min[k]), math.min(max, walls.max[k]) end
    for _, mesh in ipairs(meshes) do
      local points = mesh:points()
      local low, high = points:min(k), points:max(k)
      if low < min or high > max then
        low, high = math.huge, -math.huge
        for _, x in ipairs(points:column(k):totable()) do
          if x >= min and x <= max then low, high = math.min(low, x), math.max(high, x) end
        end
      end
      include(box, k, low, high)
    end
  end
  return box
end

-- Whether a wall rises by more than `height` between two places across.
local function rises(wall_meshes, from, to, height)
  local box = boxes.empty(2)
  for _, mesh in ipairs(wall_meshes) do
    for _, x in ipairs(mesh:points():totable()) do
      if x[1] >= from and x[1] <= to then include(box, 2, x[2], x[2]) end
    end
  end
  return box.max[2] - box.min[2] > height
end

-- Each side goes out to the walls' if that is near. A tank may be far taller than what it holds, and the far end
-- of a bare floor shows nothing.
local function reach_walls(box, walls, wall_meshes)
  local size, height = boxes.size(box), NEAR * (box.max[2] - box.min[2])
  local reach = {
    min = { rises(wall_meshes, walls.min[1], box.min[1], height) and REACH or NEAR, REACH },
    max = { rises(wall_meshes, box.max[1], walls.max[1], height) and REACH or NEAR, NEAR / 2 },
  }
  for k = 1, 2 do
    if box.min[k] - walls.min[k] <= reach.min[k] * size then box.min[k] = math.min(box.min[k], walls.min[k]) end
    if walls.max[k] - box.max[k] <= reach.max[k] * size then box.max[k] = math.max(box.max[k], walls.max[k]) end
  end
end

---@param scenes lahar.Scene[]
---@param paths? lahar.Array[]
---@return lahar.Box view one for all the scenes (m)
return function(scenes, paths)
  local bulk, walls, meshes, wall_meshes = boxes.empty(2), boxes.empty(2), {}, {}
  local wall_boxes, has_discs = {}, false
  for i, scene in ipairs(scenes) do
    local stray = i == 1 and STRAY or LATER_STRAY
    for _, part in ipairs(scene.parts) do
      if core.mesh_counts(part.mesh) > 0 and not part.is_backdrop then meshes[#meshes + 1] = part.mesh end
      if part.is_solid or part.radii then
        boxes.add(bulk, boxes.of_material(part))
      elseif not part.is_backdrop then
        include_bulk(bulk, part.mesh, stray)
      end
      if part.extent then -- all of a grid but its air
        boxes.add(bulk, { min = part.extent.min, max = { part.extent.max[1], part.extent.min[2] } })
      end
      has_discs = has_discs or part.radii
      table.move(part.walls, 1, #part.walls, #wall_meshes + 1, wall_meshes)
    end
  end
  for _, path in ipairs(paths or {}) do boxes.add(bulk, boxes.around(path)) end
  for i, wall in ipairs(wall_meshes) do
    wall_boxes[i] = boxes.around(wall:points())
    boxes.add(walls, wall_boxes[i])
  end
  if has_discs then boxes.reach_nearest(bulk, wall_boxes) end
  if boxes.size(bulk) <= 0 then boxes.add(bulk, walls) end -- nothing, or a single drop
  if boxes.size(bulk) < 0 then return { min = { 0, 0 }, max = { 1, 1 } } end
  local box = surroundings(bulk, meshes, walls)
  reach_walls(box, walls, wall_meshes)
  local size = boxes.size(box) > 0 and boxes.size(box) or 1
  for k = 1, 2 do
    -- A margin, and no side so short that its ticks would not fit.
    local margin = math.max(0.02 * size, (size / 6 - (box.max[k] - box.min[k])) / 2)
    box.min[k], box.max[k] = box.min[k] - margin, box.max[k] + margin
  end
  return box
end
