-- Recognises St Venant's energy, however it is written. Beams give that law the classical moment, and cables and
-- membranes have closed forms for it.
local graph = require "lahar.trace.graph"

local function is_polynomial(value, seen)
  if not graph.is_node(value) or seen[value] then return true end
  seen[value] = true
  local operation, a, b = value.operation, value.operands[1], value.operands[2]
  if operation == "input" then return true end
  local stays = operation == "add" or operation == "multiply" or operation == "divide" and not graph.is_node(b)
  return stays and is_polynomial(a, seen) and is_polynomial(b, seen)
end

local function energy_at(h, lambda, mu)
  local trace, square = 0, 0
  for i = 1, 3 do
    for j = 1, 3 do
      local green = (h[3 * i - 3 + j] + h[3 * j - 3 + i]) / 2
      for row = 0, 6, 3 do green = green + h[row + i] * h[row + j] / 2 end
      trace, square = trace + (i == j and green or 0), square + green * green
    end
  end
  return lambda / 2 * trace * trace + mu * square
end

---Two polynomials that agree at arbitrary points are the same.
---@param energy lahar.Value zero at rest
---@param H lahar.Node[] the inputs, by rows
---@param lambda number Pa
---@param mu number Pa
---@return boolean
return function(energy, H, lambda, mu)
  if not is_polynomial(energy, {}) then return false end
  for trial = 1, 3 do
    local h, known = {}, {}
    for i = 1, 9 do
      h[i] = math.sin(i * i + 10 * trial) * trial / 2
      known[H[i]] = h[i]
    end
    local expected = energy_at(h, lambda, mu)
    local agrees = math.abs(graph.evaluate(energy, known) - expected) <= 1e-12 * expected
    if not agrees then return false end
  end
  return true
end
