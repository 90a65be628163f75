-- The last rewriting of a graph, after which it cannot be differentiated. It drops what only guided derivatives, and
-- restores the digits that a function loses near its state of rest: det(F) - 1 has seven left at a strain of 1e-9,
-- too few for Newton's method. Each value is seen as its value at rest plus a change, and the change is computed from
-- the operands' changes without cancellation. It is used only where the values at rest cancel.
local graph = require "lahar.trace.graph"

local add, multiply, divide, apply = graph.add, graph.multiply, graph.divide, graph.apply

local CANCELLED = 1e-13 -- of a sum's terms; what is left is rounding

---@class lahar.Settled
---@field value lahar.Value
---@field rest number|boolean any number would be correct, and the value at rest is the most accurate
---@field operation? string
---@field operands? lahar.Settled[]
---@field change? lahar.Value value - rest

local change_of

-- The change of y = operation(a, b, c).
local changes = {
  add = function(_, a, b) return add(a.value == graph.FLOOR and 0 or change_of(a), change_of(b)) end,
  multiply = function(_, a, b)
    if not graph.is_node(b.value) then a, b = b, a end
    return add(multiply(a.rest, change_of(b)), multiply(change_of(a), b.value))
  end,
  divide = function(y, a, b) return multiply(change_of(a) - multiply(y.rest, change_of(b)), divide(1, b.value)) end,
  sqrt = function(y, a) return divide(change_of(a), y.value + y.rest) end,
  log = function(_, a) return apply("log1p", divide(change_of(a), a.rest), divide(a.value, a.rest)) end,
  exp = function(y, a) return multiply(y.rest, apply("expm1", change_of(a))) end,
  where = function(y, condition, a, b)
    local function branch(x) return x.rest == y.rest and change_of(x) or x.value - y.rest end
    return graph.where(condition.value, branch(a), branch(b))
  end,
}

function change_of(x)
  if x.rest == 0 then return x.value end
  local rule = changes[x.operation]
  x.change = x.change or rule and rule(x, table.unpack(x.operands)) or x.value - x.rest
  return x.change
end

local function cancels(operation, rest, a)
  if operation == "log" then return math.abs(rest) <= CANCELLED end
  return operation == "add" and a.rest ~= 0 and math.abs(rest) <= CANCELLED * math.abs(a.rest)
end

local builders = { add = add, multiply = multiply, divide = divide, where = graph.where }

local function rebuild(node, a, b, c)
  local operation, build = node.operation, builders[node.operation]
  if node.operands[1] == 0 and operation == "multiply" then build = nil end -- kept for the sake of a NaN
  if build then return build(a.value, b.value, c.value) end
  return apply(operation, a.value, b.value, c.value)
end

local function constant(value)
  return { value = value, rest = type(value) == "number" and math.abs(value) <= graph.FLOOR and 0.0 or value }
end

---@param owner lahar.Graph
---@return fun(value: lahar.Value): lahar.Value settle gives the same value, in its final form
return function(owner)
  local known, settled = {}, nil

  local function settle_node(node)
    local operation, operands = node.operation, node.operands
    if operation == "input" then return { value = node, rest = owner.rest[node] } end
    if operation == "follow" then return settled(operands[1]) end
    local a, b, c = settled(operands[1]), settled(operands[2]), settled(operands[3])
    local value, rest = rebuild(node, a, b, c), graph.plain[operation](a.rest, b.rest, c.rest)
    if not graph.is_node(value) then return constant(value) end
    if type(rest) == "number" and rest - rest ~= 0 then return { value = value, rest = 0.0 } end
    local y = { value = value, rest = rest, operation = operation, operands = { a, b, c } }
    if cancels(operation, rest, a) then return { value = changes[operation](y, a, b), rest = 0.0 } end
    return y
  end

  function settled(value)
    if not graph.is_node(value) then return constant(value) end
    known[value] = known[value] or settle_node(value)
    return known[value]
  end

  return function(value) return settled(value).value end
end
