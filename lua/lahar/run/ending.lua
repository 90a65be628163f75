-- What ends a run before its time: a solver that fails for good, as a slope does, or the case's own condition.
-- Either is a finding, not an error.
local errors = require "lahar.errors"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

---@class lahar.Ending
---@field private watched lahar.Model[] the solvers that can fail
---@field private condition? fun(time: number): boolean?
local Ending = {}
Ending.__index = Ending

---@return table? failure of the first solver that has one, with its `time` on that solver's clock
function Ending:failure()
  for _, leaf in ipairs(self.watched) do
    local failure = leaf:failure()
    if failure then return failure end
  end
end

---@param time number s
---@return boolean
function Ending:is_met(time)
  local answer = self.condition and self.condition(time)
  if answer and answer ~= true then
    errors.raise("run: stop_when gave a %s at t = %.9g s; it must give true or false", schema.class_of(answer), time)
  end
  return answer == true
end

---@param run lahar.Run one that has ended well
---@return string finding
function Ending:finding(run)
  local time = run.clock:on_axis(run.committed)
  if run.failure then return ("failure (%s) at t = %.9g s"):format(run.failure.reason, time) end
  if run.is_met then return ("the condition was met at t = %.9g s"):format(time) end
  local missing = { self.watched[1] and "no failure" }
  missing[#missing + 1] = self.condition and "the condition was not met"
  return ("%s t = %.9g s"):format(missing[1] and table.concat(missing, ", and ") .. " by" or "it reached", time)
end

---@param model lahar.Model
---@param condition? fun(time: number): boolean?
---@return lahar.Ending
return function(model, condition)
  local watched = {}
  for _, leaf in ipairs(scene.leaves(model)) do
    if schema.class_of(leaf):find "^lahar%." and leaf.failure then table.insert(watched, leaf) end
  end
  return setmetatable({ watched = watched, condition = condition }, Ending)
end
