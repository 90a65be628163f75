-- A solid law as two programs: one for the stress, and one that adds the tangent. See src/material/traced.h.
local graph = require "lahar.trace.graph"
local is_saint_venant = require "lahar.material.custom.saint_venant"
local trace = require "lahar.trace"

local GRADIENT, HISTORY, STEP = 1, 2, 3

-- A stress may be finite where the energy or the state is not, as beyond the limit of a logarithm. It must not pass.
local function spoil(stress, others)
  local sum = 0
  for _, value in ipairs(others) do sum = sum + value end
  local zero, spoilt = graph.apply("multiply", 0, sum), { table.unpack(stress) }
  for i = 1, 9, 4 do spoilt[i] = stress[i] + zero end
  return spoilt
end

local function evaluate(values, known)
  local numbers = {}
  for i, value in ipairs(values) do numbers[i] = graph.evaluate(value, known) end
  return numbers
end

-- A constant tangent that is blind to small rotations is that of a law in small strain.
local function is_small_strain(tangent)
  local largest, skew = 0, 0
  for n, modulus in ipairs(tangent) do
    if graph.is_node(modulus) then return false end
    local row, k, l = (n - 1) // 9, (n - 1) % 9 // 3, (n - 1) % 3
    local mirrored = tangent[9 * row + 3 * l + k + 1]
    if graph.is_node(mirrored) then return false end
    largest, skew = math.max(largest, math.abs(modulus)), math.max(skew, math.abs(modulus - mirrored))
  end
  return skew <= 1e-12 * largest
end

local function record(t, form, H, history, dt)
  if form.stress then
    local stress, trial = t:call(form.stress, H, history, dt)
    return stress, { spoil(stress, trial), trial, {} }
  end
  local energy = t:call(form.energy, H)
  local stress = t:gradient(energy, H)
  return stress, { spoil(stress, { energy }), {}, { energy - graph.evaluate(energy, t.graph.rest), 0 } }
end

---@param form lahar.LawForm
---@return lahar.CustomLaw
return function(form)
  local t, H, history = trace.new(), {}, {}
  for i = 1, 9 do H[i] = t:input(GRADIENT, 0, 1) end
  for i, initial in ipairs(form.state.initial) do history[i] = t:input(HISTORY, initial) end
  local dt = t:input(STEP, 0)
  local stress, outputs = record(t, form, H, history, dt)
  local law = { stress = t:program(outputs), noise = 1e-15, failure = form.where .. "it gives NaN there" }
  local tangent = t:jacobian(stress, H, form.energy ~= nil)
  law.tangent = t:program { outputs[1], outputs[2], outputs[3], tangent }
  law.small_strain = form.energy and is_small_strain(tangent)
  for i = 1, 9, 4 do law.fault_line = law.fault_line or t:blame(outputs[1][i]) end

  function law.is_saint_venant() return form.energy ~= nil and is_saint_venant(outputs[3][1], H, law.lambda, law.mu) end

  function law.at_rest(step, swelling)
    local known, settled = { [dt] = step }, {}
    for i = 1, 9 do known[H[i]], settled[i] = i % 4 == 1 and swelling or 0.0, t.settle(outputs[1][i]) end
    for i, input in ipairs(history) do known[input] = form.state.initial[i] + 0.0 end
    return evaluate(settled, known), evaluate(tangent, known)
  end
  return law
end
