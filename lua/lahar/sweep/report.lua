-- A sweep's report.html.
local html = require "lahar.report.html"
local lfs = require "lfs"
local read_series = require "lahar.results.series"
local stored = require "lahar.plot.stored"

local MOST_ROWS, MOST_RESULTS, MOST_SWEPT, MOST_HISTORIES = 2000, 8, 4, 7

local function first(list, count)
  return table.move(list, 1, math.min(#list, count), 1, {})
end

local function values_of(column, count)
  local distinct, seen = {}, {}
  for row = 1, count do
    local value = column.values[row]
    if value ~= nil and not seen[value] then distinct[#distinct + 1], seen[value] = value, true end
  end
  if #distinct == 1 then return distinct[1] end
  if #distinct <= 8 or column.is_text then return distinct end
  table.sort(distinct)
  return ("%d values from %.6g to %.6g"):format(#distinct, distinct[1], distinct[#distinct])
end

local function parameters(columns, count)
  local rows = {}
  for _, column in ipairs(columns) do
    rows[#rows + 1] = column.kind == "parameter" and { column.name, values_of(column, count) } or nil
  end
  return html.section("Parameters", html.table(nil, rows))
end

local function plots(sweep, columns)
  local blocks = {}
  for _, across in ipairs(first(stored.swept(columns), MOST_SWEPT)) do
    local curves = stored.of_sweep(sweep, across.name, columns)
    if #curves.names == 0 then return nil end
    local charts = stored.charts(curves, first(curves.names, MOST_RESULTS))
    blocks[#blocks + 1] = html.chart(charts, "Against " .. across.name)
  end
  return html.section("Results", html.columns(table.unpack(blocks)))
end

local function add_history(charts, each)
  local ok, series = pcall(read_series, each.folder .. "/probes.nc")
  for _, name in ipairs(ok and first(series.columns, MOST_RESULTS) or {}) do
    if not charts[name] then
      charts[name] = { series = {}, x = { label = "time", unit = "s" },
        y = { label = name, unit = series.units[name] } }
      table.insert(charts, charts[name])
    end
    table.insert(charts[name].series, { x = series.time:totable(), y = series.probes[name]:totable(),
      label = "case " .. each.case })
  end
end

local function histories(cases)
  local finished, charts = {}, {}
  for _, each in ipairs(cases) do finished[#finished + 1] = each.status == "finished" and each or nil end
  local shown = math.min(#finished, MOST_HISTORIES)
  for i = 0, shown - 1 do add_history(charts, finished[1 + i * (#finished - 1) // math.max(1, shown - 1)]) end
  return #charts > 0 and html.section("Probes", html.chart(first(charts, MOST_RESULTS),
    ("%d of the %d cases that have finished"):format(shown, #finished))) or nil
end

local function link(each, words)
  local file = lfs.attributes(each.folder .. "/report.html") and "report.html" or "log.txt"
  if each.status == "pending" then return words end
  return html.link(("cases/%s/%s"):format(each.folder:match "[^/]*$", file), words)
end

local function warnings(cases)
  local rows = {}
  for _, each in ipairs(cases) do
    local message = each.reason or each.warnings and table.concat(each.warnings, "; ")
    if message and #rows < MOST_ROWS then rows[#rows + 1] = { link(each, each.case), each.status, message } end
  end
  return html.section("Failures and warnings",
    #rows > 0 and html.table({ "case", "status", "message" }, rows) or html.paragraph("None.", true))
end

local function whole_table(cases, columns)
  local header, shown = {}, {}
  for _, column in ipairs(columns) do
    if column.kind ~= "outcome" and column.kind ~= "parameter" or column.varies and column.kind == "parameter"
      or column.name == "status" then
      header[#header + 1], shown[#shown + 1] = column.name, column.values
    end
  end
  header[#header + 1] = "time (s)"
  local function rows(row)
    if row > math.min(#cases, MOST_ROWS) then return nil end
    local cells = { link(cases[row], row) }
    for k = 2, #shown do cells[k] = shown[k][row] == nil and "" or shown[k][row] end
    cells[#header] = cases[row].seconds and ("%.3g"):format(cases[row].seconds) or ""
    return cells
  end
  return html.section("Cases", html.table(header, rows), #cases > MOST_ROWS and
    html.paragraph(("The first %d of %d; sweep.csv has all."):format(MOST_ROWS, #cases), true) or nil)
end

local function timings(sweep)
  local total, longest = 0, 0
  for _, each in ipairs(sweep.cases) do
    total, longest = total + (each.seconds or 0), math.max(longest, each.seconds or 0)
  end
  local function seconds(value) return ("%.3f s"):format(value) end
  return html.section("Timings", html.table(nil, { { "this sweep", seconds(sweep.seconds) },
    { "cases that it had to run", sweep.ran }, { "all cases, added up", seconds(total) },
    { "the longest case", seconds(longest) } }))
end

---@param sweep lahar.Book
---@param columns lahar.Column[]
---@return string bytes
return function(sweep, columns)
  local counts, count = sweep:counts(), #sweep.cases
  local blocks = {
    html.status(counts.pending > 0 and "unfinished" or counts.finished < count and "with failures" or "finished"),
    html.paragraph(("%d cases: %d finished, %d failed, %d timed out, %d not yet run."):format(count, counts.finished,
      counts.failed, counts.timeout, counts.pending)),
    html.columns(parameters(columns, count), timings(sweep)),
    warnings(sweep.cases),
  }
  blocks[#blocks + 1] = plots(sweep, columns)
  blocks[#blocks + 1] = histories(sweep.cases)
  blocks[#blocks + 1] = whole_table(sweep.cases, columns)
  return html.page("Sweep of " .. sweep.case, blocks)
end
