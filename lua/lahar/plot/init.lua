-- lahar.plot: line plots, pictures of models and maps, as PNG or SVG.
local array = require "lahar.array"
local case = require "lahar.case"
local core = require "lahar.core"
local draw_map = require "lahar.plot.map"
local errors = require "lahar.errors"
local lines = require "lahar.plot.lines"
local picture = require "lahar.plot.picture"
local place = require "lahar.output.place"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

local plot = {}

local common = { options = {
  file = { type = "string", help = "a .png or .svg; in the case's output folder, unless the path is absolute" },
  title = { type = "string", optional = true, help = "a line above the plot" },
} }

local function save(file, draw)
  case.check_given()
  local format = file:lower():match "%.(%w+)$"
  if format ~= "png" and format ~= "svg" then errors.raise("the plot's file '%s' must end in .png or .svg", file) end
  local began = core.clock()
  local path = place.write(file, draw(format == "svg"))
  core.phase_end("output: pictures", began)
  return path
end

local function axis_option(help)
  return { type = "table", default = {}, help = help, options = {
    label = { type = "string", optional = true, help = "the quantity" },
    unit = { type = "string", optional = true, help = "its unit" },
    min = { type = "number", optional = true, help = "where the axis starts; by default it fits the data" },
    max = { type = "number", optional = true, help = "where it ends" },
  } }
end

local numbers = { type = "list", of = { type = "number" } }
local label = { type = "string", optional = true, help = "its entry in the legend" }

local lines_schema = schema.extend(common, "plot.lines", "plots series of numbers against each other", {
  series = { type = "list", help = "the curves; the first is drawn on top", of = { type = "table", options = {
    x = { type = "list|lahar.Array", of = numbers.of, help = "values across" },
    y = { type = "list|lahar.Array", of = numbers.of, help = "values up" },
    style = { type = "string", choices = { "line", "dashed", "markers" }, default = "line", help = "how it is drawn" },
    label = label,
  } } },
  bands = { type = "list", default = {}, help = "shaded rectangles", of = { type = "table", options = {
    x = { type = "vector", optional = true, help = "from and to; by default the whole axis" },
    y = { type = "vector", optional = true, help = "from and to; by default the whole axis" },
    label = label,
  } } },
  x = axis_option "the axis across",
  y = axis_option "the axis up",
  note = { type = "string", optional = true, help = "small print below, such as the source of data" },
})

local function as_list(values, what)
  if type(values) == "table" then return values end
  if values:columns() > 1 then errors.raise("%s has %d columns; choose one with :column(k)", what, values:columns()) end
  return schema.value(values:totable(), numbers, what)
end

local function check_axis(axis, what)
  if (axis.min or -math.huge) >= (axis.max or math.huge) then errors.raise("%s: min must be below max", what) end
end

---@class lahar.LinesOptions
---@field file string
---@field series lahar.Series[]
---@field bands? lahar.Band[]
---@field x? lahar.Axis
---@field y? lahar.Axis
---@field title? string
---@field note? string

---@param options lahar.LinesOptions
---@return string path of the file
function plot.lines(options)
  options = lines_schema:check(options, 2)
  if #options.series == 0 then errors.raise "plot.lines needs at least one series" end
  for i, series in ipairs(options.series) do
    local what = ("plot.lines: series[%d]"):format(i)
    series.x, series.y = as_list(series.x, what .. ": x"), as_list(series.y, what .. ": y")
    if #series.x ~= #series.y then errors.raise("%s has %d values of x and %d of y", what, #series.x, #series.y) end
  end
  check_axis(options.x, "plot.lines: x")
  check_axis(options.y, "plot.lines: y")
  return save(options.file, function(is_svg)
    return lines.draw({ options }, { title = options.title, note = options.note, is_svg = is_svg })
  end)
end

local function points_option(help)
  return { type = "list|lahar.Array", of = { type = "vector" }, unit = "m", help = help }
end

local paths = { type = "list", of = points_option(), optional = true, help = "lines to draw, each through its points" }

-- A map takes points with a height or without.
local function as_points(points, what, dimension)
  if #points == 0 then return array.zeros(0, dimension or 2) end
  if type(points) == "table" then points = array(points) end
  local columns = points:columns()
  if columns ~= (dimension or math.max(2, math.min(columns, 3))) then
    errors.raise("%s has points of %d coordinates, must have %s", what, columns, dimension or "2 or 3")
  end
  if not points:is_finite() then errors.raise("%s is not finite", what) end
  return points
end

local function check_paths(options, name, dimension)
  for i, path in ipairs(options.paths or {}) do
    options.paths[i] = as_points(path, ("%s: paths[%d]"):format(name, i), dimension)
  end
end

local model_schema = schema.extend(common, "plot.model", "draws a model or scheme as it now stands", {
  paths = paths,
  model = { type = "table", help = "a solver, a scheme, or any table with a mesh" },
})
for name, option in pairs(picture.options) do model_schema.options[name] = option end

---@class lahar.ModelPlotOptions: lahar.Picture
---@field model lahar.Model
---@field file string
---@field title? string

---@param options lahar.ModelPlotOptions
---@return string path of the file
function plot.model(options)
  options = model_schema:check(options)
  local now = scene.capture(options.model, scene.time(options.model))
  picture.check(now, options)
  check_paths(options, "plot.model", picture.dimension(now))
  return save(options.file, function(is_svg) return picture.draw({ now }, options, is_svg) end)
end

local values = { type = "list|lahar.Array", of = numbers.of, help = "one for each point" }

local map_schema = schema.extend(common, "plot.map", "draws a terrain from above, and results on it", {
  terrain = { type = "lahar.Mesh", help = "a surface in 3D" },
  markers = { type = "table", optional = true, help = "a dot at each point", options = {
    at = points_option "their places",
    values = { type = values.type, of = values.of, optional = true, help = "one for each point, to colour it" },
  } },
  raster = { type = "table", optional = true, help = "squares, coloured by the largest value in each", options = {
    at = points_option "where the values are",
    values = values,
    spacing = { type = "number", unit = "m", above = 0, help = "the side of a square" },
  } },
  paths = paths,
  colours = axis_option "the colour bar",
  view = picture.options.view,
})

---@class lahar.MapOptions
---@field file string
---@field terrain lahar.Mesh
---@field markers? { at: lahar.Vector[]|lahar.Array, values?: number[]|lahar.Array }
---@field raster? { at: lahar.Vector[]|lahar.Array, values: number[]|lahar.Array, spacing: number }
---@field paths? (lahar.Vector[]|lahar.Array)[]
---@field colours? lahar.Axis
---@field view? lahar.Box
---@field title? string

local function check_layer(layer, what)
  layer.at = as_points(layer.at, what .. ": at")
  layer.values = layer.values and as_list(layer.values, what .. ": values")
  if layer.values and #layer.values ~= #layer.at then
    errors.raise("%s has %d points and %d values", what, #layer.at, #layer.values)
  end
  return layer.values
end

---@param options lahar.MapOptions
---@return string path of the file
function plot.map(options)
  options = map_schema:check(options)
  local marked = options.markers and check_layer(options.markers, "plot.map: markers")
  local filled = options.raster and check_layer(options.raster, "plot.map: raster")
  if next(options.colours) and not (marked or filled) then errors.raise "plot.map: colours needs values to show" end
  check_axis(options.colours, "plot.map: colours")
  check_paths(options, "plot.map")
  picture.check_view(options.view, 2)
  return save(options.file, function(is_svg) return draw_map(options, is_svg) end)
end

return errors.namespace("lahar.plot", plot)
