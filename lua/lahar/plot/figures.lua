-- What the z-buffer draws: the figures of a scene, and the camera.
local array = require "lahar.array"
local box = require "lahar.plot.box"
local colouring = require "lahar.plot.colouring"
local core = require "lahar.core"
local scale = require "lahar.plot.scale"

local figures = {}

---@class lahar.Figure
---@field surface userdata from `core.surface`
---@field role "material"|"liquid"|"wall"|"ground"|"path"
---@field palette integer[]
---@field line_radius number in points
---@field values? lahar.Array from 0 to 1 along the palette
---@field by_cell? boolean
---@field is_behind? boolean whether it gives way to a structure that it wets
---@field radii? lahar.Array
---@field contours? integer intervals between the values 0 and 1

---@class lahar.Shot
---@field x number with y, width and height, its place on the page (points)
---@field centre number[] what appears in the middle (m)
---@field scale number points a metre
---@field right number[] with `up` and `to`, which points at the viewer, unit vectors
---@field sun number[] towards the light; zero for flat colours
---@field min number[] with `max`, the box outside which nothing is drawn (m)
---@field weight number of lines; 1 in a picture of full size
---@field watched? number[] a point that walls must not hide (m)

local SOLID, SHADED_SOLID, FLUID = 0xe8833a, 0xf5a660, 0x9cc7e6
local WALL, WALL_LINE = 0xeef0f4, 0x50555c
local GROUND = colouring.blend { 0xcbd8b6, 0xe6e1c2, 0xecdbc4, 0xf6f2ec }
local PATHS = { 0xc1272d, 0x6a3d9a, 0x8c510a, 0xd01c8b, 0x333333 } -- none is on the colour bar

---@param part lahar.ScenePart
---@param shading? { values: lahar.Array, by_cell: boolean }
---@return lahar.Figure
function figures.material(part, shading)
  local is_plane = part.mesh:dimension() == 2
  return { surface = core.surface(part.mesh), role = part.is_smooth and "liquid" or "material", radii = part.radii,
    line_radius = is_plane and 1.3 or 1,
    palette = shading and colouring.PALETTE
      or { part.colour or part.is_solid and (is_plane and SOLID or SHADED_SOLID) or FLUID },
    values = shading and shading.values, by_cell = shading and shading.by_cell }
end

---Terrain is tinted by its height, and has contours.
---@param surface userdata
---@param points lahar.Array its nodes
---@return lahar.Figure
---@return number? interval between the contours (m)
function figures.ground(surface, points)
  local figure = { surface = surface, role = "ground", palette = GROUND, line_radius = 0.8 }
  local heights = points:column(3)
  local low, high = heights:min(), heights:max()
  if high - low <= 1e-6 * box.size(box.around(points)) then return figure end
  local interval = scale.round_up((high - low) / 25)
  low, high = math.floor(low / interval), math.ceil(high / interval)
  figure.values, figure.contours = (heights / interval - low) / (high - low), high - low
  return figure, interval
end

---A wall is a terrain if it is uneven, has one height at each place, and has many cells.
---@param mesh lahar.Mesh
---@return lahar.Figure
---@return number[] normal its mean
function figures.wall(mesh)
  local surface, form = core.surface(mesh, true)
  if form.is_ground and array(form.normal):norm() < 1 - 1e-9 and core.mesh_counts(mesh) > 50 then
    return figures.ground(surface, mesh:points()), form.normal
  end
  return { surface = surface, role = "wall", palette = { form.area > 0 and WALL or WALL_LINE }, line_radius = 1 },
    form.normal
end

---A path without the points at which it barely moves.
---@param points lahar.Array
---@return number[][]
function figures.thinned(points)
  local least, kept = 1e-4 * box.size(box.around(points)), {}
  for i = 1, #points do
    local point, last, step = points:row(i), kept[#kept], 0
    for k = 1, last and #point or 0 do step = math.max(step, math.abs(point[k] - last[k])) end
    if not last or step > least then kept[#kept + 1] = point end
  end
  return kept
end

---@param points lahar.Array
---@param index integer chooses the colour
---@param count integer of paths; more than there are colours are thin, and all alike
---@return lahar.Figure? figure nil if the path stays in one place
function figures.path(points, index, count)
  local kept, cells = figures.thinned(points), {}
  if #kept < 2 then return nil end
  for i = 1, #kept - 1 do cells[i] = { i, i + 1, element = "line2" } end
  local is_crowd = count > #PATHS
  return { surface = core.surface(core.mesh_new(array(kept), cells)), role = "path",
    palette = { PATHS[is_crowd and 1 or index] }, line_radius = is_crowd and 0.25 or 0.6 }
end

---Draws paths on the first two coordinates.
---@param axes lahar.Axes
---@param paths? lahar.Array[]
function figures.stroke_paths(axes, paths)
  for index, path in ipairs(paths or {}) do
    local places = {}
    for _, point in ipairs(figures.thinned(path)) do
      places[#places + 1], places[#places + 2] = axes:place(point[1], point[2])
    end
    axes.page.canvas:polyline(places)
    if #paths > #PATHS then
      axes.page.canvas:stroke(0.4, 0, PATHS[#PATHS], 0.5)
    else
      axes.page.canvas:stroke(1, 0, PATHS[index])
    end
  end
end

---The view down the third axis that fills a box with axes.
---@param axes lahar.Axes
---@param weight number
---@param heights number[] the lowest and the highest (m)
---@return lahar.Shot
function figures.from_above(axes, weight, heights)
  local across, up = axes.across, axes.up
  local window = { min = { across.min, up.min, heights[1] }, max = { across.max, up.max, heights[2] } }
  local shot = { x = axes.x, y = axes.y, width = axes.width, height = axes.height, weight = weight, min = {}, max = {},
    centre = box.centre(window), scale = axes.width / (across.max - across.min),
    right = { 1, 0, 0 }, up = { 0, 1, 0 }, to = { 0, 0, 1 }, sun = { 0, 0, 0 } }
  for k = 1, 3 do -- a disc whose centre is outside may still reach in
    shot.min[k], shot.max[k] = window.min[k] - box.size(window), window.max[k] + box.size(window)
  end
  return shot
end

return figures
