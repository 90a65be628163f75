-- Runs a case in this process, and stores how it went.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local place = require "lahar.output.place"
local profile = require "lahar.run.profile"
local record = require "lahar.output.record"
local report = require "lahar.report"
local resume = require "lahar.checkpoint.resume"
local sandbox = require "lahar.sandbox"
local watch = require "lahar.watch"

---@class lahar.Execution
---@field given table<string, string> parameters, as typed
---@field out? string
---@field sandbox? boolean|string a folder that it may read, in place of its own
---@field resume? boolean
---@field seed? string[] of math.random, as run.json has it

local function call(chunk)
  local first -- an interrupt is raised again by each loop that it unwinds, with less to say
  local ok, result = core.call_interruptibly(function(failure)
    first = first or errors.locate(tostring(failure), case.path .. ": ")
  end, function()
    local summary = chunk()
    case.check_given()
    return record.summary(summary)
  end)
  os.setlocale "C" -- the case may have chosen one with a decimal comma
  if ok then return { status = "finished", summary = result } end
  return { status = core.interrupted() and "interrupted" or "failed", error = first or case.path .. ": out of memory" }
end

local function prepare(path, how)
  case.path, case.given, case.out, case.resume, case.seed = path, how.given, how.out, how.resume, how.seed
  if how.sandbox then
    case.note_input(path)
    record.hash_inputs() -- now, as the case may be a link to a file elsewhere
    folder.make(place.path ".")
    sandbox(how.sandbox == true and (path:match "^.*/" or ".") or how.sandbox, place.path ".")
  end
  watch(place.path ".")
  case.begin(path)
  resume.begin()
end

---@param path string
---@param how lahar.Execution
---@return lahar.Outcome
return function(path, how)
  record.stopwatch = profile.start()
  if case.on_path then case.on_path(path, true) end
  local chunk, failure = case.load(path)
  if not chunk then return { status = "failed", error = failure } end
  prepare(path, how)
  local outcome = call(chunk)
  -- A case that failed before it wrote anything leaves the earlier results as they are.
  if outcome.status == "finished" or place.opened() then
    local stored, refusal = pcall(place.write, record.FILE, record.encode(outcome))
    if stored then stored, refusal = pcall(report.conclude, outcome) end
    if not (stored or outcome.error) then outcome.status, outcome.error = "failed", refusal end
  end
  return outcome
end
