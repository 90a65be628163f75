-- lahar.run: drives any model to a time.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local hold_interrupts = require("lahar.child").hold_interrupts
local new_checkpoints = require "lahar.checkpoint"
local new_clock = require "lahar.run.clock"
local new_log = require "lahar.run.coupling_log"
local new_output = require "lahar.output"
local new_probes = require "lahar.run.probes"
local new_progress = require "lahar.run.progress"
local picture = require "lahar.plot.picture"
local place = require "lahar.output.place"
local profile = require "lahar.run.profile"
local protocol = require "lahar.model"
local resume = require "lahar.checkpoint.resume"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

local accepted = schema.define("run", "steps a model to a time, reads its probes and writes the results", {
  model = { type = "table", help = "a solver, a scheme, or any table with solve and commit" },
  stop = { type = "number", unit = "s", help = "the time to reach" },
  dt = { type = "number", unit = "s", above = 0, optional = true, help = "longest step; else the model's stable_dt()" },
  retries = { type = "integer", min = 0, max = 20, optional = true,
    help = "how many times a step that fails may be halved; by default the scheme's, or none" },
  frames = { type = "table", optional = true, help = "when to store the fields", options = {
    every = { type = "number", unit = "s", above = 0, help = "time between frames" },
  } },
  checkpoints = { type = "table", optional = true, help = "when to store all that --resume needs", options = {
    every = { type = "number", unit = "s", above = 0, help = "the model's time between checkpoints" },
    keep = { type = "integer", min = 1, default = 2, help = "how many of the newest stay on the disk" },
  } },
  probes = { type = "table", default = {}, help = "name = function, or name = { read = function, unit = string }" },
  picture = { type = "table", optional = true, help = "what the pictures show", options = picture.options },
  out = { type = "string|boolean", default = true, help = "a folder inside the case's own; false writes no files" },
  quiet = { type = "boolean", default = false, help = "show no progress" },
  profile = { type = "boolean", default = false, help = "print where the time went" },
})

---@class lahar.RunOptions
---@field model lahar.Model
---@field stop number
---@field dt? number
---@field retries? integer
---@field frames? { every: number }
---@field checkpoints? { every: number, keep?: integer }
---@field probes? table<string, lahar.Probe>
---@field picture? lahar.Picture
---@field out? string|boolean
---@field quiet? boolean
---@field profile? boolean

---@class lahar.Result
---@field time lahar.Array the start, and the end of every step (s)
---@field probes table<string, lahar.Array> a row for each time
---@field steps integer
---@field unconverged integer steps that schemes accepted although they had not converged
---@field retried integer steps that failed, and were taken in halves
---@field failure? table what a solver's `failure()` gave, if that ended the run early
---@field out? string the absolute path of the run's folder

---@class lahar.Run
---@field model lahar.Model
---@field clock lahar.Clock
---@field probes lahar.Probes
---@field coupling lahar.CouplingLog
---@field retried integer
---@field stopwatch fun(): lahar.Timing
---@field dt number the longest that the next step may be (s)
---@field steps integer those committed
---@field failure? { reason: string, time: number }
---@field resumed? number the time of the checkpoint that it went on from (s)
---@field committed? number the model's time (s); nil during a commit, whose failure may leave it at neither

local function check_options(options)
  for _, method in ipairs { "solve", "commit" } do
    if type(options.model[method]) ~= "function" then errors.raise("run: the model has no method '%s'", method) end
  end
  if options.picture and not options.out then errors.raise "run: with out = false there is no picture to set" end
  if options.checkpoints and not options.out then errors.raise "run: with out = false there can be no checkpoints" end
  if options.out == "" then errors.raise "run: out may not be empty" end
end

local function check_length(run, dt)
  local clock, columns = run.clock, 1
  for _, probe in ipairs(run.probes.list) do columns = columns + #probe.columns end
  local steps = (clock.stop - clock.start) / math.min(dt or math.huge, clock.every or math.huge)
  core.check_memory(32.0 * columns * steps, ("the history of %.3g steps"):format(steps))
end

local function is_static(model)
  for _, leaf in ipairs(scene.leaves(model)) do
    if leaf.analysis ~= "static" then return false end
  end
  return true
end

-- The model's recommendation, or the one before while it has none. Only statics can do without any.
local function stable_dt(model, before)
  local dt = math.huge
  if type(model.stable_dt) == "function" then dt = model:stable_dt() end
  if dt ~= math.huge then
    return schema.value(dt, { type = "number", unit = "s", above = 0 }, "run: the model's stable_dt()")
  end
  if before or is_static(model) then return before or dt end
  errors.raise "run needs the option 'dt' (s), as the model recommends no step; choose one that resolves its motion"
