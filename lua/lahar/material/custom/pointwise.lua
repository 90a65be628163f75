-- A solid law that runs as ordinary Lua at each point, with derivatives by central differences.
local graph = require "lahar.trace.graph"
local scalar = require "lahar.math.scalar"

-- Of strain. They are powers of 2, so that F moves by exactly as much.
local STRESS_STEP, ENERGY_STEPS = 2.0 ^ -22, { 2.0 ^ -12, 2.0 ^ -15, 2.0 ^ -18 }
local REST = { 0, 0, 0, 0, 0, 0, 0, 0, 0 }

local function moved(H, step, k, l)
  local copy = table.move(H, 1, 9, 1, {})
  copy[k] = copy[k] + step
  if l then copy[l] = copy[l] + step end
  return copy
end

local function is_finite(list)
  local sum = 0
  for _, value in ipairs(list) do sum = sum + value end
  return sum - sum == 0
end

local function from_stress(stress_at, H, history, dt, wants_tangent)
  local stress, trial = stress_at(H, history, dt)
  local tangent = {}
  for k = 1, wants_tangent and 9 or 0 do
    local above = stress_at(moved(H, STRESS_STEP, k), history, dt)
    local below = stress_at(moved(H, -STRESS_STEP, k), history, dt)
    for i = 1, 9 do tangent[9 * (i - 1) + k] = (above[i] - below[i]) / (2 * STRESS_STEP) end
  end
  return stress, trial, {}, tangent
end

-- The slope, to fourth order, and the second difference along each entry of H; and whether the second differences
-- on either side agree with those, as they do unless the law has a branch or a limit within two steps.
local function differences(energy_at, H, centre, step)
  local slopes, bends, largest, roughest = {}, {}, 0, 0
  for k = 1, 9 do
    local left, right = energy_at(moved(H, -step, k)) - centre, energy_at(moved(H, step, k)) - centre
    local far_left, far_right = energy_at(moved(H, -2 * step, k)) - centre, energy_at(moved(H, 2 * step, k)) - centre
    slopes[k], bends[k] = (8 * (right - left) - (far_right - far_left)) / (12 * step), left + right
    local before, after = far_left - 2 * left - bends[k], far_right - 2 * right - bends[k]
    largest = math.max(largest, math.abs(bends[k]))
    roughest = math.max(roughest, math.abs(after - before), 30 * math.abs(after + before))
  end
  return slopes, bends, roughest <= 0.03 * largest and is_finite(slopes)
end

-- A long step keeps rounding out of the stress. It is shortened only where the energy is not smooth.
local function from_energy(energy_at, H, wants_tangent)
  local centre, tangent = energy_at(H), {}
  local stress, bends, is_smooth, step
  for _, length in ipairs(ENERGY_STEPS) do
    step, stress, bends, is_smooth = length, differences(energy_at, H, centre, length)
    if is_smooth then break end
  end
  for k = 1, wants_tangent and 9 or 0 do
    tangent[10 * k - 9] = bends[k] / step ^ 2
    for l = 1, k - 1 do
      local diagonal = (energy_at(moved(H, step, k, l)) - centre) + (energy_at(moved(H, -step, k, l)) - centre)
      tangent[9 * (k - 1) + l] = (diagonal - bends[k] - bends[l]) / (2 * step ^ 2)
      tangent[9 * (l - 1) + k] = tangent[9 * (k - 1) + l]
    end
  end
  return stress, {}, { centre, 0 }, tangent
end

local function call_with_floor(f, ...)
  local before = scalar.floor
  local _ <close> = setmetatable({}, { __close = function() scalar.floor = before end })
  scalar.floor = graph.FLOOR
  return f(...)
end

---@param form lahar.LawForm
---@return lahar.CustomLaw
return function(form)
  local function evaluate(H, history, dt, wants_tangent)
    if form.energy then return call_with_floor(from_energy, form.energy, H, wants_tangent) end
    return call_with_floor(from_stress, form.stress, H, history, dt, wants_tangent)
  end

  -- Once at a strain with no symmetry, and as outside a law, where lahar.math checks more.
  local skew = {}
  for k = 1, 9 do skew[k] = 1e-6 * math.sin(k * k) end
  (form.energy or form.stress)(skew, form.state.initial, 1.0)

  local law = { noise = form.energy and 1e-11 or 1e-15 }
  local unstrained = form.energy and call_with_floor(form.energy, REST)
  function law.respond(H, history, dt, wants_tangent)
    local stress, trial, energy, tangent = evaluate(H, history, dt, wants_tangent)
    if not (is_finite(stress) and is_finite(trial) and is_finite(tangent)) then
      error(form.where .. "it gives NaN there", 0)
    end
    energy[1] = unstrained and energy[1] - unstrained
    return stress, trial, energy, tangent
  end

  function law.at_rest(dt, swelling)
    local H = { swelling, 0, 0, 0, swelling, 0, 0, 0, swelling }
    local stress, _, _, tangent = evaluate(H, form.state.initial, dt, true)
    return stress, tangent
  end
  return law
end
