-- Derivatives of traced values, as further traced values. Neither mode multiplies anything from a branch of `where`
-- that is not taken, so a NaN there does no harm.
local graph = require "lahar.trace.graph"

local add, multiply, divide, apply = graph.add, graph.multiply, graph.divide, graph.apply
local is_node, where = graph.is_node, graph.where

local derive = {}

-- The derivatives of y = operation(a, b) by a and by b.
local partials = {
  input = function() end,
  follow = function() return 0, 1 end,
  add = function() return 1, 1 end,
  multiply = function(_, a, b)
    if rawequal(a, b) then return multiply(2, a), 0 end
    return b, a
  end,
  divide = function(y, _, b) return divide(1, b), multiply(-y, divide(1, b)) end,
  abs = function(_, a) return where(apply("less", a, 0), -1, 1) end, -- not 0 at 0, or |a|^2 would be flat there
  sqrt = function(y) return divide(0.5, y) end,
  log = function(_, a) return divide(1, a) end,
  exp = function(y) return y end,
  expm1 = function(_, a) return apply("exp", a) end,
  sin = function(_, a) return apply("cos", a) end,
  cos = function(_, a) return -apply("sin", a) end,
  atan = function(_, a, b)
    local inverse = divide(1, add(multiply(a, a), multiply(b, b)) + graph.FLOOR)
    return multiply(b, inverse), multiply(-a, inverse)
  end,
}

local function unchanged(value) return value end

---Forward mode. Gives the function that differentiates any value along a direction.
---@param direction table<lahar.Node, number> the rates of some nodes; those of other inputs are 0
---@param rewrite? fun(value: lahar.Value): lahar.Value applied to every value that goes into a derivative
---@return fun(value: lahar.Value): lahar.Value
function derive.along(direction, rewrite)
  rewrite = rewrite or unchanged
  local rates = setmetatable({}, { __index = direction })
  local rate_of

  local function chain(node)
    local a, b, c = table.unpack(node.operands, 1, 3)
    if node.operation == "where" then return where(rewrite(a), rate_of(b), rate_of(c)) end
    local by_a, by_b = partials[node.operation](rewrite(node), rewrite(a), rewrite(b))
    local sum = by_a and by_a ~= 0 and multiply(by_a, rate_of(a)) or 0
    return by_b and by_b ~= 0 and add(sum, multiply(by_b, rate_of(b))) or sum
  end

  function rate_of(value)
    if not is_node(value) then return 0 end
    rates[value] = rates[value] or chain(value)
    return rates[value]
  end
  return rate_of
end

-- The nodes that derivatives pass through, each after its operands.
local function sort(value, seen, order)
  if not is_node(value) or seen[value] then return order end
  seen[value] = true
  local first = (value.operation == "where" or value.operation == "follow") and 2 or 1
  for i = first, #value.operands do sort(value.operands[i], seen, order) end
  order[#order + 1] = value
  return order
end

---Reverse mode: all the derivatives of one value, at a few times its cost.
---@param y lahar.Value
---@param xs lahar.Node[]
---@return lahar.Value[]
function derive.gradient(y, xs)
  -- dy/dnode is slopes[node] where the condition used[node] holds. Elsewhere it is 0, and slopes may be anything.
  local slopes, used = {}, {}
  local function slope_of(node) return slopes[node] and where(used[node], slopes[node], 0) or 0.0 end
  local function contribute(node, slope, condition)
    if not is_node(node) or slope == 0 then return end
    if not slopes[node] or rawequal(used[node], condition) then
      slopes[node], used[node] = add(slopes[node] or 0, slope), condition
    else
      slopes[node] = add(slope_of(node), where(condition, slope, 0))
      used[node] = graph.either(used[node], condition)
    end
  end

  contribute(y, 1.0, true)
  local order = sort(y, {}, {})
  for i = #order, 1, -1 do
    local node = order[i]
    local a, b, c = table.unpack(node.operands, 1, 3)
    if slopes[node] and node.operation == "where" then
      contribute(b, slopes[node], where(a, used[node], false))
      contribute(c, slopes[node], where(a, false, used[node]))
    elseif slopes[node] then
      local by_a, by_b = partials[node.operation](node, a, b)
      if is_node(a) then contribute(a, multiply(slopes[node], by_a), used[node]) end
      if is_node(b) then contribute(b, multiply(slopes[node], by_b), used[node]) end
    end
  end
  local gradient = {}
  for i, x in ipairs(xs) do gradient[i] = slope_of(x) end
  return gradient
end

return derive
