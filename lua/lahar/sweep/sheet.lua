-- The table of a sweep: a row for each case, as CSV and as NetCDF.
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local text = require "lahar.output.text"

local sheet = {}

sheet.FORMAT = "lahar.sweep"

local WIDEST = 100 -- a longer list, such as a history, stays in sweep.json
local FILL = 9.969209968386869e36 -- NetCDF's mark for a missing double

---@class lahar.Column
---@field name string
---@field kind "case"|"parameter"|"summary"|"outcome"
---@field values table<integer, number|string|boolean> by row; a row may have none
---@field is_text? boolean whether any value is not a number
---@field varies? boolean

---Calls `take` with each number, string and boolean in a value, under a name such as "tip.force_2".
---@param value any
---@param name? string
---@param take fun(name: string, value: number|string|boolean)
---@param widest? integer longer lists are left out
function sheet.flatten(value, name, take, widest)
  if type(value) ~= "table" then take(name or "summary", value) end
  if type(value) ~= "table" or #value > (widest or #value) then return end
  for i, item in ipairs(value) do sheet.flatten(item, (name or "summary") .. "_" .. i, take, widest) end
  for _, key in ipairs(#value == 0 and errors.sorted_keys(value) or {}) do
    sheet.flatten(value[key], name and name .. "." .. key or key, take, widest)
  end
end

local function put(column, row, value)
  if column.first == nil then column.first = value end
  column.values[row], column.varies = value, column.varies or value ~= column.first
  column.is_text = column.is_text or type(value) ~= "number"
end

-- With numbers in names in their order: tip_2 before tip_10.
local function by_name(a, b)
  local function key(column) return (column.name:gsub("%d+", function(digits) return ("%20s"):format(digits) end)) end
  return key(a) < key(b)
end

-- The columns of what `visit` gives for each case, in the order in which they appear.
local function gather(cases, kind, visit)
  local columns, named = {}, {}
  for row, each in ipairs(cases) do
    visit(each, function(name, value)
      if not named[name] then
        named[name] = { name = name, kind = kind, values = {} }
        columns[#columns + 1] = named[name]
      end
      put(named[name], row, value)
    end)
  end
  return columns
end

---@param sweep { cases: lahar.SweepCase[], parameters: string[] }
---@return lahar.Column[]
function sheet.columns(sweep)
  local columns = gather(sweep.cases, "case", function(each, take) take("case", each.case) end)
  local parameters = gather(sweep.cases, "parameter", function(each, take)
    for _, name in ipairs(sweep.parameters) do sheet.flatten(each.parameters[name], name, take, WIDEST) end
  end)
  local summaries = gather(sweep.cases, "summary", function(each, take)
    sheet.flatten(each.summary, nil, take, WIDEST)
  end)
  table.sort(summaries, by_name)
  local taken = { case = true, status = true, reason = true, folder = true }
  for _, column in ipairs(table.move(summaries, 1, #summaries, #parameters + 1, parameters)) do
    while taken[column.name] do column.name = column.kind .. "." .. column.name end
    columns[#columns + 1], taken[column.name] = column, true
  end
  local outcomes = gather(sweep.cases, "outcome", function(each, take)
    take("status", each.status)
    take("reason", each.reason or "")
    take("folder", "cases/" .. each.folder:match "[^/]*$")
  end)
  return table.move(outcomes, 1, #outcomes, #columns + 1, columns)
end

local function cell(value)
  return value == nil and "" or type(value) == "number" and text.number(value) or tostring(value)
end

---@param columns lahar.Column[]
---@return string
function sheet.csv(columns)
  local cells = {}
  return text.joined("", function(line)
    if line > #columns[1].values + 1 then return nil end
    for k, column in ipairs(columns) do
      local value = line == 1 and column.name or column.values[line - 1]
      cells[k] = type(value) == "string" and text.csv(value) or cell(value)
    end
    return table.concat(cells, ",") .. "\n"
  end)
end

---@param columns lahar.Column[]
---@param title string
---@return string
function sheet.netcdf(columns, title)
  local variables, name_of = {}, text.namer()
  for k, column in ipairs(columns) do
    local values, has_gaps = {}, false
    for row = 1, #columns[1].values do
      local value = column.values[row]
      values[row], has_gaps = column.is_text and text.line(cell(value)) or value or FILL, has_gaps or value == nil
    end
    variables[k] = { name = name_of(column.name), values = column.is_text and values or core.array(values),
      attributes = { long_name = text.line(column.name),
        role = column.kind, _FillValue = has_gaps and not column.is_text and FILL or nil } }
  end
  return core.netcdf({ Conventions = "CF-1.8", title = text.line(title), source = "Lahar " .. core.version,
    format = sheet.FORMAT, format_version = formats.VERSIONS[sheet.FORMAT] }, variables)
end

return sheet
