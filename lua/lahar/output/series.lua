-- The probes' histories as CSV and as NetCDF.
local core = require "lahar.core"
local formats = require "lahar.output.formats"
local text = require "lahar.output.text"

local series = {}

---@param probes lahar.Probes
---@return string
function series.csv(probes)
  local header, columns = { "time" }, { probes.time }
  for _, probe in ipairs(probes.list) do
    for _, column in ipairs(probe.columns) do
      header[#header + 1], columns[#columns + 1] = text.csv(column.name), column.values
    end
  end
  local cells = {}
  return text.joined("", function(line)
    if line == 1 then return table.concat(header, ",") .. "\n" end
    if line > #probes.time + 1 then return nil end
    for k, values in ipairs(columns) do cells[k] = text.number(values[line - 1]) end
    return table.concat(cells, ",") .. "\n"
  end)
end

local LATEST_DATE = 9e9 -- s: NumPy's dates end in 2262; beyond that xarray warns, and at last refuses the file

-- CF's time axis must count from a date, and readers turn it into calendar dates. So that is an auxiliary
-- coordinate (CF 1.8, sections 4.4 and 5), and `time` stays in plain seconds.
local function add_dates(variables, name, time)
  if time:magnitudes():max() > LATEST_DATE then return end
  for i = 2, #variables do variables[i].attributes.coordinates = name end
  variables[#variables + 1] = { name = name, values = time, attributes = {
    standard_name = "time", long_name = "time, counted from an arbitrary date", axis = "T",
    units = "seconds since 1970-01-01 00:00:00", calendar = "proleptic_gregorian",
  } }
end

---@param probes lahar.Probes
---@param title string
---@return string
function series.netcdf(probes, title)
  local name_of = text.namer()
  local time = core.array(probes.time)
  local variables = { { name = name_of "time", values = time, attributes = { long_name = "time", units = "s" } } }
  for _, probe in ipairs(probes.list) do
    for _, column in ipairs(probe.columns) do
      variables[#variables + 1] = {
        name = name_of(column.name), values = core.array(probes:history(column)),
        attributes = { long_name = text.line(column.name), units = probe.unit and text.line(probe.unit) },
      }
    end
  end
  add_dates(variables, name_of "date", time)
  return core.netcdf({ Conventions = "CF-1.8", title = text.line(title), source = "Lahar " .. core.version,
    format = "lahar.probes", format_version = formats.VERSIONS["lahar.probes"] }, variables)
end

return series
