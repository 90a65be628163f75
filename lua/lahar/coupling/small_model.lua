-- The model protocol and an interface, around a function that gives a new state from the old one.
local errors = require "lahar.errors"
local model = require "lahar.model"
local new_interface = require "lahar.interface"
local schema = require "lahar.schema"

---A state is a table of arrays, which are never changed. Its force is the mean over the step.
---@class lahar.SmallModel: lahar.Model
---@field private advance fun(old: table, inputs: table<string, lahar.Array>, dt: number, time: number): table
---@field private state table
---@field private trial? table
---@field private inputs table<string, lahar.Array>
---@field private own lahar.Interface
local SmallModel = errors.class { __name = "lahar.SmallModel", step = model.step }

---@param dt number s
function SmallModel:solve(dt)
  self.trial = nil
  self.trial = self.advance(self.state, self.inputs, schema.value(dt, model.step_length, "dt"), self.state.time)
  self.trial.time = self.state.time + dt
end

function SmallModel:commit()
  if not self.trial then errors.raise("'%s': there is no step to commit; call solve(dt) first", self.name) end
  self.state, self.trial = self.trial, nil
  local inputs = self.inputs
  if inputs.mobility then inputs.mobility, inputs.velocity = 0 * inputs.mobility, self.state.velocity end
end

function SmallModel:discard()
  self.trial = nil
end

---@return number time s
function SmallModel:time()
  return self.state.time
end

---@return table
function SmallModel:save()
  local inputs = self.inputs
  return { kind = self.kind, state = self.state,
    inputs = { velocity = inputs.velocity, mobility = inputs.mobility, force = inputs.force } }
end

---@param saved table from `save`
function SmallModel:restore(saved)
  if type(saved) ~= "table" or saved.kind ~= self.kind then
    errors.raise("'%s': this state was saved by another kind of model", self.name)
  end
  self.state, self.trial = saved.state, nil
  for quantity, values in pairs(saved.inputs) do self.inputs[quantity] = values end
end

---@return string[]
function SmallModel:fields()
  local names = {}
  for _, name in ipairs(errors.sorted_keys(self.state)) do
    if type(self.state[name]) == "userdata" then table.insert(names, name) end
  end
  return names
end

---@param name string
---@return lahar.Array
function SmallModel:field(name)
  local values = (self.trial or self.state)[name]
  if type(values) ~= "userdata" then errors.unknown(("'%s'"):format(self.name), "field", name, self:fields()) end
  return values:copy()
end

---@param name string its own name
---@return lahar.Interface
function SmallModel:interface(name)
  if name ~= self.own.name then errors.unknown(("'%s'"):format(self.name), "interface", name, { self.own.name }) end
  return self.own
end

local function writer(self, quantity, like)
  return function(values)
    schema.value(values, { type = "lahar.Array" }, quantity)
    if #values ~= #like or values:columns() ~= like:columns() or not values:is_finite() then
      errors.raise("'%s': the %s must be a finite %s", self.name, quantity, tostring(like))
    end
    self.inputs[quantity] = values:copy()
  end
end

local small_model = {}

---@param given number|fun(time: number): number
---@param time number s
---@return number pressure Pa
function small_model.pressure(given, time)
  return type(given) == "number" and given or schema.value(given(time), { type = "number" }, "the pressure")
end

---@param parts { name: string, state: table, inputs: table, advance: function }
---@return lahar.Interface interface which has the model's name
function small_model.new(parts)
  local self = setmetatable({ kind = parts.name, name = parts.name, state = parts.state, inputs = parts.inputs,
    advance = parts.advance }, SmallModel)
  local access = { get = {}, set = {} }
  for _, quantity in ipairs { "displacement", "velocity", "force" } do
    access.get[quantity] = parts.state[quantity] and function() return self:field(quantity) end
  end
  for quantity, like in pairs(parts.inputs) do access.set[quantity] = writer(self, quantity, like) end
  access.get.mean_force, access.set.mean_force = access.get.force, access.set.force
  self.state.time, self.own = 0, new_interface(self, parts.name, access)
  return self.own
end

return small_model
