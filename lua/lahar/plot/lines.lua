-- Line plots.
local page = require "lahar.plot.page"
local scale = require "lahar.plot.scale"

local lines = {}

-- Okabe and Ito's colours, which stay apart for readers who are colour-blind.
local COLOURS = { 0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x333333 }
local BAND, BAND_OPACITY, GRID = 0x607080, 0.2, 0xe4e4e4
local WIDTH, ROW, KEY = 432, 12, 20 -- of a plot, of a row of its legend, of a sample there (points)

---@class lahar.Series
---@field x number[]|lahar.Array
---@field y number[]|lahar.Array
---@field label? string
---@field style? "line"|"dashed"|"markers"

---@class lahar.Band
---@field x? number[] from and to; by default the whole axis
---@field y? number[]
---@field label? string

---@alias lahar.Axis { label?: string, unit?: string, min?: number, max?: number }

---@class lahar.Chart
---@field series lahar.Series[]
---@field bands? lahar.Band[]
---@field x lahar.Axis
---@field y lahar.Axis

local function make_scale(chart, key, margin, most)
  local axis, min, max = chart[key], math.huge, -math.huge
  for _, items in ipairs { chart.series, chart.bands or {} } do
    for _, item in ipairs(items) do
      for i, value in ipairs(item[key] or {}) do
        local x = key == "y" and items == chart.series and item.x[i] -- points outside the window do not count
        if not (x and (x < (chart.x.min or x) or x > (chart.x.max or x))) then
          min, max = math.min(min, value), math.max(max, value)
        end
      end
    end
  end
  min, max = axis.min or math.min(min, axis.max or min), axis.max or math.max(max, axis.min or max)
  min, max = scale.usable(min, max)
  local gap = margin * (max - min)
  return scale.new(axis.min and min or min - gap, axis.max and max or max + gap, axis, most)
end

