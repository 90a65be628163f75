-- What every scheme between a flow and a structure shares: the model protocol, the calls that its step is written in,
-- and its records. lahar.coupling.scheme, in define.lua, makes a kind of scheme from this class.
local Group = require "lahar.coupling.group"
local case = require "lahar.case"
local errors = require "lahar.errors"
local iteration = require "lahar.coupling.iteration"
local learn_mobility = require "lahar.coupling.mobility"
local model = require "lahar.model"
local predictor = require "lahar.coupling.predictor"
local records = require "lahar.coupling.records"
local schema = require "lahar.schema"

---@class lahar.PastStep
---@field dt number s
---@field velocity lahar.Array the structure's, at the step's start
---@field force lahar.Array the mean that the structure was given
---@field taken lahar.Array what its force was set to for that
---@field wall_force? lahar.Array on the nodes of a wall that yields
---@field trust? number[] see predictor.lua

---@class lahar.Scheme: lahar.Group, lahar.SchemeOptions
---@field link lahar.Link
---@field wall_yields boolean whether solve_flow already lets the wall yield, as with dem
---@field memory table what the scheme's own step keeps for later ones; replace its members, never change them
---@field residuals number[] of the pending step
---@field last_pass? { x: lahar.Array, residual: lahar.Array }
---@field take_step fun(self, dt: number)
---@field protected is_weak boolean
---@field has_default_tolerance? boolean
---@field past lahar.PastStep[] the latest first
---@field kept { memory: table, records: table, elapsed: number } as of the last commit
---@field private guess? lahar.Guess
---@field private is_too_long boolean
---@field private solved? boolean
---@field private converged boolean
local Scheme = setmetatable({}, { __index = Group })

local call_if_present = model.call_if_present
local ITERATE = { type = "string", choices = { "motion", "force" } }

local function is_force(quantity, what)
  return quantity ~= "motion" and schema.value(quantity, ITERATE, what) == "force"
end

local ARRAY, FUNCTION = { type = "lahar.Array" }, { type = "function" }

-- For the calls that a step is written in.
local function check_in_step(self, call, ...)
  if not self.link.start then errors.raise("%s '%s': %s belongs inside a scheme's step", self.kind, self.name, call) end
  for i = 1, select("#", ...) do
    local value = select(i, ...)
    if schema.class_of(value) ~= ARRAY.type then schema.value(value, ARRAY, "an argument of " .. call) end
  end
end

local function check_idle(self, call)
  if self.is_solving then errors.raise("%s '%s': %s was called inside its own step", self.kind, self.name, call) end
end

local function shallow_copy(map)
  local copy = {}
  for key, value in pairs(map) do copy[key] = value end
  return copy
end

---The predictor's guess for this step, on the structure's nodes.
---@param quantity "motion"|"force"
---@return lahar.Array
function Scheme:predict(quantity)
  check_in_step(self, "predict")
  if is_force(quantity, "what is predicted") then return predictor.force(self.link, self.predictor) end
  self.guess = self.guess or predictor.motion(self.link, self.predictor)
  return self.guess.motion
end

---The velocity at the step's end that a motion holds.
---@param motion lahar.Array
---@return lahar.Array
function Scheme:velocity(motion)
  if schema.class_of(motion) ~= ARRAY.type then schema.value(motion, ARRAY, "the motion") end
  return self.link:velocity(motion)
end

---Solves the flow under the Robin condition: its wall ends at `velocity` plus `mobility` times the force. All three are
---on the wall's own nodes.
---@param velocity lahar.Array
---@param mobility lahar.Array
---@return lahar.Array force
function Scheme:solve_robin(velocity, mobility)
  check_in_step(self, "solve_robin", velocity, mobility)
  return self.link:solve_robin(velocity, mobility)
end

---For each node, the velocity that a force adds within the step (m/s per N). It is found by a few more solves of the
---structure, and again now and then.
---@param answer fun(force: lahar.Array): lahar.Array the structure's velocity on the same nodes
---@param force lahar.Array about which to push
---@return lahar.Array
function Scheme:find_mobility(answer, force)
  check_in_step(self, "find_mobility", force)
  schema.value(answer, FUNCTION, "find_mobility: the answer")
  self.memory.learnt_mobility = learn_mobility(answer, force, self.link.dt, self.memory.learnt_mobility)
  return self.memory.learnt_mobility.values
end

---Solves the flow, with its wall following a motion.
---@param motion lahar.Array m/s
---@return lahar.Array force on the structure's nodes
function Scheme:solve_flow(motion)
  check_in_step(self, "solve_flow", motion)
  return self.link:solve_flow(motion)
end

---Solves the structure under a force.
---@param force lahar.Array
---@return lahar.Array motion m/s
function Scheme:solve_structure(force)
  check_in_step(self, "solve_structure", force)
  return self.link:solve_structure(force)
end

---Repeats `pass`, with the accelerator, until it gives back what it was given. Raises if it does not.
---@param quantity "motion"|"force" what the iterate is; anything in m/s counts as a motion
---@param first lahar.Array
---@param pass fun(x: lahar.Array): lahar.Array
function Scheme:iterate(quantity, first, pass)
  check_in_step(self, "iterate")
  if type(pass) ~= "function" then schema.value(pass, FUNCTION, "iterate: the pass") end
  if self.is_weak then errors.raise("%s: a scheme that iterates must be defined with an accelerator", self.kind) end
  self.converged = iteration.run(self, first, pass, is_force(quantity, "what is iterated on")) and self.converged
end

local function drop_trial(self)
  self.solved, self.last_pass, self.memory = nil, nil, shallow_copy(self.kept.memory)
  for _, part in ipairs(self.members) do call_if_present(part, "discard") end
  call_if_present(self.accelerator, "discard")
