-- Pictures of models in 2D, in a box with axes.
local arrows = require "lahar.plot.arrows"
local colouring = require "lahar.plot.colouring"
local core = require "lahar.core"
local default_view = require "lahar.plot.view"
local figures = require "lahar.plot.figures"
local page = require "lahar.plot.page"
local scale = require "lahar.plot.scale"
local zero_lines = require "lahar.mesh.zero_lines"

local plane = {}

local SHORE, WALL, CONTOUR = 0x16307a, 0x000000, 0x3c4650

plane.GROUND = 0xd9d6d0

local function draw_dots(axes, dots, shading, plain, radius)
  for i = 1, #dots do
    local x, y, node, cell = table.unpack(dots:row(i))
    local value = shading and shading.values:get(shading.by_cell and cell or node)
    x, y = axes:place(x, y)
    axes.page.canvas:circle(x, y, radius + 0.2)
    axes.page.canvas:fill(SHORE)
    axes.page.canvas:circle(x, y, radius)
    axes.page.canvas:fill(value and colouring.colour(value) or plain)
  end
end

local function draw_part(axes, part, shading, weight)
  local canvas, figure, sketch = axes.page.canvas, figures.material(part, shading), core.sketch(part.mesh)
  local box = { x = axes.x, y = axes.y, width = axes.width, height = axes.height, left = axes.across.min,
    top = axes.up.max, scale = axes.width / (axes.across.max - axes.across.min) }
  if #sketch.outline > 0 then canvas:shade(part.mesh, box, figure.palette, figure.values, figure.by_cell) end
  if part.is_backdrop then return end
  axes:segments(sketch.outline) -- it also covers the steps of the pixels
  canvas:stroke(weight * (part.is_solid and 0.7 or 0.45), 0, part.is_solid and page.INK or SHORE)
  if #sketch.lines > 0 or part.radii then canvas:render(figures.from_above(axes, weight, { 0, 0 }), { figure }) end
  if not part.radii then draw_dots(axes, sketch.dots, shading, figure.palette[1], 0.8 * weight) end
end

local function draw_ground(axes, points)
  local path, bottom = {}, axes.y + axes.height
  for _, point in ipairs(points) do path[#path + 1], path[#path + 2] = axes:place(point[1], point[2]) end
  table.move({ path[#path - 1], bottom, path[1], bottom }, 1, 4, #path + 1, path)
  axes.page.canvas:polyline(path, true)
  axes.page.canvas:fill(plane.GROUND)
end

local function draw_contours(axes, part, shading, intervals, weight)
  if not shading or shading.by_cell or part.radii or #shading.values == 0 then return end
  local cells, points = part.mesh:cells(), part.mesh:points()
  for level = 1, intervals - 1 do
    for _, line in ipairs(zero_lines(cells, points, shading.values - level / intervals)) do
      local path = {}
      for _, point in ipairs(line) do path[#path + 1], path[#path + 2] = axes:place(point[1], point[2]) end
      axes.page.canvas:polyline(path)
    end
  end
  axes.page.canvas:stroke(0.5 * weight, 0, CONTOUR)
end

-- Solids come last, over the walls that follow them.
local function draw_scene(axes, scene, colours, weight)
  local function draw_parts(solids)
    for _, part in ipairs(scene.parts) do
      if part.is_solid == solids then draw_part(axes, part, colours and colours.values[part], weight) end
    end
  end
  draw_parts(false)
  for _, part in ipairs(scene.parts) do
    for _, wall in ipairs(part.walls) do
      local sketch = core.sketch(wall, true)
      axes:segments(sketch.lines)
      axes:segments(sketch.outline)
      for _, dot in ipairs(#sketch.dots > 0 and sketch.dots:totable() or {}) do
        local x, y = axes:place(dot[1], dot[2])
        axes.page.canvas:circle(x, y, 0.6 * weight)
      end
    end
  end
  axes.page.canvas:stroke(1.6 * weight, 0, WALL)
  draw_parts(true)
end

---Panels with axes, which `draw` fills.
---@param view lahar.Box
---@param draw fun(axes: lahar.Axes, scene: lahar.Scene, weight: number)
---@return lahar.Projection
function plane.on_axes(view, draw)
  local projection = { width = view.max[1] - view.min[1], height = view.max[2] - view.min[2] }
  local across, up
  function projection.margins(width, height)
    across = scale.new(view.min[1], view.max[1], { label = "x", unit = "m" }, math.max(1.5, width / 32))
    up = scale.new(view.min[2], view.max[2], { label = "y", unit = "m" }, math.max(1.5, height / 22))
    return page.tick_width(up) + 20, 32
  end

  function projection.overhang(width)
    local last = across.ticks[#across.ticks]
    if not last then return 0 end
    return page.measure(last.text, page.TICK_FONT) / 2 - width * (across.max - last.value) / projection.width
  end

  function projection.draw(sheet, scene, panel)
    panel.across, panel.up = across, up
    local axes = sheet:axes(panel)
    axes:clip()
    draw(axes, scene, panel.weight)
    axes:frame { across = panel.is_lowest, up = panel.is_leftmost }
  end
  return projection
end

---@param scenes lahar.Scene[]
---@param options lahar.Picture
---@param colours? lahar.Colouring
---@return lahar.Projection
function plane.project(scenes, options, colours)
  return plane.on_axes(options.view or default_view(scenes, options.paths), function(axes, scene, weight)
    if options.ground and options.ground[1] then draw_ground(axes, options.ground) end
    draw_scene(axes, scene, colours, weight)
    for _, part in ipairs(options.contours and colours and scene.parts or {}) do
      draw_contours(axes, part, colours.values[part], options.contours, weight)
    end
    if options.arrows then arrows.draw(axes, scene, options.arrows) end
    figures.stroke_paths(axes, options.paths)
  end)
end

return plane
