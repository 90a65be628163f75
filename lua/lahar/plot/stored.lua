-- Curves from stored results, with measurements over them.
local errors = require "lahar.errors"
local read_measured = require "lahar.plot.measured"
local sheet = require "lahar.sweep.sheet"

local stored = {}

local MOST_CHARTS, MOST_LINES = 36, 7

---@class lahar.Curves
---@field x lahar.Axis the one table that all its charts have
---@field names string[]
---@field chart fun(name: string): lahar.Chart

---@param results lahar.Stored
---@return lahar.Curves
function stored.of_run(results)
  local x, time = { label = "time", unit = "s" }, results.time:totable()
  return { x = x, names = results.columns, chart = function(name)
    return { x = x, y = { label = name, unit = results.units[name] },
      series = { { x = time, y = results.probes[name]:totable() } } }
  end }
end

-- Names the other parameters' values in a row.
local function group_of(columns, across, row)
  local words = {}
  for _, column in ipairs(across.kind == "parameter" and columns or {}) do
    local value = column.values[row]
    if column.kind == "parameter" and column.varies and column ~= across then
      words[#words + 1] = (math.type(value) and "%s = %.6g" or "%s = %s"):format(column.name, value)
    end
  end
  return table.concat(words, ", ")
end

-- A line for each set of the other parameters; or only markers, if there are too many sets.
local function sweep_series(columns, across, up)
  local rows, groups, named, all = {}, {}, {}, { x = {}, y = {}, style = "markers" }
  for row = 1, #columns[1].values do rows[#rows + 1] = up.values[row] and across.values[row] and row or nil end
  local x = across.values
  table.sort(rows, function(a, b) return x[a] < x[b] or x[a] == x[b] and a < b end)
  for _, row in ipairs(rows) do
    local name = #groups <= MOST_LINES and group_of(columns, across, row) or ""
    if not named[name] then
      named[name] = { x = {}, y = {}, label = name ~= "" and name or nil }
      groups[#groups + 1] = named[name]
    end
    for _, series in ipairs { named[name], all } do
      table.insert(series.x, across.values[row])
      table.insert(series.y, up.values[row])
    end
  end
  return (#groups > MOST_LINES or #groups == #rows or across.kind == "case") and { all } or groups
end

---The numeric columns of a sweep's table that are worth an axis across: the parameters that vary, or else the case.
---@param columns lahar.Column[]
---@return lahar.Column[]
function stored.swept(columns)
  local swept = {}
  for _, column in ipairs(columns) do
    if column.kind == "parameter" and column.varies and not column.is_text then swept[#swept + 1] = column end
  end
  return #swept > 0 and swept or { columns[1] }
end

---@param sweep { cases: lahar.SweepCase[], parameters: string[] }
---@param across? string the column; by default the first parameter that varies
---@param columns? lahar.Column[] the sweep's, if they are at hand
---@return lahar.Curves
function stored.of_sweep(sweep, across, columns)
  columns = columns or sheet.columns(sweep)
  local named, names = {}, {}
  for _, column in ipairs(columns) do
    named[column.name] = not column.is_text and column or nil
    names[#names + 1] = column.kind == "summary" and not column.is_text and column.name or nil
  end
  across = across or stored.swept(columns)[1].name
  if not named[across] then errors.unknown("the sweep", "column of numbers", across, errors.sorted_keys(named)) end
  local x = { label = across }
  return { x = x, names = names, chart = function(name)
    return { x = x, y = { label = name }, series = sweep_series(columns, named[across], named[name]) }
  end }
end

local function find(columns, name)
  for _, column in ipairs(columns) do
    if column.name == name:lower() or column.name:gsub(" ", "_") == name:lower() then return column end
  end
end

local function check_column(column, axis, path)
  if column.fault then error(column.fault, 0) end
  if column.unit and axis.unit and column.unit ~= axis.unit and column.unit ~= "-" then
    errors.raise("'%s': '%s' is in %s, and %s in %s; convert it, or correct its heading", path, column.name,
      column.unit, axis.label, axis.unit)
  end
end

local function overlay(chart, across, up, path)
  check_column(across, chart.x, path)
  check_column(up, chart.y, path)
  local series = { x = {}, y = {}, style = "markers", label = path:match "[^/]*$" }
  for row, x in ipairs(across.values) do
    if x and up.values[row] then series.x[#series.x + 1], series.y[#series.y + 1] = x, up.values[row] end
  end
  if #series.x == 0 then errors.raise("'%s': '%s' has no values", path, up.name) end
  chart.series[1].label = chart.series[1].label or "Lahar"
  table.insert(chart.series, series)
end

local function headings(columns)
  local names = {}
  for i, column in ipairs(columns) do names[i] = column.name end
  return names
end

local function add_measured(charts, wanted, path)
  local columns, others, found = read_measured(path), {}, false
  local across = find(columns, charts[1].x.label) or charts[1].x.label == "time" and find(columns, "t") or columns[1]
  for _, column in ipairs(columns) do
    local has_values = false
    for _, value in ipairs(column.values) do has_values = has_values or value end
    others[#others + 1] = column ~= across and has_values and column or nil
  end
  for i, chart in ipairs(charts) do
    local asked = wanted[i].column
    local up = find(asked and columns or others, asked or wanted[i].name)
    if asked and not up then errors.unknown(("'%s'"):format(path), "column", asked, headings(columns)) end
    up = up or #charts == 1 and #others == 1 and others[1]
    if up then overlay(chart, across, up, path) end
    found = found or up
  end
  if not found then
    errors.raise("no column of '%s' has the name of a result; pair them as in %s=COLUMN. Its columns are: %s", path,
      wanted[1].name, table.concat(headings(columns), ", "))
  end
end

-- Charts in a column show one axis across, so all must have the same.
local function share_axis(charts)
  local min, max, margin = math.huge, -math.huge, 0
  for _, chart in ipairs(charts) do
    for _, series in ipairs(chart.series) do
      for _, x in ipairs(series.x) do min, max = math.min(min, x), math.max(max, x) end
      if series.style == "markers" then margin = 0.02 end
    end
  end
  local gap = margin * (max - min)
  if min < max then charts[1].x.min, charts[1].x.max = min - gap, max + gap end
end

---@param curves lahar.Curves
---@param words string[] each NAME, or NAME=COLUMN of the measurements; none for all
---@param measured? string a CSV file
---@return lahar.Chart[]
function stored.charts(curves, words, measured)
  local wanted, charts, known = {}, {}, {}
  for _, name in ipairs(curves.names) do known[name] = true end
  for i, word in ipairs(#words > 0 and words or table.move(curves.names, 1, MOST_CHARTS, 1, {})) do
    local name, column = word:match "^(.-)=(.+)$"
    wanted[i] = known[word] and { name = word } or { name = name or word, column = column }
    if not known[wanted[i].name] then errors.unknown("the folder", "result", wanted[i].name, curves.names) end
    if wanted[i].column and not measured then errors.raise("'%s' names a column of measurements; give --data", word) end
    charts[i] = curves.chart(wanted[i].name)
  end
  if #charts == 0 then errors.raise "the folder has no numbers to draw curves of" end
  if measured then add_measured(charts, wanted, measured) end
  share_axis(charts)
  return charts
end

return stored
