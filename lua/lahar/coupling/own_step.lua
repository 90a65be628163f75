-- One side of a scheme, in several steps of its own. All but the last are committed, and taken back by `restore`.
local model = require "lahar.model"
local schema = require "lahar.schema"

---@class lahar.OwnStep: lahar.Model
---@field private inner lahar.Model
---@field private dt number s
---@field private sides table[] for each interface: what it has been set to, and the motion that it started from
---@field private start? { state: any, time?: number } while a solve has committed some of its steps
local OwnStep = {}
OwnStep.__index = OwnStep

local call_if_present = model.call_if_present
local IS_FORCE = { force = true, mean_force = true }

-- An interface's values `part` of the way through a step of dt: a force holds, and a motion is Hermite's cubic.
local function lead(side, part, dt)
  local to, from = side.to, side.from
  local values = {}
  for quantity, target in pairs(to) do
    local holds = IS_FORCE[quantity] or quantity == "mobility" or part == 1
    values[quantity] = holds and target or from[quantity] + part * (target - from[quantity])
  end
  if to.velocity and to.displacement and part < 1 then
    local missed = to.displacement - from.displacement - dt / 2 * (from.velocity + to.velocity)
    values.displacement = from.displacement + part * dt / 2 * (from.velocity + values.velocity)
      + part ^ 2 * (3 - 2 * part) * missed
    values.velocity = values.velocity + 6 * part * (1 - part) / dt * missed
  end
  return values
end

-- A wall that yields keeps, from one of its steps to the next, what it has yielded so far.
local function set_step(side, values, dt, count)
  local given, interface = side.given, side.interface
  side.led = { velocity = values.velocity, displacement = values.displacement }
  values.mobility = values.mobility and values.mobility / count
  if given then
    values.velocity = values.velocity + given.velocity
    values.displacement = values.displacement + given.displacement + dt / count * given.velocity
  end
  for _, quantity in ipairs { "velocity", "displacement", "mobility", "force", "mean_force" } do
    if values[quantity] then interface:set(quantity, values[quantity]) end
  end
end

local function note_yield(side)
  local led, interface = side.led, side.interface
  if not (side.to.mobility and led.velocity and led.displacement) then return end
  side.given = { work = interface.yielding_work() + (side.given and side.given.work or 0),
    velocity = interface:get "velocity" - led.velocity, displacement = interface:get "displacement" - led.displacement }
end

local function add_force(side, share)
  if not side.to.velocity then return end
  local name = call_if_present(side.interface, "gives", "mean_force") and "mean_force" or "force"
  side.mean_force = (side.mean_force or 0) + share * side.interface:get(name)
end

---@param dt number s
function OwnStep:solve(dt)
  self:discard()
  local inner, count = self.inner, model.count_steps(dt, self.dt, 1e-9 * dt / self.dt)
  if count > 1 then self.start = { time = self:time(), state = inner:save() } end
  for i = 1, count do
    if i > 1 then inner:commit() end
    for _, side in ipairs(self.sides) do set_step(side, lead(side, i / count, dt), dt, count) end
    inner:solve(dt / count)
    for _, side in ipairs(self.sides) do
      add_force(side, 1 / count)
      note_yield(side)
    end
  end
end

function OwnStep:discard()
  if self.start then self.inner:restore(self.start.state) end
  self.start = nil
  call_if_present(self.inner, "discard")
  for _, side in ipairs(self.sides) do side.mean_force, side.given = nil, nil end
end

function OwnStep:commit()
  self.inner:commit()
  self.start = nil
  for _, side in ipairs(self.sides) do side.last, side.from, side.to = side.to, {}, {} end
end

---@return number? time s
function OwnStep:time()
  if self.start then return self.start.time end
  return call_if_present(self.inner, "time")
end

---@return lahar.Model[]
function OwnStep:parts()
  return { self.inner }
end

---@return table
function OwnStep:save()
  local state = { inner = self.start and self.start.state or self.inner:save() }
  for i, side in ipairs(self.sides) do state[i] = side.last end
  return state
end

---@param state table from `save`
function OwnStep:restore(state)
  self.inner:restore(state.inner)
  self.start = nil
  for i, side in ipairs(self.sides) do side.last, side.from, side.to, side.mean_force = state[i] or {}, {}, {}, nil end
end

for _, method in ipairs { "fields", "field", "field_info", "set_field", "sample", "stats" } do
  OwnStep[method] = function(self, ...) return call_if_present(self.inner, method, ...) end
end

-- A wall written in Lua need not give back the motion that it takes.
local function starting_value(side, quantity, target)
  local ok, values = pcall(side.interface.get, side.interface, quantity)
  local fits = ok and schema.class_of(values) == "lahar.Array" and #values == #target
  return fits and values:copy() or side.last[quantity] or target
end

local function wrap(self, interface)
  local side = { interface = interface, from = {}, to = {}, last = {} }
  local wrapped = { model = self, name = interface.name, has_own_step = true, clearance = interface.clearance }
  table.insert(self.sides, side)
  function wrapped.get(_, quantity) return IS_FORCE[quantity] and side.mean_force or interface:get(quantity) end
  function wrapped.set(_, quantity, values)
    if not (IS_FORCE[quantity] or quantity == "mobility" or side.from[quantity]) then
      side.from[quantity] = starting_value(side, quantity, values)
    end
    interface:set(quantity, values)
    side.to[quantity] = values:copy()
  end
  wrapped.mesh = interface.mesh and function() return call_if_present(interface, "mesh") end
  wrapped.gives = interface.gives and function(_, quantity) return interface:gives(quantity) end
  wrapped.yielding_work = interface.yielding_work and function() return side.given and side.given.work or 0 end
  wrapped.takes = interface.takes and function(_, name)
    return (name ~= "mobility" or interface.yielding_work ~= nil) and interface:takes(name)
  end
  return wrapped
end

---@param name string
---@return lahar.Interface?
function OwnStep:interface(name)
  local found = call_if_present(self.inner, "interface", name)
  return found and wrap(self, found)
end

---@param interface lahar.Interface
---@param dt number the longest step (s)
---@param what string names the model in an error
---@return lahar.Interface interface whose model divides a longer step
return function(interface, dt, what)
  local inner = interface.model
  model.require_methods(what .. ", to take steps of its own,", inner, "save", "restore")
  return wrap(setmetatable({ name = inner.name, inner = inner, dt = dt, sides = {} }, OwnStep), interface)
end
