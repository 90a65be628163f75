-- Two models that exchange once a step, as in a mixture or an infiltration: what such schemes share of the protocol.
local Group = require "lahar.coupling.group"
local errors = require "lahar.errors"
local new_array = require "lahar.array"

---A scheme supplies `discard`, and keeps `pending` set from a solve to its commit.
---@class lahar.Pair: lahar.Group
---@field protected pending? table
local Pair = setmetatable({}, { __index = Group })

---Runs the work of a solve, and leaves no trial state if that fails.
---@protected
---@param work fun(self: lahar.Pair, dt: number)
---@param dt number s
function Pair:attempt(work, dt)
  local ok, failure = xpcall(work, errors.locate, self, dt)
  if ok then return end
  self:discard()
  error(failure, 0)
end

---Begins a commit.
---@protected
---@return table pending what the solve left
function Pair:take_pending()
  local pending = self.pending
  if not pending then
    errors.raise("%s '%s': there is no step to commit; call solve(dt) first", self.kind, self.name)
  end
  self.pending = nil
  return pending
end

---Begins a restore.
---@protected
---@param state any
function Pair:make_way_for(state)
  if type(state) ~= "table" or state.kind ~= self.kind then
    errors.raise("%s '%s': this state was saved by another kind of model", self.kind, self.name)
  end
  self:discard()
end

---@param name string
---@param values lahar.Array
function Pair:set_field(name, values)
  self:discard()
  Group.set_field(self, name, values)
end

---@package
---@param gravity lahar.Vector
---@param other lahar.Vector
---@return boolean
function Pair.is_same_gravity(gravity, other)
  return (new_array(other) - new_array(gravity)):norm() <= 1e-9 * new_array(gravity):norm()
end

return Pair
