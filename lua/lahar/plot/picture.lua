-- Pictures of models: one scene, or several on a sheet with one view and one colour scale.
local arrows = require "lahar.plot.arrows"
local colouring = require "lahar.plot.colouring"
local errors = require "lahar.errors"
local grids = require "lahar.plot.grids"
local page = require "lahar.plot.page"
local plane = require "lahar.plot.plane"
local project_space = require "lahar.plot.space"
local scale = require "lahar.plot.scale"
local text = require "lahar.output.text"

local picture = {}

---@class lahar.Picture
---@field field? string
---@field component? string
---@field range? number[]
---@field view? lahar.Box
---@field ground? lahar.Vector[]
---@field camera? { azimuth?: number, elevation?: number }
---@field paths? lahar.Array[] only for `lahar.plot`
---@field arrows? string
---@field contours? integer

---How scenes get onto panels. A panel has x, y, width, height, weight, is_lowest and is_leftmost.
---@class lahar.Projection
---@field width number of what a panel shows (m)
---@field height number
---@field margins fun(width: number, height: number): number, number left of and below panels of this size (points)
---@field overhang? fun(width: number): number how far the numbers under a panel reach past its right side (points)
---@field draw fun(sheet: lahar.Page, scene: lahar.Scene, panel: table)
---@field finish? fun(sheet: lahar.Page, left: number, right: number, bottom: number)

---The options of a picture, for a schema.
picture.options = {
  field = { type = "string", optional = true, help = "what the colours show; a flow's speed, or else displacement" },
  component = { type = "string", optional = true, help = "x, y, xx, xy ...; by default the magnitude" },
  range = { type = "vector", optional = true, help = "the values at the two ends of the colour bar" },
  contours = { type = "integer", min = 2, max = 100, optional = true,
    help = "in 2D, lines that divide the colour bar's range into this many equal steps" },
  arrows = { type = "string", optional = true, help = "in 2D, a field of vectors at the nodes to draw as arrows" },
  view = { type = "table", optional = true, help = "the box that is shown; by default round the material", options = {
    min = { type = "vector", unit = "m", help = "lowest corner" },
    max = { type = "vector", unit = "m", help = "highest corner" },
  } },
  ground = { type = "list", of = { type = "vector" }, unit = "m", optional = true,
    help = "in 2D, the points of a line under which the picture is grey" },
  camera = { type = "table", optional = true, help = "where a 3D model is seen from", options = {
    azimuth = { type = "number", unit = "degrees", optional = true, help = "from the x axis towards the y axis" },
    elevation = { type = "number", unit = "degrees", min = -90, max = 90, optional = true, help = "above the level" },
  } },
}

local SCREEN = { resolution = 1.6 }
local ROW = { width = 630, height = 200 } -- the room for a row of panels (points)
local BAR, GAP, HEADING = 9, 10, 15 -- the colour bar's width, the room between panels, and over each (points)

---The dimension of all the scene's meshes; nil if they differ, or there are none, and it cannot be drawn.
---@param scene lahar.Scene
---@return integer?
function picture.dimension(scene)
  local dimension = scene.parts[1] and scene.parts[1].mesh:dimension()
  for _, part in ipairs(scene.parts) do
    for _, mesh in ipairs { part.mesh, table.unpack(part.walls) } do
      if mesh:dimension() ~= dimension then return nil end
    end
  end
  return dimension
end