end

-- Solvers that can fail for good, as a slope does. That is a finding, and ends the run without an error.
local function watch_failures(model)
  local watched = {}
  for _, leaf in ipairs(scene.leaves(model)) do
    if schema.class_of(leaf):find "^lahar%." and leaf.failure then table.insert(watched, leaf) end
  end
  return function()
    for _, leaf in ipairs(watched) do
      local failure = leaf:failure()
      if failure then return failure end
    end
  end
end

local function march(run, output, checkpoints, options)
  local model, clock = run.model, run.clock
  local progress <close> = new_progress(clock, options.quiet)
  local retries, commits, is_interrupted = options.retries or run.coupling:retries(), 0, false
  local find_failure = watch_failures(model)
  local function commit(_, dt)
    local time = run.committed + dt
    run.committed = nil
    model:commit()
    run.committed, commits = time, commits + 1
  end
  while not (clock:done() or run.failure or is_interrupted) do
    if not options.dt and run.steps > 0 then run.dt = stable_dt(model, run.dt) end
    local step, is_frame = clock:advance(run.dt)
    protocol.advance(model, step.dt, retries, commit)
    run.retried = run.retried + commits - 1
    commits, run.failure = 0, find_failure()
    run.steps, run.committed = step.index, run.failure and run.failure.time or step.time
    -- A solver may fail before it has moved at all, and a time is listed once.
    if run.committed > run.probes.time[#run.probes.time] then run.probes:sample(run.committed) end
    is_interrupted = core.interrupted()
    if output then
      checkpoints:after_step(output, is_interrupted)
      output:after_step(run.committed, is_frame and not run.failure)
    end
    progress:update()
  end
end

-- After a failed coupling step some parts hold a trial state, which is no result.
local function discard_trials(model)
  for _, leaf in ipairs(scene.leaves(model)) do
    if type(leaf.discard) == "function" then pcall(leaf.discard, leaf) end
  end
end

-- Takes the folder, and goes on from a checkpoint there if that is asked for.
local function open_output(run, options)
  local checkpoints, saved = new_checkpoints(run, options), nil
  local output = new_output(run, options.out == true and "." or options.out, options.picture, function(folder)
    saved = checkpoints:resume(folder.path)
  end)
  checkpoints:tidy(output.folder.path)
  output:begin(saved)
  return output, checkpoints
end

local function warn_of_unconverged(run, is_quiet)
  local count = run.coupling:unconverged()
  if count == 0 then return end
  local message = ("warning: %d coupling steps were accepted unconverged"):format(count)
  if is_quiet then errors.recall_warnings { message } else errors.warn("%s", message) end
end

local function complete(run, options)
  local output, checkpoints
  if options.out then output, checkpoints = open_output(run, options) end
  local ok, failure = xpcall(march, errors.locate, run, output, checkpoints, options)
  local outcome = { status = run.failure and "stopped" or run.clock:done() and "finished" or "interrupted" }
  if not ok then
    discard_trials(run.model)
    outcome = { status = "failed", error = tostring(failure) }
  end
  warn_of_unconverged(run, options.quiet)
  if output then output:finish(outcome) end
  if output and not options.quiet then
    io.stderr:write(("%s at t = %.9g s after %d steps in %.2f s%s; results in %s\n"):format(outcome.status,
      run.probes.time[#run.probes.time], run.steps, run.stopwatch().seconds,
      run.failure and ", on failure: " .. run.failure.reason or "", output.folder.path))
  end
  if options.profile then profile.print(run.stopwatch()) end
  if outcome.error then error(failure or outcome.error, 0) end
  if outcome.status == "interrupted" then errors.raise "interrupted" end
  return output and place.absolute(output.folder.path) or nil
end

---@param options lahar.RunOptions
---@return lahar.Result
return function(options)
  options = accepted:check(options)
  check_options(options)
  case.check_given()
  local model = options.model
  local run = { model = model, stopwatch = profile.start(), steps = 0, probes = new_probes(options.probes, model) }
  run.coupling, run.retried = new_log(model), 0
  run.clock = new_clock("run", scene.time(model) or 0, options.stop, options.frames and options.frames.every)
  run.committed, run.dt = run.clock.start, options.dt or stable_dt(model)
  local turn <close> = resume.enter()
  run.probes:sample(run.clock.start)
  check_length(run, options.dt)
  local _ <close> = hold_interrupts() -- Ctrl-C waits for the step and the files
  local out = complete(run, options)
  turn:note_end(run)
  return { time = core.array(run.probes.time), probes = run.probes:arrays(), steps = run.steps, out = out,
    unconverged = run.coupling:unconverged(), retried = run.retried, failure = run.failure }
end
