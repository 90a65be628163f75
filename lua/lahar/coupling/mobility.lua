-- How fast a structure's nodes yield within a step, found by pushing on them.

local FIRST_PUSH, LAST_PUSH, GROWTH = 1e-20, 1e20, 100 -- N; only the ends of the search
local LINEAR = 0.02 -- two pushes whose responses agree this well are clear of rounding
local MOST_STEPS, MOST_STRETCH = 25, 1.5 -- what is learnt serves so many steps, of up to that many times its dt
local POWER_ROUNDS, MARGIN = 4, 1.2 -- the margin covers what those rounds, and the next steps, add to the estimate

-- The gentlest push whose response is clear, and that response. No size can be assumed: structures come in all.
local function find_push(respond, pattern, push)
  local before, now
  repeat
    push, before = GROWTH * push, now
    now = respond(pattern, push)
  until push > LAST_PUSH or before and (now - before):norm() < LINEAR * now:norm()
  return push, now
end

-- Ones and minus ones in no order, the same on every run.
local function rough_pattern(like, seed)
  local pattern, state = 0 * like, seed
  for i = 1, #like do
    for k = 1, like:columns() do
      state = state * 48271 % 2147483647
      pattern:set(i, k, state & 1024 == 0 and 1 or -1)
    end
  end
  return pattern
end

-- An equal push on all nodes shows which of them are soft. A node counts with its softest axis.
local function softness(respond, like, push)
  local values = 0 * like
  for axis = 1, like:columns() do
    local pattern = 0 * like
    for i = 1, #like do pattern:set(i, axis, 1) end
    local sizes = respond(pattern, push):magnitudes()
    for i = 1, #like do
      for k = 1, like:columns() do values:set(i, k, math.max(values:get(i, k), sizes:get(i))) end
    end
  end
  return values
end

-- A net is soft only across itself, which is where a rock pushes. That is the way in which each node has moved under a
-- rough push, so a second one follows it, with other signs. An axis along which a node did not move is held.
local function across(respond, values, response, push)
  local sizes, signs, pattern, sum = response:magnitudes(), rough_pattern(values, 7919), 0 * values, 0
  for i = 1, #values do
    sum = sum + (sizes:get(i) > 0 and values:get(i, 1) or 0)
    for k = 1, values:columns() do
      local part = response:get(i, k)
      if part == 0 then values:set(i, k, 0) else pattern:set(i, k, signs:get(i, 1) * part / sizes:get(i)) end
    end
  end
  local alone = sum > 0 and math.abs(respond(pattern, push):dot(pattern)) / sum or 0
  -- A stiff body yields far more to a heap, which pushes all its nodes together, than to one rock. This lies between.
  return math.max(alone, math.sqrt(alone))
end

-- Soil loads a wall in every pattern, and one pass makes no energy if the wall yields more than the structure in each.
-- So this is the largest eigenvalue of the one over the other, by the power method.
local function at_most(respond, values, response, push)
  local stiffness, most = 0 * values, 1
  for i = 1, #values do
    for k = 1, values:columns() do
      if response:get(i, k) == 0 then values:set(i, k, 0) end
      stiffness:set(i, k, values:get(i, k) > 0 and 1 / values:get(i, k) or 0)
    end
  end
  for _ = 1, POWER_ROUNDS do
    local pattern = stiffness * response
    if pattern:rms() == 0 then break end
    pattern = pattern / pattern:rms()
    response = respond(pattern, push)
    most = math.max(most, response:dot(pattern) / values:dot(pattern * pattern))
  end
  return MARGIN * most
end

---Estimates the diagonal of the structure's mobility matrix: its shape by a smooth push, and its sum by a rough one.
---It is exact for nodes that move independently.
---@param answer fun(force: lahar.Array): lahar.Array the structure's velocity
---@param force lahar.Array about which to push
---@param dt number s
---@param known? table what an earlier step returned
---@param load? "rocks"|"soil" what pushes, if it is no fluid
---@return { values: lahar.Array, dt: number, age: integer, push: number } learnt `values` are in m/s per N
return function(answer, force, dt, known, load)
  if known and known.age < MOST_STEPS and math.max(dt / known.dt, known.dt / dt) < MOST_STRETCH then
    return { values = known.values, dt = known.dt, age = known.age + 1, push = known.push }
  end
  local velocity, rough = answer(force), rough_pattern(force, 1)
  local function respond(pattern, push) return (answer(force + push * pattern) - velocity) / push end
  local push, response = find_push(respond, rough, known and known.push / GROWTH ^ 2 or FIRST_PUSH)
  local values = softness(respond, force, push)
  local sum = values:dot(rough * rough)
  local scale = sum > 0 and math.abs(response:dot(rough)) / sum or 0
  if load then scale = (load == "soil" and at_most or across)(respond, values, response, push) end
  return { values = scale * values, dt = dt, age = 1, push = push }
end
