-- The values of supports and loads, which the solver wants at their points and at instants of each step.
local core = require "lahar.core"

-- Instants count thirds of a step.
local LAST_INSTANT = 3

---@class lahar.FemCondition
---@field private handle userdata
---@field private index integer
---@field private points lahar.Array
---@field private width integer
---@field private value any
---@field private to_row fun(value: any): number[]
local Condition = {}
Condition.__index = Condition

local function fill(self, row_at)
  local values = core.zeros(#self.points, self.width)
  for i = 1, #values do values:set_row(i, row_at(i)) end
  return values
end

---Gives the solver what the condition's function says of a step. It is asked again at every
---solve, since it may read something that a coupling scheme changes.
---@param time number at the start of the step (s)
---@param dt number s
function Condition:update(time, dt)
  for instant = 0, LAST_INSTANT do
    if core.fem_reads_instant(self.handle, self.index, instant) then
      local t = time + dt * (instant / LAST_INSTANT)
      local values = fill(self, function(i) return self.to_row((self.value(self.points:row(i), t))) end)
      core.fem_set_values(self.handle, self.index, instant, values)
    end
  end
end

---Makes a condition. A bad constant is refused before anything is added to the solver.
---@param handle userdata
---@param value any a constant, or a function(x, t)
---@param width integer the length of a row of values
---@param to_row fun(value: any): number[] checks one value
---@param add fun(): integer, lahar.Array adds the condition to the solver, and gives its index and points
---@return lahar.FemCondition
return function(handle, value, width, to_row, add)
  local constant = type(value) ~= "function" and to_row(value)
  local self = setmetatable({ handle = handle, value = value, width = width, to_row = to_row }, Condition)
  self.index, self.points = add()
  if constant then
    local values = fill(self, function() return constant end)
    for instant = 0, LAST_INSTANT do core.fem_set_values(handle, self.index, instant, values) end
  end
  return self
end
