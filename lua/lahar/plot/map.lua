-- A terrain from above, with hill shading and contours, and markers, a raster and paths on it.
local box = require "lahar.plot.box"
local colouring = require "lahar.plot.colouring"
local core = require "lahar.core"
local errors = require "lahar.errors"
local figures = require "lahar.plot.figures"
local page = require "lahar.plot.page"
local picture = require "lahar.plot.picture"
local plane = require "lahar.plot.plane"
local scale = require "lahar.plot.scale"

local MARKER = 0xc1272d

local function choose_colours(options)
  local min, max, axis = math.huge, -math.huge, options.colours
  local any = false
  for _, key in ipairs { "markers", "raster" } do
    local values = options[key] and options[key].values
    any = any or values ~= nil
    for _, value in ipairs(values or {}) do min, max = math.min(min, value), math.max(max, value) end
  end
  if not any then return nil end
  local colours = { label = axis.label, unit = axis.unit }
  colours.min, colours.max = scale.usable(axis.min or math.min(min, axis.max or min),
    axis.max or math.max(max, axis.min or max))
  colours.below, colours.above = min < colours.min, max > colours.max
  return colours
end

local function colour_of(colours, value)
  return colouring.colour((value - colours.min) / (colours.max - colours.min))
end

-- The cells are multiples of the spacing, so that two maps of one place agree.
local function draw_raster(axes, raster, colours)
  local cells, index, size = {}, {}, raster.spacing
  for i, value in ipairs(raster.values) do
    local x, y = raster.at:get(i, 1) // size, raster.at:get(i, 2) // size
    index[x] = index[x] or {}
    if not index[x][y] then
      index[x][y] = { x = x * size, y = y * size, value = value }
      cells[#cells + 1] = index[x][y]
    end
    index[x][y].value = math.max(index[x][y].value, value)
  end
  local function snapped(x, y) -- to the pixels of a PNG, which then has no seams
    x, y = axes:place(x, y)
    return math.floor(3 * x + 0.5) / 3, math.floor(3 * y + 0.5) / 3
  end
  for _, cell in ipairs(cells) do
    local left, bottom = snapped(cell.x, cell.y)
    local right, top = snapped(cell.x + size, cell.y + size)
    axes.page:rectangle(left, top, math.max(right - left, 1 / 3), math.max(bottom - top, 1 / 3))
    axes.page.canvas:fill(colour_of(colours, cell.value), 0.85)
  end
end

-- The largest values come last, so that none is hidden by a smaller one.
local function draw_markers(axes, markers, colours)
  local canvas, order, values = axes.page.canvas, {}, markers.values
  for i = 1, #markers.at do order[i] = i end
  if values then
    table.sort(order, function(a, b) return values[a] < values[b] or values[a] == values[b] and a < b end)
  end
  local radius = math.max(0.9, math.min(2.4, 30 / math.sqrt(#order)))
  for _, i in ipairs(order) do
    local x, y = axes:place(markers.at:get(i, 1), markers.at:get(i, 2))
    canvas:circle(x, y, 1.2 * radius)
    canvas:fill(page.INK)
    canvas:circle(x, y, radius)
    canvas:fill(values and colour_of(colours, values[i]) or MARKER)
  end
end

-- From the north-west, as on printed maps, but tilted with the slope, so that no hillside lies in the dark.
local function sun_over(normal)
  local x, y, z = table.unpack(normal)
  if z < 0 then x, y, z = -x, -y, -z end
  return { x - 0.6, y + 0.6, math.max(z, 0.5) }
end

---@param options lahar.MapOptions with its points as arrays, and its values as lists
---@param is_svg? boolean
---@return string bytes
return function(options, is_svg)
  local points, surface, form = options.terrain:points(), core.surface(options.terrain, true)
  local whole, colours = box.around(points), choose_colours(options)
  if form.area == 0 or whole.min[1] == whole.max[1] or whole.min[2] == whole.max[2] then
    errors.raise "plot.map: the terrain must be a surface in 3D that shows from above"
  end
  local ground, interval = figures.ground(surface, points)
  local projection = plane.on_axes(options.view or whole, function(axes)
    local shot = figures.from_above(axes, 1, { whole.min[3], whole.max[3] })
    shot.sun = sun_over(form.normal)
    axes.page.canvas:render(shot, { ground })
    if options.raster then draw_raster(axes, options.raster, colours) end
    figures.stroke_paths(axes, options.paths)
    if options.markers then draw_markers(axes, options.markers, colours) end
  end)
  local note = interval and ("Contours every %g m."):format(interval)
  return picture.compose({ {} }, projection, colours, { title = options.title, note = note, is_svg = is_svg })
end
