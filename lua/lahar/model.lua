-- The model protocol, as every solver in C meets it. A solver's class adds its set-up calls and its hooks.
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---Anything that `lahar.run` or a scheme can drive. Only `solve` and `commit` are required.
---@class lahar.Model
---@field name? string
---@field analysis? string "static" if the length of a step does not matter
---@field has_noisy_force? boolean of a flow: whether schemes should smooth its force for an implicit structure
---@field wants_shorter_step? fun(self): boolean after a solve: whether to halve the step, if a retry is left
---@field retries? integer how many times `step` and `lahar.run` may halve a step that fails
---@field solve fun(self, dt: number) computes a trial state `dt` after the committed one
---@field commit fun(self) accepts the trial state
---@field step? fun(self, dt: number, count?: integer)
---@field time? fun(self): number
---@field stable_dt? fun(self): number
---@field save? fun(self): any
---@field restore? fun(self, state: any)
---@field parts? fun(self): lahar.Model[] the models inside a scheme
---@field mesh? fun(self): lahar.Mesh the material as it now stands, whose nodes and cells are the fields' rows
---@field walls? fun(self): lahar.Mesh[] the walls as they now stand

---@class lahar.FieldInfo
---@field name string
---@field unit string as UDUNITS spells it
---@field location "node"|"cell"
---@field components integer
---@field writable boolean

---@class lahar.Stats
---@field count integer
---@field mass number
---@field volume number
---@field centre lahar.Vector
---@field bounds { min: lahar.Vector, max: lahar.Vector }
---@field momentum lahar.Vector
---@field kinetic_energy number
---@field iterations integer

---@class lahar.Solver: lahar.Model
---@field kind string
---@field name string
---@field protected handle userdata
---@field private sampled? table<string, true> names that have proved to be fields
local Solver = {}

local model = {}

---The options that every solver takes; extend it.
model.common = {
  options = {
    name = { type = "string", optional = true, help = "names its files and errors; by default its kind, numbered" },
    gravity = { type = "vector", unit = "m/s^2", optional = true, help = "acceleration of gravity; zero by default" },
  },
}

model.step_length = { type = "number", unit = "s", above = 0, help = "length of the step" }
local step_count = { type = "integer", min = 0 }

local made = {}
local HOOKS = { ready = true, before_solve = true, report = true }

---The name given, or else the kind, numbered from its second use.
---@param kind string
---@param name? string
---@return string
function model.name(kind, name)
  if name == "" then errors.raise("%s: the name may not be empty", kind) end
  if name then return name end
  made[kind] = (made[kind] or 0) + 1
  return made[kind] == 1 and kind or kind .. made[kind]
end

---Makes the class of a solver. Its objects need `name` and `handle`.
---@param kind string
---@return table
function model.class(kind)
  return errors.class(setmetatable({ kind = kind, __name = "lahar." .. kind }, { __index = Solver }), HOOKS)
end

---Raises unless a table has all these methods.
---@param what string
---@param object any
---@param ... string
function model.require_methods(what, object, ...)
  for _, method in ipairs { ... } do
    local kind = type(object)
    if kind ~= "table" and kind ~= "userdata" or type(object[method]) ~= "function" then
      errors.raise("%s has no method '%s'", what, method)
    end
  end
end

---Calls one of the protocol's optional methods.
---@param object? table
---@param method string
---@param ... any
---@return any result nil if there is no such method
function model.call_if_present(object, method, ...)
  local call = object and object[method]
  if type(call) == "function" then return call(object, ...) end
end

---How many equal steps a span takes. It refuses so many that they would never end.
---@param span number s
---@param longest number s
---@param slack number the part of a step by which the span may exceed a whole number of them
---@return integer
function model.count_steps(span, longest, slack)
  local count = span / longest
  if count <= 1e9 then return math.max(1, math.ceil(count - slack)) end
  errors.raise("a step of %.3g s would take %.3g steps of %.3g s; try a shorter one", span, count, longest)
end

