-- Shaded pictures of models in 3D, in parallel projection.
local array = require "lahar.array"
local box = require "lahar.plot.box"
local core = require "lahar.core"
local figures = require "lahar.plot.figures"
local linalg = require "lahar.linalg"
local page = require "lahar.plot.page"
local scale = require "lahar.plot.scale"

local REACH, NEAR = 2, 0.15 -- of the material's size: a wall is shown to its end if that is within reach, or else near
local LAG = 0.02 -- of its size: how far a wall may be from the structure that it follows
local KEY = 40 -- the room below the panels for the axes and the scale (points)

local function follows(wall, solid)
  local own = box.around(solid.mesh:points())
  local lag = LAG * box.size(own)
  return box.holds(own, box.around(wall:points()), lag)
    and core.mapping("nearest_neighbour", solid.mesh, wall, lag) ~= nil
end

-- The walls that are not a copy of a structure in the scene.
local function own_walls(scene)
  local walls = {}
  for _, part in ipairs(scene.parts) do
    for _, wall in ipairs(part.walls) do
      local is_own = core.mesh_counts(wall) > 0
      for _, other in ipairs(scene.parts) do
        is_own = is_own and not (other.is_solid and core.mesh_counts(other.mesh) > 0 and follows(wall, other))
      end
      walls[#walls + 1] = is_own and wall or nil
    end
  end
  return walls
end

-- Each wall's figure and box are made once, as scenes share the walls that have not moved.
local function survey(scenes, paths)
  local found = { material = box.empty(3), walls = {}, of_scene = {}, clouds = {} }
  local known = {}
  for _, scene in ipairs(scenes) do
    found.of_scene[scene] = {}
    for _, part in ipairs(scene.parts) do
      local own = box.of_material(part)
      box.add(found.material, own)
      table.insert(found.clouds, { points = part.mesh:points(), box = own, radii = part.radii })
    end
    for i, wall in ipairs(own_walls(scene)) do
      if not known[wall] then
        local points, figure, normal = wall:points(), figures.wall(wall)
        known[wall] = { figure = figure, normal = normal, points = points, box = box.around(points) }
        table.insert(found.walls, known[wall])
        table.insert(found.clouds, known[wall])
      end
      found.of_scene[scene][i] = known[wall].figure
    end
  end
  found.watched = box.size(found.material) >= 0 and box.centre(found.material) or nil
  for _, path in ipairs(paths) do
    table.insert(found.clouds, { points = path, box = box.around(path) })
    box.add(found.material, box.around(path))
  end
  return found
end

-- The material, all of a terrain, and of other walls what is near.
local function default_crop(found)
  local crop, boxes = box.add(box.empty(3), found.material), {}
  for i, wall in ipairs(found.walls) do boxes[i] = wall.box end
  box.reach_nearest(crop, boxes)
  for _, wall in ipairs(found.walls) do
    if wall.figure.role == "ground" or box.size(found.material) <= 0 then box.add(crop, wall.box) end
  end
  local size, grown = box.size(crop), box.add(box.empty(3), crop)
  if size < 0 then return { min = { 0, 0, 0 }, max = { 1, 1, 1 } } end
  for _, wall in ipairs(boxes) do
    for k = 1, 3 do
      local below, above, reach = crop.min[k] - wall.min[k], wall.max[k] - crop.max[k], REACH * size
      grown.min[k] = math.min(grown.min[k], below <= reach and wall.min[k] or crop.min[k] - NEAR * size)
      grown.max[k] = math.max(grown.max[k], above <= reach and wall.max[k] or crop.max[k] + NEAR * size)
    end
  end
  return grown
end

-- From below a terrain's slope; else so that the longer side lies across the picture.
local function default_camera(found, crop)
  for _, wall in ipairs(found.walls) do
    if wall.figure.role == "ground" then
      local x, y, z = table.unpack(wall.normal)
      if x * x + y * y > 0.01 * z * z then return math.deg(math.atan(y / z, x / z)) - 45, 30 end
    end
  end
  return crop.max[2] - crop.min[2] > 1.2 * (crop.max[1] - crop.min[1]) and -30 or -60, 25
end

local function aim(azimuth, elevation)
  local c, s = math.cos(math.rad(azimuth)), math.sin(math.rad(azimuth))
  local level, rise = math.cos(math.rad(elevation)), math.sin(math.rad(elevation))
  local shot = { right = { -s, c, 0 }, up = { -rise * c, -rise * s, level }, to = { level * c, level * s, rise } }
  -- High, and over the viewer's left shoulder.
  shot.sun = { 0.52 * c + 0.38 * s, 0.52 * s - 0.38 * c, elevation < 0 and -0.76 or 0.76 }
  return shot
end

local function corners(own)
  local list = {}
  for i = 0, 7 do
    list[i + 1] = {}
    for k = 1, 3 do list[i + 1][k] = own[i >> k - 1 & 1 == 0 and "min" or "max"][k] end
  end
  return array(list)
end

-- The box, along the picture's axes, of what is inside the crop.
local function window_of(found, crop, shot)
  local axes, window = linalg.transpose(array { shot.right, shot.up, shot.to }), box.empty(3)
  for _, cloud in ipairs(found.clouds) do
    if box.size(cloud.box) >= 0 then
      local radius = cloud.radii and cloud.radii:max() or 0
      local inside = box.around(linalg.multiply(corners(box.nearest_part(crop, cloud.box)), axes))
      box.add(window, box.nearest_part(inside, box.around(linalg.multiply(cloud.points, axes), radius)))
    end
  end
  if box.size(window) <= 0 then window = box.around(linalg.multiply(corners(crop), axes)) end
  return window, linalg.multiply(axes, array(box.centre(window))):totable()
end

local function draw_axes(sheet, shot, x, y)
  for k, name in ipairs { "x", "y", "z" } do
    local across, down = shot.right[k], -shot.up[k]
    local length = math.sqrt(across ^ 2 + down ^ 2)
    if length > 0.1 then
      sheet.canvas:polyline { x, y, x + 14 * across, y + 14 * down }
      sheet.canvas:stroke(0.8, 0, page.INK)
      sheet:text(name, x + (14 + 5 / length) * across, y + (14 + 5 / length) * down - 1, { size = page.TICK_FONT })
    end
  end
end

local function draw_scale(sheet, zoom, right, y, room)
  local length = scale.round_up(math.min(room / 5, 35) / zoom)
  local left = right - length * zoom
  sheet.canvas:polyline { left, y - 2.5, left, y, right, y, right, y - 2.5 }
  sheet.canvas:stroke(0.8, 0, page.INK)
  sheet:text(("%g m"):format(length), (left + right) / 2, y - 8, { size = page.TICK_FONT })
end

local function frame_shot(found, options)
  local crop = options.view or default_crop(found)
  local azimuth, elevation = default_camera(found, crop)
  local camera = options.camera or {}
  if math.abs(camera.elevation or 0) == 90 then azimuth = -90 end -- a plan has x across
  local shot = aim(camera.azimuth or azimuth, camera.elevation or elevation)
  local size = box.size(crop) > 0 and box.size(crop) or 1
  shot.min, shot.max, shot.watched = {}, {}, found.watched
  for k = 1, 3 do shot.min[k], shot.max[k] = crop.min[k] - 1e-3 * size, crop.max[k] + 1e-3 * size end
  local window
  window, shot.centre = window_of(found, shot, shot)
  local width, height = window.max[1] - window.min[1], window.max[2] - window.min[2]
  size = math.max(width, height, 1e-3 * size)
  return shot, math.max(width, size / 2) + 0.04 * size, math.max(height, size / 4) + 0.04 * size
end

---@param scenes lahar.Scene[]
---@param options lahar.Picture
---@param colours? lahar.Colouring
---@return lahar.Projection
return function(scenes, options, colours)
  local found = survey(scenes, options.paths or {})
  local shot, width, height = frame_shot(found, options)
  local projection = { width = width, height = height }
  function projection.margins() return 8, KEY end

  function projection.draw(sheet, scene, panel)
    local list, has_structure = {}, false
    for _, part in ipairs(scene.parts) do has_structure = has_structure or part.is_solid and not part.radii end
    for i, part in ipairs(scene.parts) do
      list[i] = figures.material(part, colours and colours.values[part])
      list[i].is_behind = has_structure and not part.is_solid
    end
    table.move(found.of_scene[scene], 1, #found.of_scene[scene], #list + 1, list)
    for i, path in ipairs(options.paths or {}) do list[#list + 1] = figures.path(path, i, #options.paths) end
    shot.x, shot.y, shot.width, shot.height = panel.x, panel.y, panel.width, panel.height
    shot.scale, shot.weight = panel.width / width, panel.weight
    sheet.canvas:render(shot, list)
  end

  function projection.finish(sheet, left, right, bottom)
    draw_axes(sheet, shot, left + 22, bottom + KEY - 17)
    draw_scale(sheet, shot.scale, right - 10, bottom + KEY - 14, right - left)
  end
  return projection
end