-- A run of points within one column of pixels is drawn by its ends and its extremes.
local function thinned(axes, series)
  local path, column, low, high, last = {}, nil, nil, nil, nil
  local function add(x, y) path[#path + 1], path[#path + 2] = x, y end
  local function end_column()
    if not last then return end
    for _, y in ipairs { low, high, last } do add(column, y) end
  end
  for i = 1, #series.x do
    local x, y = axes:place(series.x[i], series.y[i])
    if column and math.abs(x - column) < 0.1 then
      low, high, last = math.min(low, y), math.max(high, y), y
    else
      end_column()
      add(x, y)
      column, low, high, last = x, y, y, nil
    end
  end
  end_column()
  return path
end

local function draw_marker(canvas, x, y, index)
  local r = 2.1
  if index % 3 == 0 then return canvas:polyline({ x - r, y - r, x + r, y - r, x + r, y + r, x - r, y + r }, true) end
  if index % 3 == 1 then return canvas:polyline({ x, y - 1.2 * r, x + 1.1 * r, y + r, x - 1.1 * r, y + r }, true) end
  canvas:circle(x, y, r)
end

local function has_markers(series)
  return series.style == "markers" or #series.x == 1
end

local function stroke(canvas, series, index)
  local colour = COLOURS[(index - 1) % #COLOURS + 1]
  canvas:stroke(has_markers(series) and 0.7 or 1.2, series.style == "dashed" and 3 or 0, colour)
end

local function draw_band(axes, band)
  local x, y = band.x or { axes.across.min, axes.across.max }, band.y or { axes.up.min, axes.up.max }
  local left, bottom = axes:place(x[1], y[1])
  local right, top = axes:place(x[2], y[2])
  axes.page:rectangle(left, top, right - left, bottom - top)
  axes.page.canvas:fill(BAND, BAND_OPACITY)
end

local function draw_data(axes, chart)
  local canvas = axes.page.canvas
  axes:clip()
  for _, tick in ipairs(axes.up.ticks) do
    local _, y = axes:place(0, tick.value)
    canvas:polyline { axes.x, y, axes.x + axes.width, y }
  end
  canvas:stroke(0.4, 0, GRID)
  for _, band in ipairs(chart.bands or {}) do draw_band(axes, band) end
  for index = #chart.series, 1, -1 do -- the first is on top
    local series = chart.series[index]
    if has_markers(series) then
      for i = 1, #series.x do
        local x, y = axes:place(series.x[i], series.y[i])
        draw_marker(canvas, x, y, index)
      end
    else
      canvas:polyline(thinned(axes, series))
    end
    stroke(canvas, series, index)
  end
end

-- The legend goes above the plot, where it hides nothing. Gives its entries and its height.
local function lay_out_legend(chart, room)
  local entries, x, y = {}, 0, 0
  for _, items in ipairs { chart.series, chart.bands or {} } do
    for index, item in ipairs(items) do
      if item.label then
        local width = KEY + page.measure(item.label, page.TICK_FONT) + 12
        if x > 0 and x + width - 12 > room then x, y = 0, y + ROW end
        entries[#entries + 1] = { item = item, index = items == chart.series and index, x = x, y = y }
        x = x + width
      end
    end
  end
  return entries, #entries > 0 and y + ROW + 2 or 0
end

local function draw_legend(sheet, entries, left, top, room)
  for _, entry in ipairs(entries) do
    local x, y = left + entry.x, top + entry.y + ROW / 2
    if not entry.index then
      sheet:rectangle(x, y - 4, KEY - 4, 8)
      sheet.canvas:fill(BAND, BAND_OPACITY)
    else
      if has_markers(entry.item) then
        draw_marker(sheet.canvas, x + KEY / 2 - 2, y, entry.index)
      else
        sheet.canvas:polyline { x, y, x + KEY - 4, y }
      end
      stroke(sheet.canvas, entry.item, entry.index)
    end
    sheet:text(entry.item.label, x + KEY, y, { size = page.TICK_FONT, align = 0, room = room - KEY })
  end
end

local function lay_out(charts, height)
  local panels, indent, legend = {}, 0, 0
  for i, chart in ipairs(charts) do
    local dotted = false
    for _, series in ipairs(chart.series) do dotted = dotted or has_markers(series) end
    panels[i] = { across = make_scale(chart, "x", dotted and 0.02 or 0, 8), up = make_scale(chart, "y", 0.05, 8),
      height = height }
    indent = math.max(indent, page.tick_width(panels[i].up))
  end
  for i, chart in ipairs(charts) do
    panels[i].width = WIDTH - indent - 36
    local entries, needed = lay_out_legend(chart, panels[i].width)
    panels[i].legend, panels[i].legend_height, legend = entries, needed, math.max(legend, needed)
  end
  return panels, indent, legend
end

---Draws charts on one page, in columns that share their horizontal axis.
---@param charts lahar.Chart[] with their data as lists
---@param options { title?: string, note?: string, is_svg?: boolean }
---@return string bytes
function lines.draw(charts, options)
  local columns = math.ceil(math.sqrt(#charts / 4))
  local rows = math.ceil(#charts / columns)
  local height = rows == 1 and 220 or 125
  local panels, indent, legend = lay_out(charts, height)
  local top, pitch = options.title and 24 or 8, legend + height + 12
  local bottom = top + rows * pitch + 20
  local sheet = page.new(columns * WIDTH, bottom + (options.note and 12 or 0), options.is_svg)
  for i, panel in ipairs(panels) do
    local column, row = (i - 1) // rows, (i - 1) % rows
    panel.x, panel.y = column * WIDTH + indent + 20, top + row * pitch + legend
    local axes = sheet:axes(panel)
    draw_data(axes, charts[i])
    axes:frame({ across = row == rows - 1 or i == #panels, up = true }, indent)
    draw_legend(sheet, panel.legend, panel.x, panel.y - panel.legend_height, panel.width)
  end
  local room = sheet.width - indent - 36
  if options.title then sheet:text(options.title, indent + 20 + room / 2, 12, { size = 10, room = room }) end
  if options.note then sheet:note(options.note, bottom + 4) end
  return sheet.canvas:finish()
end

---Times for a chart. Those of a late stage count from its model's own zero, or they would all look alike.
---@param times number[] s
---@param offset number s
---@return number[] times
---@return lahar.Axis axis
function lines.time_axis(times, offset)
  if offset <= 0 then return times, { label = "time", unit = "s" } end
  local since = {}
  for i, time in ipairs(times) do since[i] = time - offset end
  return since, { label = ("time after %.9g s"):format(offset), unit = "s" }
end

return lines
