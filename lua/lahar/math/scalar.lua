-- The functions of lahar.math that take numbers, plain or traced.
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local operators = require "lahar.trace.operators"

local apply, where = graph.apply, graph.where

---@alias lahar.Number number|lahar.Node

local scalar = {}

---Added under the root of a plain number. A pointwise law sets it as a traced one has it, so that the two agree.
scalar.floor = 0

---@param x any
---@param name string of the function that takes it
---@return lahar.Number
function scalar.check(x, name)
  if operators.is_number(x) then return x end
  errors.raise("lahar.math.%s takes a number here, not %s", name, operators.describe(x))
end
local check = scalar.check

---@param condition any
---@param name string of the function that takes it
---@return lahar.Value
function scalar.check_condition(condition, name)
  if graph.is_condition(condition) then return condition end
  errors.raise("lahar.math.%s takes a condition, such as less(a, b), not %s", name, operators.describe(condition))
end

local function sqrt(x) return apply("sqrt", x + (graph.is_node(x) and graph.FLOOR or scalar.floor)) end
local function exp(x) return apply("exp", x) end
local function cosine_of(sine) return sqrt((1 - sine) * (1 + sine)) end

---The functions of one number.
---@type table<string, fun(x: lahar.Number): lahar.Number>
scalar.unary = {
  sqrt = sqrt,
  exp = exp,
  log = function(x) return apply("log", x) end,
  abs = function(x) return apply("abs", x) end,
  sign = function(x) return where(apply("less", 0, x), 1, where(apply("less", x, 0), -1, 0 * x)) end,
  sin = function(x) return apply("sin", x) end,
  cos = function(x) return apply("cos", x) end,
  tan = function(x) return apply("sin", x) / apply("cos", x) end,
  asin = function(x) return apply("atan", x, cosine_of(x)) end,
  acos = function(x) return apply("atan", cosine_of(x), x) end,
  atan = function(x) return apply("atan", x, 1) end,
  sinh = function(x) return (apply("expm1", x) - apply("expm1", -x)) / 2 end,
  cosh = function(x) return (exp(x) + exp(-x)) / 2 end,
  tanh = function(x)
    local e = apply("expm1", -2 * apply("abs", x)) -- which cannot overflow
    return where(apply("less", x, 0), e, -e) / (2 + e)
  end,
}

local function comparison(name, operation, is_reversed)
  return function(a, b)
    if is_reversed then a, b = b, a end
    return apply(operation, check(a, name), check(b, name))
  end
end

---@type table<string, fun(a: lahar.Number, b: lahar.Number): lahar.Value>
scalar.comparisons = {
  less = comparison("less", "less"),
  less_equal = comparison("less_equal", "less_equal"),
  greater = comparison("greater", "less", true),
  greater_equal = comparison("greater_equal", "less_equal", true),
  equal = comparison("equal", "equal"),
}

-- At a tie, max follows one operand and min the other, in whichever order they were given: max(x, 0) + min(x, 0) has
-- the slope of x. Max follows the one that varies, or else the older, which is the state. A NaN in either is kept.
local function extreme(takes_second)
  return function(x, y)
    local a, b = graph.ordered(x, y)
    if not graph.is_node(a) then a, b = b, a end
    local chosen = where(takes_second(a, b), b, a)
    if graph.is_node(b) and not b.is_partial then return chosen end
    return where(apply("equal", b, b), chosen, b)
  end
end

local function fold(name, check_item, combine)
  return function(...)
    local result = check_item((...), name)
    for i = 2, select("#", ...) do result = combine(result, check_item(select(i, ...), name)) end
    return result
  end
end

---The functions of any number of arguments.
---@type table<string, fun(...: lahar.Value): lahar.Value>
scalar.folds = {
  max = fold("max", check, extreme(function(a, b) return apply("less", a, b) end)),
  min = fold("min", check, extreme(function(a, b) return apply("less_equal", b, a) end)),
  all = fold("all", scalar.check_condition, graph.both),
  any = fold("any", scalar.check_condition, graph.either),
}

return scalar
