-- The table and the plots of lahar.coupling.compare.
local lines = require "lahar.plot.lines"
local place = require "lahar.output.place"
local text = require "lahar.output.text"

local report = {}

local COLUMNS = { "steps", "iterations", "most_iterations", "unconverged", "seconds", "error" }
local LEAST_ERROR = 1e-16 -- what an error of zero is drawn as

---@param runs table[]
---@param rows table<string, lahar.Comparison>
function report.print(runs, rows)
  local width = #"scheme"
  for _, run in ipairs(runs) do width = math.max(width, #run.name) end
  local function line(name, ...)
    print(name .. (" "):rep(width - #name) .. ("%7s %11s %5s %12s %9s %9s  %s"):format(...))
  end
  line("scheme", "steps", "iterations", "most", "unconverged", "seconds", "error", "status")
  for _, run in ipairs(runs) do
    local row = rows[run.name]
    line(run.name, row.steps, ("%.2f"):format(row.iterations), row.most_iterations, row.unconverged,
      ("%.3f"):format(row.seconds), row.error and ("%.2e"):format(row.error) or "-", row.status)
  end
  for _, run in ipairs(runs) do
    if run.failure then print(("%s: %s"):format(run.name, run.failure)) end
  end
end

local function csv(runs, rows)
  local result = { "scheme,status," .. table.concat(COLUMNS, ",") }
  for i, run in ipairs(runs) do
    local row = rows[run.name]
    local cells = { text.csv(run.name), row.status }
    for _, name in ipairs(COLUMNS) do table.insert(cells, row[name] and text.number(row[name]) or "") end
    result[i + 1] = table.concat(cells, ",")
  end
  return table.concat(result, "\n") .. "\n"
end

local function chart(runs, axis, values_of)
  local series = {}
  for i, run in ipairs(runs) do
    local values = values_of(run)
    series[i] = { x = table.move(run.time, 1, #values, 1, {}), y = values, label = run.name }
  end
  return { series = series, x = { label = "time", unit = "s" }, y = axis }
end

local function digits(run)
  local values = {}
  for i, value in ipairs(run.errors) do values[i] = math.log(math.max(value, LEAST_ERROR), 10) end
  return values
end

---@param stem string of the files, in the case's output folder
---@param runs table[]
---@param rows table<string, lahar.Comparison>
function report.write(stem, runs, rows)
  place.write(stem .. ".csv", csv(runs, rows))
  place.write(stem .. ".png", lines.draw({
    chart(runs, { label = "iterations", min = 0 }, function(run) return run.passes end),
    chart(runs, { label = "wall time", unit = "s" }, function(run) return run.seconds end),
    chart(runs, { label = "log10 of the error" }, digits),
  }, {}))
end

return report
