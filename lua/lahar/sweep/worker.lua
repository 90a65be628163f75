-- A worker takes cases from a queue, and runs each in a copy of itself. So the libraries and the package are loaded
-- once, and no case can leave anything to the next.
local case = require "lahar.case"
local child = require "lahar.child"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local execute = require "lahar.execute"
local folder = require "lahar.output.folder"
local lfs = require "lfs"
local receipt = require "lahar.sweep.receipt"
local text = require "lahar.output.text"

local AFTER_TIMEOUT, AFTER_INTERRUPT = 1, 60 -- s that a case has to end its step and write its files

-- The case writes a line for each thing that it learns, so that a crash loses none.
local function keep_journal(journal, settings)
  local seen = {}
  local function enter(entry) journal:write(text.json(entry), "\n"):flush() end
  function case.on_path(path, matters)
    if seen[path] or seen[path] == matters then return end
    seen[path] = matters
    enter { path = path, hash = matters and receipt.hash(path) or nil }
  end
  if settings.declares then
    function case.on_declared(defaults)
      enter { outcome = { status = "finished", summary = defaults } }
      core.leave(0)
    end
  end
  return enter
end

-- Whether a run was cut short there, and has read nothing that has changed since.
local function can_resume(out, file)
  local before = disk.decode(disk.read(out .. "/run.json"))
  if not before or before.status ~= "running" and before.status ~= "interrupted" then return false end
  for path, hash in pairs(before.inputs or {}) do
    if disk.hash(path) ~= hash then return false end
  end
  return before.case == file and (before.versions or {}).lahar == core.version
end

local function run_here(settings, job, out, journal)
  core.hold_interrupts(false)
  case.brief = not settings.pictures
  local enter, resumes = keep_journal(journal, settings), can_resume(out, settings.case)
  if not resumes and lfs.attributes(out .. "/run.json") then folder.open(out):unlock() end -- clears the old results
  local outcome = execute(settings.case, { given = job.given, out = out, sandbox = settings.sandbox,
    resume = resumes, seed = { "0x" .. job.key, "0x0" } })
  outcome.warnings = errors.warnings[1] and errors.warnings
  enter { outcome = outcome }
  if outcome.error then io.stderr:write("lahar: ", outcome.error, "\n") end
  return outcome.error and 1 or 0
end

local function read_journal(journal)
  local outcome, paths = nil, {}
  journal:seek "set"
  for line in journal:lines() do
    local entry = disk.decode(line) or {}
    outcome = entry.outcome or outcome
    if entry.path then paths[entry.path] = entry.hash or false end
  end
  return outcome, paths
end

-- A failure may be due to any file that the case has named, such as a mesh that could not be read. For a case in
-- the sandbox we read none of those.
local function inputs_of(paths, settings, has_failed)
  local inputs, beside = {}, settings.case:match "^.*/" or ""
  for path, hash in pairs(paths) do
    inputs[disk.after(path, beside) or disk.absolute(path)] = hash or has_failed and receipt.hash(path) or nil
  end
  return inputs
end

local FROM_OUTSIDE = { [1] = true, [2] = true, [9] = true, [15] = true } -- HUP, INT, KILL, TERM

local function verdict(outcome, process, is_late, settings)
  if is_late then return { status = "timeout", reason = ("it took longer than %g s"):format(settings.timeout) } end
  if not outcome then
    return { status = "failed", reason = ("its process %s"):format(process:ending()),
      was_killed = FROM_OUTSIDE[process.signal] }
  end
  return { status = outcome.error and "failed" or "finished", reason = outcome.error, summary = outcome.summary,
    warnings = outcome.warnings, was_killed = outcome.status == "interrupted" or nil }
end

-- Whether the process outlasted its time.
local function supervise(process, timeout)
  local deadline = core.clock() + (timeout or math.huge)
  while not process:wait(math.min(0.1, deadline - core.clock())) do
    if core.interrupted() then return process:stop(AFTER_INTERRUPT) end
    if core.clock() >= deadline then return process:stop(AFTER_TIMEOUT) or true end
  end
end

-- A worker of an earlier sweep may still be at it, on a cluster. A file system without locks gives another reason.
local function wait_for_lock(path)
  local lock, failure = io.open(path, "a")
  if not lock then errors.raise("cannot write %s", failure) end
  while not core.interrupted() do
    local locked, why = lfs.lock(lock, "w")
    if locked or not (why:find "unavailable" or why:find "denied") then break end
    core.pause(100)
  end
  return lock
end

local function run(settings, job)
  local path = receipt.path(settings.root, job.key)
  local out = path:match "^(.*)/"
  folder.make(out)
  local _ <close> = wait_for_lock(out .. "/.lahar-claim")
  if lfs.attributes(path) or core.interrupted() then return end
  local journal <close>, failure = io.tmpfile()
  if not journal then errors.raise("cannot make a temporary file: %s", failure) end
  local began = core.clock()
  local process <close> = child.fork(function() return run_here(settings, job, out, journal) end, out .. "/log.txt")
  local is_late = supervise(process, settings.timeout)
  local outcome, paths = read_journal(journal)
  local found = verdict(outcome, process, is_late, settings)
  if core.interrupted() and found.status ~= "finished" then return end
  found.inputs = inputs_of(paths, settings, found.status ~= "finished" and not settings.sandbox)
  found.case, found.parameters, found.seconds = settings.case:match "[^/]*$", job.parameters, core.clock() - began
  found.timeout, found.pictures, found.sandbox = settings.timeout, settings.pictures, settings.sandbox
  receipt.write(path, found)
end

-- The first file of each library costs more than a small case. Nothing here may start a thread.
local function warm_up()
  local attributes = { text = "x", number = 1 }
  local x = { name = "x", values = core.zeros(2), attributes = attributes }
  core.netcdf(attributes, { x, { name = "y", values = x.values, attributes = attributes } })
  core.hdf5(attributes, { x, { name = "a/b", values = x.values, attributes = attributes, is_integer = true } })
end

-- A collection touches every object, and a forked process must then copy every page. Here one is due only after
-- more garbage than a small case makes.
local function collect()
  collectgarbage("incremental", 300)
  collectgarbage()
  collectgarbage("incremental", 200)
end

-- Slurm's tasks have their shares. Others take what is next, by making a folder, which only one of them can do.
local function claimer(queue, tasks)
  if not tasks then return function(index) return lfs.mkdir(queue .. "/" .. index) end end
  local task = math.tointeger(tonumber(os.getenv "SLURM_ARRAY_TASK_ID")) or errors.raise "this is no task of an array"
  return function(index) return index % tasks == task and lfs.attributes(queue) end
end

---@param queue string its folder, inside the sweep's
---@param directory string the sweep's working directory
---@param path string the case
return function(queue, directory, path)
  local contents = disk.read(queue .. "/jobs")
  if not contents and lfs.attributes(queue:match "^(.*)/") then return end -- a later sweep has taken over
  if not (contents and lfs.chdir(directory)) then
    errors.raise("this machine does not see '%s'; a sweep needs a shared file system", contents and directory or queue)
  end
  local lines = contents:gmatch "[^\n]+"
  local settings, index, taken = disk.decode(lines()), 0, 0
  settings.root, settings.case = queue:match "^(.*)/", path
  core.threads(settings.threads)
  if settings.count > 1 then warm_up() end
  local claim = claimer(queue, settings.tasks)
  for line in lines do
    if core.interrupted() then break end
    if claim(index) then
      if taken % 16 == 0 then collect() end
      taken = taken + 1
      run(settings, disk.decode(line))
    end
    index = index + 1
  end
end
