-- Histories, read back from NetCDF.
local core = require "lahar.core"
local errors = require "lahar.errors"
local file = require "lahar.results.file"
local schema = require "lahar.schema"

---@class lahar.StoredSeries
---@field time lahar.Array s
---@field probes table<string, lahar.Array> each column by its name; `name` also joins `name_1`, `name_2` ...
---@field columns string[]
---@field units table<string, string>

local function joined(probes, name, rows)
  local count = 0
  while rawget(probes, ("%s_%d"):format(name, count + 1)) do count = count + 1 end
  if count == 0 then return nil end
  local array = core.zeros(rows, count)
  for k = 1, count do
    local column = probes[("%s_%d"):format(name, k)]
    for row = 1, rows do array:set(row, k, column:get(row)) end
  end
  return array
end

-- So that name_2 comes before name_10.
local function in_order(a, b)
  local function padded(name) return (name:gsub("_(%d+)$", function(digits) return ("_%9s"):format(digits) end)) end
  return padded(a) < padded(b)
end

---@param path string
---@return lahar.StoredSeries
return function(path)
  local series = { probes = {}, columns = {}, units = {} }
  for _, dataset in ipairs((select(2, file.hdf5(path, "lahar.probes")))) do
    local attributes, is_array = dataset.attributes, schema.class_of(dataset.values) == "lahar.Array"
    if is_array and dataset.name == "time" then
      series.time = dataset.values
    elseif is_array and attributes.axis ~= "T" then
      local name = tostring(attributes.long_name or dataset.name)
      series.probes[name], series.units[name] = dataset.values, attributes.units
      table.insert(series.columns, name)
    end
  end
  if not series.time then errors.raise("'%s' is damaged: it has no time", path) end
  table.sort(series.columns, in_order)
  setmetatable(series.probes, { __index = function(probes, name)
    return joined(probes, name, #series.time) or errors.unknown(("'%s'"):format(path), "probe", name, series.columns)
  end })
  return series
end
