-- Whether a checkpoint belongs to the run at hand: it must be of the same case, after the same earlier runs.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local files = require "lahar.checkpoint.files"
local lfs = require "lfs"
local place = require "lahar.output.place"
local record = require "lahar.output.record"
local results_file = require "lahar.results.file"
local text = require "lahar.output.text"

local resume = {}

---A digest of where each earlier run of the case has ended.
resume.history = ""

local resumed, depth = 0, 0 -- how many runs have been resumed, and how many are under way

local function seed_in(folder)
  local ok, stored = pcall(results_file.json, folder .. "/" .. record.FILE, "lahar.run")
  local seed = ok and stored.random_seed
  return type(seed) == "table" and math.tointeger(tonumber(seed[1])) and math.tointeger(tonumber(seed[2])) and seed
end

-- A case whose runs all have folders of their own has no record before it ends.
local function stored_seed()
  local folder = place.path "."
  local seed = seed_in(folder)
  if seed or lfs.attributes(folder, "mode") ~= "directory" then return seed end
  for name in lfs.dir(folder) do seed = seed or name ~= ".." and seed_in(folder .. "/" .. name) end
  return seed
end

---Call it before a case starts. It seeds math.random, so that a resumed case draws its set-up as it did before.
function resume.begin()
  case.seed = case.seed or case.resume and stored_seed()
  if not case.seed then
    local first, second = math.randomseed()
    case.seed = { ("0x%x"):format(first), ("0x%x"):format(second ~ math.floor(core.clock() * 1e9)) }
  end
  math.randomseed(tonumber(case.seed[1]), tonumber(case.seed[2]))
end

---@class lahar.Turn
---@field private is_inner boolean
local Turn = { __close = function() depth = depth - 1 end }
Turn.__index = Turn

---Call it when the run has ended well. One inside another's probe or step is not repeated, and does not count.
---@param run lahar.Run
function Turn:note_end(run)
  if self.is_inner then return end
  resume.history = core.sha256(("%s %a %d"):format(resume.history, run.committed, run.steps))
end

---Call it as a run starts.
---@return lahar.Turn turn to be closed
function resume.enter()
  depth = depth + 1
  return setmetatable({ is_inner = depth > 1 }, Turn)
end

---The hashes of the inputs by their names alone, as the case may be started from elsewhere.
---@return table<string, string>
function resume.inputs()
  local hashes, by_name = record.hash_inputs(), {}
  for _, path in ipairs(errors.sorted_keys(hashes)) do by_name[path:match "[^/]*$"] = hashes[path] end
  return by_name
end

local function shown(value)
  return value == nil and "absent" or text.json(value)
end

-- The parameters that have changed, but for those that set the end or the step.
local function changed_parameters(before, now)
  local old, new, changes, unexplained = before.parameters, case.parameters or {}, {}, {}
  for _, key in ipairs { "stop", "dt" } do unexplained[key] = before[key] ~= now[key] or nil end
  local are_numbers = true
  for _, name in ipairs(errors.sorted_keys(old)) do
    local is_timing = shown(old[name]) == shown(new[name])
    for _, key in ipairs(is_timing and {} or { "stop", "dt", now.duration and "duration" }) do
      if name:find("%f[%a]" .. key .. "%f[%A]") or old[name] == before[key] and new[name] == now[key] then
        is_timing, unexplained[key == "duration" and "stop" or key] = true, nil
      end
    end
    if not is_timing then
      table.insert(changes, ("%s was %s and is now %s"):format(name, shown(old[name]), shown(new[name])))
      are_numbers = are_numbers and math.type(old[name]) and math.type(new[name])
    end
  end
  return changes, are_numbers and #changes <= #errors.sorted_keys(unexplained)
end

local function check_parameters(before, now, path)
  local changes, may_be_timing = changed_parameters(before, now)
  if #changes == 0 then return end
  if not may_be_timing then
    error(("a resumed run may change only stop and dt, but %s"):format(table.concat(changes, ", ")), 0)
  end
  errors.warn("warning: since '%s', %s; taking that for the change of stop or dt", path, table.concat(changes, ", "))
end

---Raises the reason if the run cannot go on from a checkpoint.
---@param before table the checkpoint's account of its run
---@param now table that of the run at hand
---@param path string
function resume.check(before, now, path)
  resumed = resumed + 1
  if before.start ~= now.start then
    error(("its run began at t = %.9g s, and this one at %.9g s"):format(before.start, now.start), 0)
  end
  -- A later run's checkpoint has the parameters as they were last, and knows which of them set its own end.
  local is_over = before.time >= now.stop or before.failure or before.is_met
  if is_over and files.count_runs(place.path ".") > resumed then return end
  check_parameters(before, now, path)
  for name, hash in pairs(now.inputs) do
    if (before.inputs[name] or hash) ~= hash then
      errors.warn("warning: '%s' has changed since '%s' was written", name, path)
    end
  end
end

return resume
