-- The first guess of a step.

---@class lahar.Guess
---@field motion lahar.Array
---@field change? lahar.Array of the structure's motion, were the force to stay as it was

local predictor = {}

local POINTS = { constant = 1, linear = 2, quadratic = 3, structure = 1 }
local FADING = 0.7 -- the weight of a step in the trust, over that of the next

-- Lagrange's polynomial through the values.
local function extrapolate(times, values, time)
  local sum = values[1]:copy()
  for i = 2, #values do
    local weight = 1
    for j = 1, #values do
      if j ~= i then weight = weight * (time - times[j]) / (times[i] - times[j]) end
    end
    sum = sum + weight * (values[i] - values[1])
  end
  return sum
end

---@param link lahar.Link
---@param kind string
---@return lahar.Array
function predictor.force(link, kind)
  local times, values, time = {}, {}, 0
  for i = 1, math.min(#link.past, POINTS[kind]) do
    local step = link.past[i]
    times[i], values[i], time = time - step.dt / 2, step.force, time - step.dt -- a mean belongs to the middle
  end
  return #values > 0 and extrapolate(times, values, link.dt / 2) or 0 * link.start.velocity
end

-- The structure's own answer to the last force foresees its vibration, which no polynomial can. But it overshoots as
-- far as the flow adds mass, so it counts only for the share that has lately come true.
local function ask_structure(link)
  local last, steady = link.past[1], link:motion(link.start.velocity)
  local change, trust = link:solve_structure(link.held or last.force) - steady, last.trust
  local share = trust and trust[2] > 0 and math.max(0, math.min(1, trust[1] / trust[2])) or 0
  if link.yields or last.force:norm() == 0 then share = 1 end
  return { motion = steady + share * change, change = change }
end

---@param link lahar.Link
---@param kind string
---@return lahar.Guess
function predictor.motion(link, kind)
  if kind == "structure" and link.past[1] then return ask_structure(link) end
  local times, values = { 0 }, { link.start.velocity }
  for i = 1, math.min(#link.past, POINTS[kind] - 1) do
    times[i + 1], values[i + 1] = times[i] - link.past[i].dt, link.past[i].velocity
  end
  return { motion = link:motion(extrapolate(times, values, link.dt)) }
end

---The two sums of the least-squares fit of that share, with the step that has just converged.
---@param link lahar.Link
---@param guess lahar.Guess
---@return number[]?
function predictor.trust(link, guess)
  if not guess.change then return nil end
  local actual, before = link.reached - link:motion(link.start.velocity), link.past[1].trust or { 0, 0 }
  return { FADING * before[1] + guess.change:dot(actual), FADING * before[2] + guess.change:dot(guess.change) }
end

return predictor