end

local function attempt(self, dt)
  local link = self.link
  link:begin(dt, self.past, self.memory)
  self.guess = nil
  self.residuals, self.converged = {}, true
  self:take_step(dt)
  if not (link.exerted and link.reached) then
    errors.raise("%s '%s': a step must call both solve_flow and solve_structure", self.kind, self.name)
  end
  self.is_too_long = link.yields and link:audit(self.memory, self) or false
end

---Computes a trial state of both sides. If it fails, neither keeps one.
---@param dt number s
function Scheme:solve(dt)
  if not (math.type(dt) and dt > 0 and dt < math.huge) then schema.value(dt, model.step_length, "dt") end
  check_idle(self, "solve")
  drop_trial(self)
  self.is_solving = true
  local ok, failure = xpcall(attempt, errors.locate, self, dt)
  self.is_solving = nil
  if not ok then
    self:discard()
    error(failure, 0)
  end
  self.solved = true
end

---Whether the pending step has made too much energy at a wall that yields, here or in a scheme within.
---@return boolean
function Scheme:wants_shorter_step()
  for _, part in ipairs(self.members) do
    if call_if_present(part, "wants_shorter_step") then return true end
  end
  return self.is_too_long
end

---Drops both trial states, and gives the interfaces back what they held before the solve.
function Scheme:discard()
  self.is_solving = nil -- a coroutine may have left a step for good
  drop_trial(self)
  self.link:undo()
end

local function note_step(self)
  local link, residuals = self.link, self.residuals
  local work, flow_work = link:work()
  if #residuals == 0 then residuals[1] = link:mismatch() end
  records.add(self.kept.records, {
    time = self:time(), dt = link.dt, iterations = link.passes, residual = residuals[#residuals],
    converged = self.converged and 1 or 0, work = work, flow_work = flow_work,
  }, residuals)
  case.unconverged[self.kept] = self.kept.records.unconverged > 0 and self.kept.records.unconverged or nil
  local step = { dt = link.dt, velocity = link.start.velocity, force = link.applied, taken = link.taken,
    wall_force = link.yields and link.wall_force or nil, trust = self.guess and predictor.trust(link, self.guess) }
  self.past = { step, self.past[1], self.past[2] }
end

---Accepts the trial state of both sides.
function Scheme:commit()
  if not self.solved then
    errors.raise("%s '%s': there is no step to commit; call solve(dt) first", self.kind, self.name)
  end
  local last = self.last_pass or {}
  self.solved = nil
  -- A weak scheme's wall is off by a whole step's error, and a jump would drive one that has yielded into the rocks.
  if not (self.link.catches_up and self.link.led) then self.link:fix_wall() end
  for _, part in ipairs(self.members) do part:commit() end
  call_if_present(self.accelerator, "commit", last.x, last.residual)
  self.kept.memory, self.kept.elapsed = shallow_copy(self.memory), self.kept.elapsed + self.link.dt
  note_step(self)
  self.link:finish()
end

---@return number time s
function Scheme:time()
  return call_if_present(self.members[1], "time") or call_if_present(self.members[2], "time") or self.kept.elapsed
end

---Iterations, residuals and work of every committed step.
---@return lahar.Records
function Scheme:records()
  return records.read(self.kept.records)
end

---The parts' totals. `iterations` counts the flow's solves in the last step.
---@return lahar.Stats
function Scheme:stats()
  local stats = Group.stats(self)
  stats.iterations = self.link.passes
  return stats
end

---@return table state of numbers, arrays, tables of them, and the parts' own states
function Scheme:save()
  local kept = self.kept
  local state = { kind = self.kind, elapsed = kept.elapsed, memory = kept.memory, records = records.copy(kept.records),
    past = self.past, other_force = self.link.other_force, accelerator = call_if_present(self.accelerator, "save") }
  for i, part in ipairs(self.members) do
    model.require_methods(("part %d of '%s'"):format(i, self.name), part, "save", "restore")
    state[i] = part:save()
  end
  return state
end

---@param state table from `save`
function Scheme:restore(state)
  check_idle(self, "restore")
  if type(state) ~= "table" or state.kind ~= self.kind then
    errors.raise("%s '%s': this state was saved by another kind of model", self.kind, self.name)
  end
  self:discard()
  for i, part in ipairs(self.members) do part:restore(state[i]) end
  call_if_present(self.accelerator, "restore", state.accelerator)
  local kept = self.kept
  kept.elapsed, kept.memory, kept.records = state.elapsed, state.memory, records.copy(state.records)
  case.unconverged[kept] = kept.records.unconverged > 0 and kept.records.unconverged or nil
  self.past, self.link.other_force = state.past, state.other_force
  self.link:finish()
end

-- The structure holds one force for each of its interfaces. A second flow on the same one must add to the first.
local function share_force(self, shared)
  local link, structure = self.link, self.structure
  local function is_force_name(quantity) return quantity == "force" or quantity == "mean_force" end
  shared.force_transfer = link.transfer
  function shared.set(_, quantity, values)
    if not is_force_name(quantity) then return structure:set(quantity, values) end
    link.other_force = values:copy()
  end
  function shared.get(_, quantity)
    if not is_force_name(quantity) then return structure:get(quantity) end
    return (link.other_force or 0 * structure:get "velocity"):copy()
  end
end

---The interface of that name in the first part that has one; "part.name" chooses the part. Its `model` is this
---scheme, so that schemes nest.
---@param name string
---@return lahar.Interface
function Scheme:interface(name)
  local found, part = self:find_interface(name)
  local nested = setmetatable({ model = self }, { __index = found })
  if found == self.structure or part == self.structure.model and found.name and found.name == self.structure.name then
    share_force(self, nested)
  end
  return nested
end

return Scheme
