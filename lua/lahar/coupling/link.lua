-- The exchange between a flow's interface and a structure's within one step. Values are on the structure's nodes.
--
-- A motion is the velocity at the step's end, from which the trapezoidal rule gives the displacement. A structure that
-- takes steps of its own does not follow that rule. Its motion has a second block of rows: the end velocity with
-- which the rule would give its displacement.
local choose_mapper = require "lahar.mapping.choose"
local core = require "lahar.core"
local errors = require "lahar.errors"
local mapping = require "lahar.mapping"
local model = require "lahar.model"
local scene = require "lahar.scene"
local schema = require "lahar.schema"
local with_yielding_wall = require "lahar.coupling.yielding"

---@class lahar.Link
---@field flow lahar.Interface
---@field structure lahar.Interface
---@field mapper lahar.Mapping
---@field dt number s
---@field start? { velocity: lahar.Array, displacement?: lahar.Array } the structure's committed motion
---@field passes integer the flow's solves in this step
---@field led? lahar.Array the motion that the wall last followed
---@field exerted? lahar.Array the force that the flow last gave
---@field wall_force? lahar.Array the same on the wall's nodes
---@field yields? boolean see yielding.lua
---@field applied? lahar.Array the force that the structure last took
---@field reached? lahar.Array the motion that it then had
---@field other_force? lahar.Array from an outer scheme, on the same nodes
---@field transfer? "mean"|"end" how the structure takes a mean force; nil if one side knows only "force"
---@field past lahar.PastStep[]
---@field taken? lahar.Array what the structure's force was last set to
---@field private force_name lahar.Quantity as the structure takes it
---@field private flow_force_name lahar.Quantity
---@field private rule "trapezoidal"|"static"|"own" how the structure's displacement goes with its velocity
---@field private has_displacement boolean
---@field private can_discard boolean whether the structure can show its committed state again
---@field private leads boolean whether the wall is told its displacement before it is solved
---@field catches_up boolean whether it makes up its distance from the structure in the next step, and not by a jump
---@field private inputs? table what the two sides held before this step
local Link = {}
Link.__index = Link

local call_if_present = model.call_if_present

local function is_like(a, b)
  return #a == #b and a:columns() == b:columns()
end

local function read(self, side, quantity, like)
  local values = self[side]:get(quantity)
  local copy = core.sound_copy(values, like) -- a model in Lua may hand out an array that it goes on to change
  if copy then return copy end
  local is_array = schema.class_of(values) == "lahar.Array"
  if not is_array then errors.raise("the %s's get(\"%s\") must return a lahar.Array", side, quantity) end
  if like and not is_like(values, like) then
    errors.raise("the %s's %s is an %s, must be an %s", side, quantity, tostring(values), tostring(like))
  end
  errors.raise("the %s's %s is not finite; try a strong scheme, or a shorter step", side, quantity)
end

---Starts a step. Both sides must have dropped their trial states, if they can.
---@param dt number s
---@param past lahar.PastStep[] the latest first
function Link:begin(dt, past)
  self.dt, self.past, self.passes = dt, past, 0
  self.led, self.exerted, self.reached = nil, nil, nil
  if self.can_discard or not self.start then
    self.start = { velocity = read(self, "structure", "velocity"),
      displacement = self.has_displacement and read(self, "structure", "displacement") or nil }
  end
  if self.inputs or not (self.flow.takes and self.structure.takes) then return end
  local name = call_if_present(self.structure, "gives", self.force_name) and self.force_name or "force"
  self.inputs = { velocity = self.flow:get "velocity", force = self.structure:get(name),
    displacement = self.leads and self.flow:gives "displacement" and self.flow:get "displacement" }
end

---Gives both sides back what they held before the step.
function Link:undo()
  local inputs = self.inputs or {}
  self.inputs = nil
  if inputs.velocity then self.flow:set("velocity", inputs.velocity) end
  if inputs.displacement then self.flow:set("displacement", inputs.displacement) end
  if inputs.mobility then self.flow:set("mobility", inputs.mobility) end
  if inputs.force then self.structure:set(self.force_name, inputs.force) end
end

