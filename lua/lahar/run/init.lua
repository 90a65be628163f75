-- lahar.run: drives any model to a time.
local balance = require "lahar.run.balance"
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local hold_interrupts = require("lahar.child").hold_interrupts
local new_checkpoints = require "lahar.checkpoint"
local new_clock = require "lahar.run.clock"
local new_ending = require "lahar.run.ending"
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
  stop = { type = "number", unit = "s", optional = true, help = "the time to reach" },
  duration = { type = "number", unit = "s", above = 0, optional = true, help = "in place of stop: how long to run" },
  stop_when = { type = "function", optional = true, help = "function(time): the run ends after a step if it is true" },
  stage = { type = "string", optional = true, help = "makes it a stage of this name, with a folder and a balance" },
  after = { type = "table", optional = true, help = "the result of the run at whose end this one starts" },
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
---@field stop? number
---@field duration? number
---@field stop_when? fun(time: number): boolean?
---@field stage? string
---@field after? lahar.Result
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
---@field stopped boolean whether a failure or `stop_when` ended it
---@field finding string how it ended, in words
---@field balance? lahar.StageBalance of a stage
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
---@field is_met? boolean whether `stop_when` has ended it
---@field ending lahar.Ending
---@field finding? string once it has ended well
---@field stage? string
---@field balance? lahar.StageBalance once a stage has ended well
---@field read_balance? fun(): lahar.StageBalance
---@field resumed? number the time of the checkpoint that it went on from (s)
---@field committed? number the model's time (s); nil during a commit, whose failure may leave it at neither

local TAKEN = { frames = true, checkpoints = true, ["report.html"] = true, ["run.json"] = true, ["stages.png"] = true }

local function check_options(options)
  for _, method in ipairs { "solve", "commit" } do
    if type(options.model[method]) ~= "function" then errors.raise("run: the model has no method '%s'", method) end
  end
  if options.picture and not options.out then errors.raise "run: with out = false there is no picture to set" end
  if options.checkpoints and not options.out then errors.raise "run: with out = false there can be no checkpoints" end
  if options.out == "" then errors.raise "run: out may not be empty" end
  if not (options.stop or options.duration) then
    errors.raise "run needs the option 'stop': the time to reach (s); or a 'duration'"
  end
  accepted:one_of(options, "stop", "duration")
  if options.stage and (options.stage:find "[/%c]" or not options.stage:find "^[^.]" or TAKEN[options.stage]) then
    errors.raise("run: the stage '%s' needs a name that a folder can have, and no other result has", options.stage)
  end
  if options.after and schema.class_of(rawget(options.after, "time")) ~= "lahar.Array" then
    errors.raise "run: after must be what an earlier lahar.run has returned"
  end
end

local function make_clock(options)
  local start, every = scene.time(options.model) or 0, options.frames and options.frames.every
  local origin = options.after and options.after.time:get(#options.after.time)
  if origin and options.stop and options.stop <= origin then
    errors.raise("run: stop is %.9g s, and the run before it ended at %.9g s; give a duration", options.stop, origin)
  end
  local duration = options.duration or origin and options.stop - origin
  return new_clock("run", start, duration and start + duration or options.stop, every, origin)
end

local function check_length(run, dt)
  local clock, columns = run.clock, 1
  for _, probe in ipairs(run.probes.list) do columns = columns + #probe.columns end
  local steps = (clock.stop - clock.start) / math.min(dt or math.huge, clock.every or math.huge)
  core.check_memory(32.0 * columns * steps, ("the history of %.3g steps"):format(steps))
end

local function is_static(model)
  for _, leaf in ipairs(scene.leaves(model)) do
    if leaf.analysis ~= "static" and leaf.steady ~= true then return false end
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

-- Reads the state after a step, which a solver's failure may have cut short.
local function observe(run, step)
  local failure = run.ending:failure()
  run.steps, run.committed = step.index, failure and failure.time or step.time
  local time = run.clock:on_axis(run.committed)
  if failure then run.failure, failure.time = failure, time end
  -- A solver may fail before it has moved at all, and a time is listed once.
  if time > run.probes.time[#run.probes.time] then run.probes:sample(time) end
  run.is_met = not failure and run.ending:is_met(time) or nil
end

local function march(run, output, checkpoints, options)
  local model, clock = run.model, run.clock
  local progress <close> = new_progress(clock, options.quiet)
  local retries, commits, is_interrupted = options.retries or run.coupling:retries(), 0, false
  local function commit(_, dt)
    local time = run.committed + dt
    run.committed = nil
    model:commit()
    run.committed, commits = time, commits + 1
  end
  while not (clock:done() or run.failure or run.is_met or is_interrupted) do
    if not options.dt and run.steps > 0 then run.dt = stable_dt(model, run.dt) end
    local step, is_frame = clock:advance(run.dt)
    protocol.advance(model, step.dt, retries, commit)
    run.retried, commits = run.retried + commits - 1, 0
    observe(run, step)
    is_interrupted = core.interrupted()
    if output then
      checkpoints:after_step(output, is_interrupted)
      output:after_step(is_frame and not run.failure)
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
  local path = options.out == true and (options.stage or ".") or options.out
  local output = new_output(run, path, options.picture, function(folder)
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

local function announce(run, status, folder)
  local remark = run.failure and ", on failure: " .. run.failure.reason
    or status == "finished" and not run.finding:find "^it reached" and ": " .. run.finding:gsub(" by t = .*", "")
  io.stderr:write(("%s%s at t = %.9g s after %d step%s in %.2f s%s; results in %s\n"):format(
    run.stage and run.stage .. ": " or "", status, run.probes.time[#run.probes.time], run.steps,
    run.steps == 1 and "" or "s", run.stopwatch().seconds, remark or "", folder))
end

local function complete(run, options)
  local output, checkpoints
  if options.out then output, checkpoints = open_output(run, options) end
  local ok, failure = xpcall(march, errors.locate, run, output, checkpoints, options)
  local is_stopped = run.failure or run.is_met
  local outcome = { status = is_stopped and "stopped" or run.clock:done() and "finished" or "interrupted" }
  if not ok then
    discard_trials(run.model)
    outcome = { status = "failed", error = tostring(failure) }
  elseif outcome.status ~= "interrupted" then
    run.finding, run.balance = run.ending:finding(run), run.stage and run.read_balance()
  end
  warn_of_unconverged(run, options.quiet)
  if output then output:finish(outcome) end
  if output and not options.quiet then announce(run, outcome.status, output.folder.path) end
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
  run.clock, run.ending = make_clock(options), new_ending(model, options.stop_when)
  run.coupling, run.retried = new_log(model, run.clock), 0
  run.stage, run.read_balance = options.stage, options.stage and balance.start(model)
  run.committed, run.dt = run.clock.start, options.dt or stable_dt(model)
  local turn <close> = resume.enter()
  run.probes:sample(run.clock:on_axis(run.clock.start))
  check_length(run, options.dt)
  local _ <close> = hold_interrupts() -- Ctrl-C waits for the step and the files
  local out = complete(run, options)
  turn:note_end(run)
  return { time = core.array(run.probes.time), probes = run.probes:arrays(), steps = run.steps, out = out,
    unconverged = run.coupling:unconverged(), retried = run.retried, failure = run.failure,
    stopped = (run.failure or run.is_met) ~= nil, finding = run.finding, balance = run.balance }
end
