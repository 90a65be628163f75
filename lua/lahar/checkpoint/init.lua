-- The checkpoints of a run: when they are written, what they hold, and going on from one.
local case = require "lahar.case"
local codec = require "lahar.checkpoint.codec"
local core = require "lahar.core"
local errors = require "lahar.errors"
local files = require "lahar.checkpoint.files"
local new_memory = require "lahar.checkpoint.memory"
local resume = require "lahar.checkpoint.resume"

---@class lahar.Checkpoints
---@field private run lahar.Run
---@field private options lahar.RunOptions
---@field private memory? lahar.Memory nil if the run cannot be resumed
---@field private number integer of the last one
---@field private steps integer those taken at the last one
---@field private due number the time of the next (s)
---@field private warned integer how many warnings came before the run
---@field private synced number the time spent waiting for the disk (s)
local Checkpoints = {}
Checkpoints.__index = Checkpoints

local KEEP = 2
local UNASKED_LIMIT = 2e5 -- variables and items that are watched for the sake of a signal alone
local random = math.random

local function account(self)
  local run = self.run
  return {
    version = core.version, history = resume.history, parameters = case.parameters or {}, inputs = resume.inputs(),
    start = run.clock.start, stop = run.clock.stop, dt = self.options.dt, time = run.committed, steps = run.steps,
    failure = run.failure, is_met = run.is_met, duration = self.options.duration,
  }
end

local function encode(self, output)
  local run, state = self.run, account(self)
  state.clock, state.probes, state.output = run.clock:save(), run.probes:save(), output
  state.next_dt, state.retried, state.random = run.dt, run.retried, core.random_bytes(random)
  state.warnings = table.move(errors.warnings, self.warned + 1, #errors.warnings, 1, {})
  return files.seal(function(pieces)
    codec.encode(pieces, state)
    self.memory:encode(pieces)
  end)
end

local function plan_next(self)
  local every = self.options.checkpoints and self.options.checkpoints.every
  self.steps = self.run.steps
  self.due = every and (math.floor(self.run.committed / every + 1e-6) + 1 - 1e-6) * every or math.huge
end

-- The older ones go only once the new one is whole. Where they come so fast that waiting for the disk would take 1 %
-- of the time, some are left to the system to write out.
local function write(self, output)
  local began, number = core.clock(), self.number + 1
  local bytes, folder = encode(self, output:save()), output.folder
  local is_synced, writing = self.synced <= 0.01 * self.run.stopwatch().seconds or core.interrupted(), core.clock()
  folder:inner(files.FOLDER):write(files.name(number), bytes, is_synced)
  if is_synced then self.synced = self.synced + core.clock() - writing end
  self.number = number
  files.prune(folder.path, number + 1 - (self.options.checkpoints and self.options.checkpoints.keep or KEEP), number)
  plan_next(self)
  core.phase_end("output: checkpoints", began)
end

---Call it after every step and its probes, but before its frame: a run that goes on further may not want that.
---@param output lahar.Output
---@param is_interrupted boolean whether the run is about to end early
function Checkpoints:after_step(output, is_interrupted)
  local run = self.run
  local is_last = self.options.checkpoints and (run.clock:done() or run.failure or run.is_met)
  if run.committed >= self.due or is_last or is_interrupted and self.options.checkpoints then
    write(self, output)
  elseif is_interrupted then
    local ok, failure = false, "the case holds too much for one that was not asked for"
    if self.memory then ok, failure = pcall(write, self, output) end
    if not ok then errors.warn("warning: there is no checkpoint: %s", failure) end
  end
end

local function restore(self, found)
  local run = self.run
  local state, at = codec.decode(found.bytes, found.start)
  if state.history ~= resume.history then
    errors.warn("warning: '%s' is out of date, as an earlier run now ends otherwise; this run starts over", found.path)
    return nil
  end
  resume.check(state, account(self), found.path)
  run.clock:restore(state.clock)
  run.probes:restore(state.probes)
  self.memory:restore(found.bytes, at)
  core.random_bytes(random, state.random)
  run.steps, run.committed, run.retried, run.failure = state.steps, state.time, state.retried, state.failure
  run.dt, run.resumed, run.is_met = self.options.dt or state.next_dt, run.clock:on_axis(state.time), state.is_met
  errors.recall_warnings(state.warnings)
  return state
end

---Under --resume, puts the run where its newest sound checkpoint left it. It changes no file.
---@param folder string the run's
---@return table? output what the run's output had saved; nil if the run starts from its beginning
function Checkpoints:resume(folder)
  local found = case.resume and files.newest(folder)
  if not found then
    if case.resume and not self.options.quiet then
      io.stderr:write(("no checkpoint in %s; the run starts from its beginning\n"):format(folder))
    end
    return nil
  end
  self.memory = self.memory or new_memory(self.options, math.huge)
  local ok, state = pcall(restore, self, found)
  if not ok then
    errors.raise("cannot resume from '%s': %s. To start over, run without --resume", found.path,
      (tostring(state):gsub("^[^\n]-:%d+: ", "")))
  end
  if not state then return nil end
  if not self.options.quiet then
    io.stderr:write(("resumed at t = %.9g s from %s\n"):format(self.run.resumed, found.path))
  end
  self.number = found.number
  plan_next(self)
  return state.output
end

---Removes the checkpoints that do not lead up to the present state.
---@param folder string
function Checkpoints:tidy(folder)
  files.prune(folder, 1, self.number)
end

---Call it once the probes have been read at the start. Refuses a model whose state cannot be stored.
---@param run lahar.Run
---@param options lahar.RunOptions
---@return lahar.Checkpoints
return function(run, options)
  local began = core.clock()
  local self = setmetatable({ run = run, options = options, number = 0, warned = #errors.warnings, synced = 0 },
    Checkpoints)
  plan_next(self)
  if options.checkpoints then
    self.memory = new_memory(options, math.huge)
    encode(self)
    core.phase_end("output: checkpoints", began)
  elseif case.path then -- only the program hears signals
    local ok, memory = pcall(new_memory, options, UNASKED_LIMIT)
    self.memory = ok and memory or nil
  end
  return self
end
