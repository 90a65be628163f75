-- What a file of spec/validation/ is given. The file returns { title, setup, source, run = function(validation) }:
--
--   local run = validation.example("dam_break", { spacing = 0.004 })
--   validation.check { name = "front at 0.1 s", unit = "m", value = run.at("front", 0.1), reference = 0.248,
--     within = 0.05 }
--   validation.plot { series = { { x = run.time, y = run.probes.front, label = "Lahar" } },
--     x = { label = "time", unit = "s" }, y = { label = "front", unit = "m" },
--     overlays = { { file = "reference/front.csv", label = "experiment", credit = "Koshizuka and Oka (1996)" } } }
local common = require "scripts.harness.common"
local errors = require "lahar.errors"
local lahar = require "lahar"
local lfs = require "lfs"
local schema = require "lahar.schema"

local function optional(kind, help)
  return { type = kind, optional = true, help = help }
end

local check_options = schema.define("validation.check", "sets a value against its band", {
  name = { type = "string", help = "the quantity" },
  value = { type = "number", help = "ours" },
  unit = optional("string", "of all the numbers"),
  reference = optional("number|string", "the published or exact value"),
  within = optional("number", "the band, as a fraction of the reference"),
  min = optional("number", "or its lower end"),
  max = optional("number", "and its upper end"),
  known_miss = optional("string", "the cause of a miss that is understood"),
})

local overlay_options = schema.define("validation.overlay", "reference data, drawn if its file is there", {
  file = { type = "string", help = "a CSV file among the shared data" },
  label = { type = "string", help = "its entry in the legend" },
  credit = optional("string", "whose data it is; by default the file's source line"),
  x = { type = "string|integer", default = 1, help = "the column across" },
  y = { type = "string|integer", default = 2, help = "the column up" },
  x_scale = { type = "number", default = 1, help = "multiplies it" },
  y_scale = { type = "number", default = 1, help = "multiplies it" },
  style = { type = "string", default = "markers", help = "as in lahar.plot.lines" },
})

-- Columns by name and by number, with false for an empty cell; and the source that a comment names.
local function read_csv(path)
  local contents, columns = common.read(path), nil
  if not contents then return nil end
  for line in contents:gmatch "[^\r\n]+" do
    if not line:find "^#" then
      local is_header, k = not columns, 0
      columns = columns or {}
      for cell in (line .. ","):gmatch "(.-)," do
        k = k + 1
        if is_header then columns[k] = {} else table.insert(columns[k], tonumber(cell) or false) end
        if is_header then columns[cell] = columns[k] end
      end
    end
  end
  return columns, contents:match "# source: ([^\r\n]*)"
end

---The absolute path of a file among the reference data kept beside the checkout; nil if it is not there.
---@param path string
---@return string?
local function shared(path)
  local full = (os.getenv "LAHAR_SHARED" or "../shared") .. "/" .. path
  if not lfs.attributes(full) then return nil end
  return full:find "^/" and full or lfs.currentdir() .. "/" .. full
end

---A CSV file among the reference data kept beside the checkout.
---@param path string such as "reference/front.csv"
---@return table<string|integer, number[]>? columns nil if the file is not there
---@return string? source
local function reference(path)
  if shared(path) then return read_csv(shared(path)) end
end

---Runs examples/NAME.lua, or the case at a path, with the program.
---@param name string
---@param parameters? table<string, any>
---@return { time: lahar.Array, probes: table<string, lahar.Array>, summary: table, at: fun(probe, time): number,
---record: table, out: string } run with its run.json and its folder
local function example(name, parameters)
  local case = name:find "%.lua$" and name or "examples/" .. name .. ".lua"
  local record, out = common.run(common.case_words(case, parameters))
  local run = { summary = record.summary, probes = {}, record = record, out = out }
  for key, values in pairs(read_csv(out .. "/probes.csv") or {}) do
    if type(key) == "string" then run.probes[key] = lahar.array(values) end
  end
  run.time, run.probes.time = run.probes.time, nil
  function run.at(probe, time)
    local row = (run.time - time):magnitudes():argmin()
    if math.abs(run.time:get(row) - time) > 1e-9 * time then errors.raise("no step ends at %g s", time) end
    return run.probes[probe]:get(row)
  end
  return run
end

local function quantity(value, unit)
  if type(value) ~= "number" then return value or "" end
  return ("%.4g"):format(value) .. (unit and " " .. unit or "")
end

local function band(check)
  local min, max, unit = check.min, check.max, check.unit
  if check.within then
    if type(check.reference) ~= "number" or min or max then errors.raise "within needs a reference, and no limits" end
    local slack = check.within * math.abs(check.reference)
    return check.reference - slack, check.reference + slack, ("± %.4g %%"):format(100 * check.within)
  end
  if min and max then return min, max, quantity(min) .. " to " .. quantity(max, unit) end
  if max then return -math.huge, max, "at most " .. quantity(max, unit) end
  return min or errors.raise "a check needs within, min or max", math.huge, "at least " .. quantity(min, unit)
end

local function overlay_series(overlay)
  local columns, source = reference(overlay.file)
  if not columns then return nil end
  local x, y, series = columns[overlay.x], columns[overlay.y], { x = {}, y = {}, label = overlay.label }
  if not (x and y) then errors.raise("%s has no columns '%s' and '%s'", overlay.file, overlay.x, overlay.y) end
  for i = 1, #x do
    if x[i] and y[i] then
      table.insert(series.x, x[i] * overlay.x_scale)
      table.insert(series.y, y[i] * overlay.y_scale)
    end
  end
  series.style = overlay.style
  return series, ("%s: %s"):format(overlay.label, overlay.credit or source or overlay.file)
end

---@param name string the case's
---@return table validation for the case
---@return { rows: string[][], figures: string[], missed: boolean } report what it has found
return function(name)
  local validation = { example = example, reference = reference, shared = shared }
  local report = { rows = {}, figures = {}, missed = false }

  function validation.check(check)
    check = check_options:check(check)
    local min, max, band_text = band(check)
    local passed = check.value >= min and check.value <= max
    report.missed = report.missed or not (passed or check.known_miss)
    table.insert(report.rows, { check.name, quantity(check.reference, check.unit), band_text,
      quantity(check.value, check.unit),
      passed and "pass" or check.known_miss and "known miss: " .. check.known_miss or "**miss**" })
  end

  -- A value that has no band.
  function validation.note(quantity_name, value, unit)
    table.insert(report.rows, { quantity_name, "", "", quantity(value, unit), "" })
  end

  local plots = 0
  function validation.plot(options)
    local credits = {}
    for _, overlay in ipairs(options.overlays or {}) do
      local series, credit = overlay_series(overlay_options:check(overlay))
      options.series[#options.series + 1], credits[#credits + 1] = series, credit
    end
    plots = plots + 1
    local file = ("validation/%s%s.png"):format(name, plots > 1 and "_" .. plots or "")
    lfs.mkdir "docs"
    lfs.mkdir "docs/validation"
    options.overlays, options.file = nil, lfs.currentdir() .. "/docs/" .. file
    lahar.plot.lines(options)
    table.insert(report.figures, ("![%s](%s)"):format(options.y and options.y.label or name, file))
    if #credits > 0 then table.insert(report.figures, "Data: " .. table.concat(credits, ". ") .. ".") end
  end

  return validation, report
end