---Forgets the step, once it is committed or the state has been replaced.
function Link:finish()
  self.start, self.inputs = nil, nil
end

---The motion that reaches a velocity evenly.
---@param velocity lahar.Array
---@return lahar.Array
function Link:motion(velocity)
  return self.rule == "own" and velocity:stack(velocity) or velocity
end

---@param motion lahar.Array
---@return lahar.Array velocity at the step's end
function Link:velocity(motion)
  return self.rule == "own" and motion:rows(1, #motion // 2) or motion
end

---@return number time by which a change of motion becomes one of displacement (s)
function Link:lever()
  return self.rule == "static" and self.dt or self.dt / 2
end

---@param motion lahar.Array
---@return lahar.Array travel over the step (m)
function Link:travel(motion)
  if self.rule == "static" then return self.dt * motion end
  local velocity = self.rule == "own" and motion:rows(#motion // 2 + 1, #motion) or motion
  return self.dt / 2 * (self.start.velocity + velocity)
end

---@protected
---@return lahar.Array force on the wall's nodes
function Link:solve_wall()
  self.passes = self.passes + 1
  self.flow.model:solve(self.dt)
  local force = read(self, "flow", self.flow_force_name)
  self.wall_force, self.exerted = force, self.mapper:transpose(force)
  return force
end

---@param motion lahar.Array
---@return lahar.Array force
function Link:solve_flow(motion)
  self.flow:set("velocity", self.mapper:apply(self:velocity(motion)):copy())
  if self.leads then self.flow:set("displacement", self.mapper:apply(self.start.displacement + self:travel(motion))) end
  self.led = motion
  self:solve_wall()
  return self.exerted
end

-- A table that knows only velocity and force may take a mobility for either, and the scheme would converge on nonsense.
local function check_yield(self, velocity, yield)
  local wall = core.sound_copy(self.flow:get "velocity", velocity)
  if wall and (wall - velocity - yield):rms() <= 0.1 * yield:rms() + 1e-9 * wall:rms() then return end
  errors.raise('the flow must take a "mobility", and have no flow_dt: after a solve, its get("velocity") must give '
    .. "the velocity that was set plus the mobility times the force")
end

---@param velocity lahar.Array on the wall's nodes, as are the other two
---@param mobility lahar.Array
---@return lahar.Array force
function Link:solve_robin(velocity, mobility)
  if self.inputs and not self.inputs.mobility then self.inputs.mobility = 0 * mobility end
  self.flow:set("velocity", velocity:copy())
  self.flow:set("mobility", mobility:copy())
  self.led = nil
  local force = self:solve_wall()
  if not self.flow.takes then check_yield(self, velocity, mobility * force) end
  return force
end

-- The slope spans two steps, so that a force that alternates is not amplified.
local function at_end(self, mean)
  local last, older = self.past[1], self.past[2]
  if not last then return mean end
  local span = older and self.dt + 2 * last.dt + older.dt or self.dt + last.dt
  return mean + self.dt / span * (mean - (older or last).force)
end

---@param force lahar.Array
---@return lahar.Array motion
function Link:solve_structure(force)
  local start = self.start
  self.taken = self.transfer == "end" and at_end(self, force) or force
  self.structure:set(self.force_name, self.other_force and self.taken + self.other_force or self.taken:copy())
  self.structure.model:solve(self.dt)
  local motion = read(self, "structure", "velocity", start.velocity)
  if self.rule == "own" then
    local travel = read(self, "structure", "displacement", motion) - start.displacement
    motion = motion:stack(2 / self.dt * travel - start.velocity)
  end
  self.applied, self.reached = force, motion
  return motion
end

---@return number mismatch the root mean square of the structure's velocity less the wall's (m/s)
function Link:mismatch()
  if self.led then return (self.reached - self.led):rms() end
  return (self.mapper:apply(self:velocity(self.reached)) - self.flow:get "velocity"):rms()
end

---@return number taken the work that the structure took in this step (J)
---@return number given the work that the flow gave
function Link:work()
  if not is_like(self.taken, self.start.velocity) then return 0, 0 end -- models in Lua may agree on any kind of load
  local last = self.transfer == "end" and self.past[1]
  local mean = last and (last.taken + self.taken) / 2 or self.taken
  return mean:dot(self:travel(self.reached)), self.exerted:dot(self:travel(self.led or self.reached))
end

---Puts the wall exactly on the structure, so that the two never drift apart.
function Link:fix_wall()
  if not call_if_present(self.flow, "takes", "displacement") then return end
  local displacement = (self.has_displacement or not self.structure.gives) and self.structure:get "displacement"
  if displacement then self.flow:set("displacement", self.mapper:apply(displacement)) end
end

local function make_mapper(given, flow, structure)
  if type(given) == "string" then
    given = rawget(mapping, given) or errors.unknown("lahar.mapping", "mapper", given, errors.sorted_keys(mapping))
  end
  if given and type(given) ~= "function" then return given end
  local from, to = call_if_present(structure, "mesh"), call_if_present(flow, "mesh")
  if not given then return choose_mapper(from, to) end
  if from and to then return given { from = from, to = to } end
  errors.raise("a mapper needs both meshes, and the %s's interface has none", from and "flow" or "structure")
end

local function has_leaf(side, key, value)
  for _, leaf in ipairs(scene.leaves(side.model)) do
    if leaf[key] == value then return true end
  end
  return false
end

local function rule_of(structure, has_displacement)
  if has_displacement and (structure.has_own_step or has_leaf(structure, "analysis", "explicit")) then return "own" end
  return has_leaf(structure, "analysis", "static") and "static" or "trapezoidal"
end

-- The mean force gives the exact impulse, but then nothing damps what a noisy flow stirs up in the fastest modes of an
-- implicit structure, and it fails in the end. The force extrapolated to the step's end is of second order too, and
-- has nothing left at the highest frequency.
local function choose_transfer(self, given, is_weak)
  local flow, structure, possible = self.flow, self.structure, {}
  if call_if_present(flow, "gives", "mean_force") then
    possible.mean = call_if_present(structure, "takes", "mean_force")
    possible["end"] = self.rule == "trapezoidal" and has_leaf(structure, "analysis", "implicit")
  end
  if given and not possible[given] then
    errors.raise('force_transfer = "%s" needs a flow that gives "mean_force", and %s', given,
      given == "mean" and "a structure that takes it" or "an implicit structure without steps of its own")
  end
  local is_noisy = not is_weak and has_leaf(flow, "has_noisy_force", true)
  local wanted = given or structure.force_transfer or is_noisy and "end" or "mean"
  return possible[wanted] and wanted or possible.mean and "mean" or possible["end"] and "end" or nil
end

local Yielding = with_yielding_wall(Link)

---@param options lahar.SchemeOptions
---@param is_weak boolean whether the two sides will not be made to agree
---@return lahar.Link
return function(options, is_weak)
  local flow, structure = options.flow, options.structure
  local self = setmetatable({ flow = flow, structure = structure, passes = 0 }, Link)
  self.mapper = make_mapper(options.mapper, flow, structure)
  model.require_methods("the mapper", self.mapper, "apply", "transpose")
  self.has_displacement = call_if_present(structure, "gives", "displacement") or false
  self.rule, self.can_discard = rule_of(structure, self.has_displacement), not has_leaf(structure, "discard", nil)
  self.transfer = choose_transfer(self, options.force_transfer, is_weak)
  self.force_name = self.transfer == "mean" and "mean_force" or "force"
  self.flow_force_name = self.transfer and "mean_force" or "force"
  local can_lead = self.has_displacement and flow.gives and call_if_present(flow, "takes", "displacement")
  local yields = can_lead and self.rule ~= "static" and options.mobility ~= 0 and self.transfer ~= nil
    and flow.yielding_work ~= nil
  self.catches_up = can_lead and (is_weak or yields) or false
  self.leads = self.catches_up or can_lead and self.rule ~= "trapezoidal" or false
  if not yields then return self end
  self.given_mobility, self.holds = options.mobility, options.predictor ~= "constant"
  self.is_weak, self.clearance = is_weak, flow.clearance
  return setmetatable(self, Yielding)
end
