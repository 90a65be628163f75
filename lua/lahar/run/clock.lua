-- Divides a span of time into steps that land on the output times and on the end.
local errors = require "lahar.errors"

---@class lahar.Step
---@field index integer from 1
---@field time number at the end of the step (s)
---@field dt number s

---@class lahar.Clock
---@field start number s
---@field stop number s
---@field every? number time between outputs (s)
---@field origin? number where the start lies on the time axis of the results, if not at its own time (s)
---@field time number s
---@field index integer the steps taken
---@field private target? number the output time ahead
---@field private plan? table equal steps to the target
local Clock = {}
Clock.__index = Clock

local SLIVER = 0.1 -- of a step: an output time this near to the start or the end gives way to it
local DRIFT = 1e-10 -- relative error of a time that is the sum of a million steps

local function rounded(time, format)
  return tonumber(format:format(time)) + 0.0
end

-- 3 * 0.1 is 0.30000000000000004, and should be reported as 0.3.
local function tidy(time)
  local nearest = (time * 1e9 + 0.5) // 1 / 1e9 -- in most steps this gives the same, and sooner
  if time < 1e5 and math.abs(nearest - time) <= 3e-16 * time then return nearest end
  return rounded(time, "%.15g")
end

-- The next output time, and how far off it is. Whole intervals all have the very same length.
local function next_target(self, limit)
  local every = self.every
  if every then
    local sliver = SLIVER * math.min(limit, every)
    local count = math.floor((self.time + sliver) / every) + 1
    local target = tidy(count * every)
    if target > self.stop - sliver then target = self.stop end
    local is_whole = self.time == tidy((count - 1) * every) and target == tidy(count * every)
    return target, is_whole and every or target - self.time
  end
  return self.stop, self.stop - self.time
end

local function make_plan(self, limit, length)
  local scale = math.max(math.abs(self.time), math.abs(self.target))
  if math.min(limit, self.every or limit) < 1e-13 * scale then
    errors.raise("a step of %.3g s is too short to advance the time from %.9g s to %.9g s",
      math.min(limit, self.every or limit), self.time, self.stop)
  end
  local slack = math.min(DRIFT * scale, 1e-3 * limit)
  local count = math.max(1, math.ceil((length - slack) / limit))
  local dt = math.abs(count * limit - length) <= slack and limit or length / count
  return { limit = limit, origin = self.time, count = count, dt = dt, taken = 0 }
end

---Takes the next step.
---@param limit number its greatest length (s)
---@return lahar.Step step
---@return boolean is_output whether it ends on an output time or on the stop
function Clock:advance(limit)
  if not self.target then
    local length
    self.target, length = next_target(self, limit)
    self.plan = make_plan(self, limit, length)
  elseif limit ~= self.plan.limit then
    self.plan = make_plan(self, limit, self.target - self.time)
  end
  local plan = self.plan
  plan.taken = plan.taken + 1
  local is_output = plan.taken == plan.count
  self.index = self.index + 1
  self.time = is_output and self.target or tidy(plan.origin + plan.taken * plan.dt)
  if is_output then self.target = nil end
  return { index = self.index, time = self.time, dt = plan.dt }, is_output
end

---@param time number of the model (s)
---@return number time in the results (s)
function Clock:on_axis(time)
  if not self.origin then return time end
  return time == self.start and self.origin or tidy(self.origin + (time - self.start))
end

---@return boolean
function Clock:done()
  return self.time >= self.stop
end

---@return table
function Clock:save()
  return { time = self.time, index = self.index, stop = self.stop, every = self.every, target = self.target,
    plan = self.plan }
end

---Goes on from a saved time. The end and the outputs may have changed since.
---@param state table from `save`
function Clock:restore(state)
  local every, target = self.every, state.target
  if state.time > self.stop then
    error(("it is at t = %.9g s, after the stop at %.9g s"):format(state.time, self.stop), 0)
  end
  self.time, self.index, self.plan = state.time, state.index, state.plan
  local is_cut_off = target and (target == state.stop or target > self.stop - SLIVER * state.plan.dt)
  self.target = every == state.every and not (self.stop ~= state.stop and is_cut_off) and target or nil
end

---@return boolean is_due whether the time is one of the regular outputs
function Clock:is_on_output()
  return self.every ~= nil and self.time == tidy(math.floor(self.time / self.every + 0.5) * self.every)
end

---@param owner string names the call in an error
---@param start number s
---@param stop number s
---@param every? number s
---@param origin? number s
---@return lahar.Clock
return function(owner, start, stop, every, origin)
  -- A model's time is a sum of steps; take the round number that it stands for.
  local round = rounded(start, "%.6g")
  start = math.abs(round - start) <= DRIFT * math.abs(start) / 10 and round or start + 0.0
  if stop <= start then errors.raise("%s: stop is %.9g s, must be after the start at %.9g s", owner, stop, start) end
  return setmetatable({ start = start, stop = stop + 0.0, every = every, origin = origin, time = start, index = 0 },
    Clock)
end