---Solves and commits. If the solve fails, and may be retried, takes two steps of half the length instead.
---@param self lahar.Model
---@param dt number s
---@param retries? integer how many times the step may be halved
---@param commit? fun(self: lahar.Model, dt: number) in place of the model's own
function model.advance(self, dt, retries, commit)
  if (retries or 0) == 0 then
    self:solve(dt)
  elseif not pcall(self.solve, self, dt) or model.call_if_present(self, "wants_shorter_step") then
    for _ = 1, 2 do model.advance(self, dt / 2, retries - 1, commit) end
    return
  end
  if commit then commit(self, dt) else self:commit() end
end

---`count` times solve and commit, for any model.
---@param self lahar.Model
---@param dt number s
---@param count? integer 1 by default
function model.step(self, dt, count)
  schema.value(dt, model.step_length, "dt")
  for _ = 1, schema.value(count or 1, step_count, "the number of steps") do model.advance(self, dt, self.retries) end
end

Solver.step = model.step

---Hook: completes the set-up, and gives the handle. It runs before every use, so keep it cheap.
---@protected
---@return userdata
function Solver:ready()
  return self.handle
end

---Hook: passes on the values of the user's functions for the step that ends `dt` from now.
---@protected
---@param dt number
function Solver:before_solve(dt) end -- luacheck: no unused args

---Raises a message from C, if there is one, under the model's name.
---@protected
---@param failure? string
function Solver:report(failure)
  if failure then errors.raise("%s '%s': %s", self.kind, self.name, failure) end
end

---Computes a trial state `dt` after the committed one. Calling it again starts over.
---@param dt number s
function Solver:solve(dt)
  local handle = self:ready()
  if not (math.type(dt) and dt > 0 and dt < math.huge) then schema.value(dt, model.step_length, "dt") end
  handle:discard()
  self:before_solve(dt)
  local failure = handle:solve(dt)
  if failure then self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(handle:time(), dt, failure)) end
end

---Accepts the trial state.
function Solver:commit()
  self:report(self:ready():commit())
end

---Drops the trial state, if there is one.
function Solver:discard()
  self:ready():discard()
end

---@return number time of the committed state (s)
function Solver:time()
  return self:ready():time()
end

---@return number dt the step that the solver recommends now (s); `math.huge` if it sets no limit
function Solver:stable_dt()
  return self:ready():stable_dt()
end

---Keeps the committed state in memory.
---@return userdata state a copy of the whole committed state
function Solver:save()
  return self:ready():save()
end

---Goes back to a saved state, and drops the trial state.
---@param state userdata from `save`
function Solver:restore(state)
  self:report(self:ready():restore(state))
end

---The names of the fields.
---@return string[]
function Solver:fields()
  local names = {}
  for i, info in ipairs(self:ready():fields()) do names[i] = info.name end
  return names
end

---A field's unit and layout.
---@param name string
---@return lahar.FieldInfo
function Solver:field_info(name)
  if type(name) ~= "string" then schema.value(name, { type = "string" }, "a field's name") end
  for _, info in ipairs(self:ready():fields()) do
    if info.name == name then return info end
  end
  errors.unknown(("%s '%s'"):format(self.kind, self.name), "field", name, self:fields())
end

---A copy of a field. Like every read, it sees the trial state between a solve and its commit.
---@param name string
---@return lahar.Array
function Solver:field(name)
  return self:ready():field(self:field_info(name).name)
end

---Overwrites a field of the committed state, and drops the trial state.
---@param name string
---@param values lahar.Array
function Solver:set_field(name, values)
  self:report(self:ready():set_field(self:field_info(name).name, values))
end

---A field at a point. In `fem` and `porous` the point is in the undeformed mesh.
---@param name string
---@param point lahar.Vector
---@return number|number[]|nil value nil outside the material
function Solver:sample(name, point)
  if not (self.sampled and self.sampled[name]) then -- probes ask in every step, and the list of fields is dear
    self.sampled = self.sampled or {}
    self.sampled[self:field_info(name).name] = true
  end
  return self:ready():sample(name, point)
end

---Totals of the material, without walls and gas.
---@return lahar.Stats
function Solver:stats()
  return self:ready():stats()
end

model.Solver = Solver

return model
