-- The exchange between a flow's interface and a structure's within one step. Values are on the structure's nodes.
--
-- A motion is the velocity at the step's end, from which the trapezoidal rule gives the displacement. A structure that
-- takes steps of its own does not follow that rule. Its motion has a second block of rows: the end velocity with
-- which the rule would give its displacement.
local choose_mapper = require "lahar.coupling.matching"
local errors = require "lahar.errors"
local model = require "lahar.model"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

---@class lahar.Link
---@field flow lahar.Interface
---@field structure lahar.Interface
---@field mapper lahar.Mapping
---@field dt number s
---@field start? { velocity: lahar.Array, displacement?: lahar.Array } the structure's committed motion
---@field passes integer the flow's solves in this step
---@field led? lahar.Array the motion that the wall last followed
---@field exerted? lahar.Array the force that the flow last gave
---@field applied? lahar.Array the force that the structure last took
---@field reached? lahar.Array the motion that it then had
---@field other_force? lahar.Array from an outer scheme, on the same nodes
---@field private force_name lahar.Quantity
---@field private rule "trapezoidal"|"static"|"own" how the structure's displacement goes with its velocity
---@field private has_displacement boolean
---@field private can_discard boolean whether the structure can show its committed state again
---@field private leads boolean whether the wall is told its displacement before it is solved
---@field private inputs? table what the two sides held before this step
local Link = {}
Link.__index = Link

local call_if_present = model.call_if_present

local function read(self, side, quantity, like)
  local values = self[side]:get(quantity)
  local is_array = schema.class_of(values) == "lahar.Array"
  if not is_array then errors.raise("the %s's get(\"%s\") must return a lahar.Array", side, quantity) end
  if like and (#values ~= #like or values:columns() ~= like:columns()) then
    errors.raise("the %s's %s is an array of %d by %d, and the other side's interface is %d by %d", side, quantity,
      #values, values:columns(), #like, like:columns())
  end
  if not values:is_finite() then errors.raise("the %s's %s is not finite; try a shorter step", side, quantity) end
  return values:copy() -- a model in Lua may hand out an array that it goes on to change
end

---Starts a step. Both sides must have dropped their trial states, if they can.
---@param dt number s
function Link:begin(dt)
  self.dt, self.passes = dt, 0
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

---Solves the flow with what its wall has been set to.
---@param like lahar.Array of the shape of the wall's quantities
---@return lahar.Array force on the wall's own nodes
function Link:solve_wall(like)
  self.passes = self.passes + 1
  self.flow.model:solve(self.dt)
  local force = read(self, "flow", self.force_name, like)
  self.exerted = self.mapper:transpose(force)
  return force
end

---@param motion lahar.Array
---@return lahar.Array force
function Link:solve_flow(motion)
  local velocity = self.mapper:apply(self:velocity(motion))
  self.flow:set("velocity", velocity:copy())
  if self.leads then self.flow:set("displacement", self.mapper:apply(self.start.displacement + self:travel(motion))) end
  self.led = motion
  self:solve_wall(velocity)
  return self.exerted
end

---@param force lahar.Array
---@return lahar.Array motion
function Link:solve_structure(force)
  local start = self.start
  self.structure:set(self.force_name, force + (self.other_force or 0))
  self.structure.model:solve(self.dt)
  local motion = read(self, "structure", "velocity", start.velocity)
  if self.rule == "own" then
    local travel = read(self, "structure", "displacement", motion) - start.displacement
    motion = motion:stack(2 / self.dt * travel - start.velocity)
  end
  self.applied, self.reached = force, motion
  return motion
end

---Puts the wall exactly on the structure, so that the two never drift apart.
function Link:fix_wall()
  if not call_if_present(self.flow, "takes", "displacement") then return end
  local displacement = (self.has_displacement or not self.structure.gives) and self.structure:get "displacement"
  if displacement then self.flow:set("displacement", self.mapper:apply(displacement)) end
end

local function unchanged(_, values) return values end

local function make_mapper(given, flow, structure)
  if type(given) == "string" then
    given = require("lahar.mapping")[given] or errors.raise("there is no mapper '%s' in lahar.mapping", given)
  end
  if given and type(given) ~= "function" then return given end
  local from, to = call_if_present(structure, "mesh"), call_if_present(flow, "mesh")
  if from and to then return given and given { from = from, to = to } or choose_mapper(structure, flow) end
  if given then errors.raise("a mapper needs both meshes, and the %s has no mesh()", from and "flow" or "structure") end
  return { apply = unchanged, transpose = unchanged }
end

local function inspect_structure(self, has_own_step)
  local is_static, is_explicit = false, has_own_step
  self.can_discard = true
  for _, leaf in ipairs(scene.leaves(self.structure.model)) do
    self.can_discard = self.can_discard and leaf.discard ~= nil
    is_static, is_explicit = is_static or leaf.analysis == "static", is_explicit or leaf.analysis == "explicit"
  end
  self.rule = is_explicit and self.has_displacement and "own" or is_static and "static" or "trapezoidal"
end

---@param flow lahar.Interface
---@param structure lahar.Interface
---@param mapper? lahar.Mapping|function|string
---@param is_weak boolean whether the two sides will not be made to agree
---@return lahar.Link
return function(flow, structure, mapper, is_weak)
  local self = setmetatable({ flow = flow, structure = structure, passes = 0 }, Link)
  self.mapper = make_mapper(mapper, flow, structure)
  model.require_methods("the mapper", self.mapper, "apply", "transpose")
  local has_mean = call_if_present(flow, "gives", "mean_force") and call_if_present(structure, "takes", "mean_force")
  self.force_name = has_mean and "mean_force" or "force"
  self.has_displacement = call_if_present(structure, "gives", "displacement") or false
  inspect_structure(self, structure.has_own_step)
  local can_lead = self.has_displacement and flow.gives and call_if_present(flow, "takes", "displacement")
  self.leads = can_lead and (is_weak or self.rule ~= "trapezoidal") or false
  return self
end
