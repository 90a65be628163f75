-- run.json: what was run, with what, and how it went.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local profile = require "lahar.run.profile"
local schema = require "lahar.schema"
local text = require "lahar.output.text"

local record = {}

record.FILE = "run.json"

---@class lahar.Outcome
---@field status "running"|"finished"|"stopped"|"failed"|"interrupted"
---@field error? string
---@field summary? any

---The whole case's stopwatch.
record.stopwatch = profile.start()

local runs, handovers, hashes = text.list {}, {}, {}

---@return table<string, string> hashes the SHA-256 of each file that the case has read
function record.hash_inputs()
  for path in pairs(case.inputs) do
    local file <close> = not hashes[path] and io.open(path, "rb") or nil
    local bytes = file and file:read "a"
    if bytes then hashes[path] = core.sha256(bytes) end
  end
  return hashes
end

local function plain(value, name, open)
  if schema.class_of(value) == "lahar.Array" then value = value:totable() end
  if math.type(value) and value - value ~= 0 then errors.raise("%s is not finite", name) end
  if math.type(value) or type(value) == "string" or type(value) == "boolean" then return value end
  if schema.class_of(value) ~= "table" then return "a " .. schema.class_of(value) end
  if open[value] then errors.raise("%s contains itself", name) end
  local copy = {}
  open[value] = true
  for key, item in pairs(value) do copy[key] = plain(item, ("%s.%s"):format(name, key), open) end
  open[value] = nil
  return copy
end

---What a case returned, as data that JSON can hold, and a count of any steps that were accepted unconverged.
---@param value any
---@return any
function record.summary(value)
  local summary, unconverged = plain(value == nil and {} or value, "summary", {}), 0
  for _, count in pairs(case.unconverged) do unconverged = unconverged + count end
  if unconverged == 0 then return summary end
  if type(summary) ~= "table" or #summary > 0 then summary = { summary = summary } end
  if summary.unconverged_steps == nil then summary.unconverged_steps = unconverged end
  return summary
end

---Lists a run in the case's record. The caller keeps the entry up to date.
---@param entry table
function record.add_run(entry)
  runs[#runs + 1] = entry
end

---Lists a handover in the case's record.
---@param entry { from: string, to: string, mass: number, lost: table<string, number> } kg
function record.add_handover(entry)
  handovers[#handovers + 1] = entry
end

---@param outcome lahar.Outcome
---@param run? table the one run to describe; by default the whole case
---@param timing? lahar.Timing of that run
---@return table account the keys of run.json
function record.account(outcome, run, timing)
  timing = timing or record.stopwatch()
  return {
    format = "lahar.run",
    format_version = formats.VERSIONS["lahar.run"],
    status = outcome.status,
    error = outcome.error,
    summary = outcome.summary,
    case = case.file(),
    parameters = case.parameters or {},
    inputs = record.hash_inputs(),
    random_seed = case.seed,
    warnings = text.list { table.unpack(errors.warnings) },
    versions = { lahar = core.version, lua = _VERSION:match "%S+$", hdf5 = core.hdf5_version,
      netcdf = core.netcdf_version, cairo = core.cairo_version },
    vector_level = core.vector_level,
    threads = core.threads(),
    seconds = timing.seconds,
    phases = timing.phases,
    runs = run and { run } or runs,
    handovers = not run and handovers[1] and handovers or nil,
  }
end

---@param ... any as for `account`
---@return string json
function record.encode(...)
  return text.json(record.account(...), "") .. "\n"
end

return record