---@param view? lahar.Box
---@param dimension integer
function picture.check_view(view, dimension)
  if view and (#view.min ~= dimension or #view.max ~= dimension) then
    errors.raise("the view's min and max must have %d components each", dimension)
  end
  for k = 1, view and dimension or 0 do
    if view.min[k] >= view.max[k] then errors.raise "the view's min must be below its max along every axis" end
  end
end

local function check_overlays(scene, options)
  if options.arrows then arrows.fields_of(scene, options.arrows) end
  if not options.contours then return end
  local colours = colouring.choose({ scene }, options)
  for part, shading in pairs(colours and colours.values or {}) do
    if not (shading.by_cell or part.radii) then return end
  end
  errors.raise "contours need a field at the nodes of a mesh of areas"
end

---Raises an error if the options do not fit the scene.
---@param scene lahar.Scene
---@param options lahar.Picture
function picture.check(scene, options)
  local dimension, range = picture.dimension(scene), options.range
  if not dimension then errors.raise "a picture needs a model with a mesh in two dimensions, or one in three" end
  picture.check_view(options.view, dimension)
  if options.camera and dimension == 2 then errors.raise "a camera needs a model in 3D; in 2D, set the view" end
  for _, point in ipairs(options.ground or {}) do
    if dimension == 3 or #point == 3 or #options.ground < 2 then
      errors.raise "the ground of a picture needs a model in 2D, and two or more points in the plane"
    end
  end
  if range and (#range ~= 2 or range[1] >= range[2]) then
    errors.raise "the range must go from a lower value to a higher one"
  end
  if options.field or options.component then colouring.choose({ scene }, options) end
  for _, name in ipairs { "arrows", "contours" } do
    if options[name] and dimension == 3 then errors.raise("%s need a model in 2D", name) end
  end
  if options.arrows or options.contours then check_overlays(grids.cut(scene, options), options) end
end

-- An arrow at an end says that values lie beyond it.
local function draw_bar(sheet, colours, ticks, x, y, height)
  local canvas, palette = sheet.canvas, colouring.PALETTE
  local above, below = colours.above and BAR * 0.8 or 0, colours.below and BAR * 0.8 or 0
  local top, bottom = y + above, y + height - below
  local shape = { x, top, x + BAR / 2, y, x + BAR, top, x + BAR, bottom, x + BAR / 2, y + height, x, bottom }
  canvas:polyline(shape, true)
  canvas:clip()
  for i, colour in ipairs(palette) do -- each reaches under the next, so that no seam shows
    local foot = i == 1 and y + height or bottom - (i - 1) / #palette * (bottom - top)
    local head = i == #palette and y or bottom - i / #palette * (bottom - top) - 1
    sheet:rectangle(x, head, BAR, foot - head)
    canvas:fill(colour)
  end
  canvas:unclip()
  canvas:polyline(shape, true)
  canvas:stroke(0.6, 0, page.INK)
  for _, tick in ipairs(ticks.ticks) do
    local level = bottom - (tick.value - ticks.min) / (ticks.max - ticks.min) * (bottom - top)
    canvas:polyline { x + BAR, level, x + BAR + page.TICK, level }
    canvas:stroke(0.6, 0, page.INK)
    sheet:text(tick.text, x + BAR + page.TICK + 2, level, { size = page.TICK_FONT, align = 0 })
  end
  sheet:text(ticks.label, x + BAR + page.tick_width(ticks) + 9, y + height / 2, { upright = true, room = height + 30 })
end

-- The number of columns that gives the largest panels, and their points a metre.
local function arrange(count, width, height)
  local room_across, room_up = count == 1 and 350 or 540, count == 1 and 300 or 480
  local best, largest = 1, 0
  for columns = 1, count do
    local rows = math.ceil(count / columns)
    local zoom = math.min((room_across - (columns - 1) * GAP) / columns / width,
      (room_up - (rows - 1) * (HEADING + page.TICK)) / rows / height)
    if zoom > largest then best, largest = columns, zoom end
  end
  return best, math.ceil(count / best), largest
end

local function heading(scene, title)
  local time = scene.heading or scene.time and text.moment(scene.time) .. (scene.remark and ", " .. scene.remark or "")
  return title and time and title .. ", " .. time or title or time or ""
end

-- Where the panels and the colour bar go, from the top left of their part of a page (points).
local function lay_out(projection, colours, columns, rows, zoom)
  local at = { columns = columns, width = zoom * projection.width, height = zoom * projection.height }
  local left, below = projection.margins(at.width, at.height)
  at.left, at.top, at.pitch = left, HEADING + 4, at.height + HEADING + page.TICK
  at.right, at.bottom = left + columns * (at.width + GAP), at.top + (rows - 1) * at.pitch + at.height
  at.bar_height = math.max(80, math.min(at.bottom - at.top, 240))
  at.ticks = colours and scale.new(colours.min, colours.max, colours, at.bar_height / 24)
  local overhang = projection.overhang and projection.overhang(at.width) or 0
  if at.top + at.bar_height > at.bottom then at.right = at.right + math.max(0, overhang - GAP + 2) end
  at.side = at.right + (at.ticks and BAR + page.tick_width(at.ticks) + 22 or 8)
  at.foot = math.max(at.bottom + below, at.top + at.bar_height + 18)
  return at
end

local function draw_panels(sheet, scenes, projection, colours, at, title)
  local down, across = at.down or 0, at.across or 0
  for i, scene in ipairs(scenes) do
    local column, row = (i - 1) % at.columns, (i - 1) // at.columns
    local x, y = across + at.left + column * (at.width + GAP), down + at.top + row * at.pitch
    projection.draw(sheet, scene, { x = x, y = y, width = at.width, height = at.height,
      weight = #scenes == 1 and 1 or 0.7, is_lowest = i + at.columns > #scenes, is_leftmost = column == 0 })
    sheet:text(heading(scene, title), x + at.width / 2, y - 7.5,
      { room = at.width + (#scenes == 1 and 2 * at.left - 8 or GAP - 2) })
  end
  if projection.finish then projection.finish(sheet, across + at.left, across + at.right, down + at.bottom) end
  local bar_top = down + at.top + math.max(0, at.bottom - at.top - at.bar_height) / 2
  if at.ticks then draw_bar(sheet, colours, at.ticks, across + at.right + 2, bar_top, at.bar_height) end
end

---Lays out a panel for each scene, and a colour bar.
---@param scenes lahar.Scene[]
---@param projection lahar.Projection
---@param colours? lahar.Colouring
---@param options { title?: string, note?: string, is_svg?: boolean, resolution?: number }
---@return string bytes
function picture.compose(scenes, projection, colours, options)
  local at = lay_out(projection, colours, arrange(#scenes, projection.width, projection.height))
  local sheet = page.new(at.side, at.foot + (options.note and 10 or 0), options.is_svg, options.resolution)
  draw_panels(sheet, scenes, projection, colours, at, options.title)
  if options.note then sheet:note(options.note, at.foot + 2) end
  return sheet.canvas:finish()
end

local function cut_grids(scenes, options)
  local cut = {}
  for i, scene in ipairs(scenes) do cut[i] = grids.cut(scene, options) end
  return cut
end

local function project(scenes, options)
  local colours = colouring.choose(scenes, options)
  return (picture.dimension(scenes[1]) == 2 and plane.project or project_space)(scenes, options, colours), colours
end

---@param scenes lahar.Scene[]
---@param options lahar.Picture|{ title?: string }
---@param is_svg? boolean
---@return string bytes
function picture.draw(scenes, options, is_svg)
  scenes = cut_grids(scenes, options)
  local projection, colours = project(scenes, options)
  return picture.compose(scenes, projection, colours, { title = options.title, is_svg = is_svg })
end

---Rows of scenes under each other, each with a view and a colour scale of its own.
---@param rows { scenes: lahar.Scene[], options: lahar.Picture }[]
---@param note string
---@return string bytes PNG
function picture.rows(rows, note)
  local laid, left, side, foot = {}, 0, 0, 0
  for i, row in ipairs(rows) do
    local scenes = cut_grids(row.scenes, row.options)
    local projection, colours = project(scenes, row.options)
    local zoom = math.min((ROW.width / #scenes - GAP) / projection.width, ROW.height / projection.height)
    local at = lay_out(projection, colours, #scenes, 1, zoom)
    laid[i], at.down = { scenes, projection, colours, at }, foot
    left, side, foot = math.max(left, at.left), math.max(side, at.side - at.left), foot + at.foot
  end
  local sheet = page.new(left + side, foot + 10)
  for _, row in ipairs(laid) do
    row[4].across = left - row[4].left
    draw_panels(sheet, table.unpack(row))
  end
  sheet:note(note, foot + 2)
  return sheet.canvas:finish()
end

---A picture of each scene for the screen, all with one view and one colour scale.
---@param scenes lahar.Scene[]
---@param options lahar.Picture
---@return string[] stills PNG
function picture.film(scenes, options)
  scenes = cut_grids(scenes, options)
  local stills, projection, colours = {}, project(scenes, options)
  for i, scene in ipairs(scenes) do stills[i] = picture.compose({ scene }, projection, colours, SCREEN) end
  return stills
end

return picture
