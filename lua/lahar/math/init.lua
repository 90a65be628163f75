-- Mathematics for laws written in Lua. Everything here takes plain numbers, and the symbols of a trace.
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local operators = require "lahar.trace.operators"
local scalar = require "lahar.math.scalar"
local tensor = require "lahar.math.tensor"
local vector = require "lahar.math.vector"

local check, is_number = scalar.check, operators.is_number

---@alias lahar.MathFunction fun(x: lahar.Number|lahar.Tensor): lahar.Number|lahar.Tensor
---@alias lahar.Comparison fun(a: lahar.Number, b: lahar.Number): lahar.Value

---Each method of a tensor is here too, as a function: `lahar.math.det(F)`.
---@class lahar.math
---@field identity lahar.Tensor it may also be called
---@field abs lahar.MathFunction
---@field acos lahar.MathFunction
---@field asin lahar.MathFunction
---@field cos lahar.MathFunction
---@field cosh lahar.MathFunction
---@field exp lahar.MathFunction
---@field sign lahar.MathFunction
---@field sin lahar.MathFunction
---@field sinh lahar.MathFunction
---@field sqrt lahar.MathFunction
---@field tan lahar.MathFunction
---@field tanh lahar.MathFunction
---@field equal lahar.Comparison
---@field greater lahar.Comparison
---@field greater_equal lahar.Comparison
---@field less lahar.Comparison
---@field less_equal lahar.Comparison
---@field max fun(...: lahar.Number): lahar.Number
---@field min fun(...: lahar.Number): lahar.Number
---@field all fun(...: lahar.Value): lahar.Value whether all the conditions hold
---@field any fun(...: lahar.Value): lahar.Value whether one of them does
local functions = { pi = math.pi }

-- Of a symmetric tensor, a function acts on the principal values.
local function of_one(name, x, extra)
  if extra ~= nil then errors.raise("lahar.math.%s takes one argument", name) end
  if tensor.is(x) then return x:map(scalar.unary[name]) end
  return scalar.unary[name](check(x, name))
end

for name in pairs(scalar.unary) do
  functions[name] = function(x, extra) return of_one(name, x, extra) end
end
for _, group in ipairs { scalar.comparisons, scalar.folds, tensor.methods } do
  for name, f in pairs(group) do functions[name] = f end
end

---@param x lahar.Number|lahar.Tensor
---@param base? lahar.Number e by default
---@return lahar.Number|lahar.Tensor
function functions.log(x, base)
  return base and of_one("log", x) / of_one("log", base) or of_one("log", x)
end

---The angle of the point (x, y), in radians.
---@param y lahar.Number
---@param x? lahar.Number 1 by default
---@return lahar.Number
function functions.atan(y, x)
  return x and graph.apply("atan", check(y, "atan"), check(x, "atan")) or of_one("atan", y)
end

---x ^ p
---@param x lahar.Number|lahar.Tensor
---@param p lahar.Number
---@return lahar.Number|lahar.Tensor
function functions.pow(x, p)
  return (tensor.is(x) and x or check(x, "pow")) ^ check(p, "pow")
end

---`yes` where the condition holds, and `no` elsewhere. The one that is not taken may be NaN.
---@generic T: lahar.Value|lahar.Tensor|lahar.Vector
---@param condition lahar.Value
---@param yes T
---@param no T
---@return T
function functions.where(condition, yes, no)
  scalar.check_condition(condition, "where")
  if is_number(yes) and is_number(no) or graph.is_condition(yes) and graph.is_condition(no) then
    return graph.where(condition, yes, no)
  end
  local u, v = vector.from(yes), vector.from(no)
  local function pick(a, b, i) return graph.where(condition, a[i], b[i]) end
  if u and v then return vector.new(pick(u, v, 1), pick(u, v, 2), pick(u, v, 3)) end
  if not ((yes == 0 or tensor.from(yes)) and (no == 0 or tensor.from(no))) then
    errors.raise("lahar.math.where chooses between two values of one kind, not %s and %s", operators.describe(yes),
      operators.describe(no))
  end
  local a, b = tensor.term(yes), tensor.term(no)
  return tensor.build(function(i, j) return pick(a[i], b[i], j) end)
end

---A tensor from its three rows, or from a 3 by 3 array.
---@param rows lahar.Number[][]|lahar.Array
---@return lahar.Tensor
function functions.tensor(rows) return tensor.check(rows) * 1 end

---A list of numbers as a vector, which has + - * /, `dot` and `norm`.
---@param list lahar.Number[]
---@return lahar.Vector
function functions.vector(list) return vector.check(list) * 1 end

---The tensor with the entries a_i b_j.
---@param a lahar.Vector|number[]
---@param b lahar.Vector|number[]
---@return lahar.Tensor
function functions.outer(a, b)
  a, b = vector.check(a), vector.check(b)
  return tensor.build(function(i, j) return graph.multiply(a[i], b[j]) end)
end

---The scalar product of two vectors, or the double contraction of two tensors.
---@param a lahar.Tensor|lahar.Vector|number[]
---@param b lahar.Tensor|lahar.Vector|number[]
---@return lahar.Number
function functions.dot(a, b) return (vector.from(a) or tensor.check(a)):dot(b) end

---sqrt(dot(a, a))
---@param a lahar.Tensor|lahar.Vector|number[]
---@return lahar.Number
function functions.norm(a) return (vector.from(a) or tensor.check(a)):norm() end

-- Each reader gets an identity of its own, since entries can be assigned.
local misspelt = getmetatable(errors.namespace("lahar.math", functions)).__index
getmetatable(functions).__index = function(_, key)
  if key == "identity" then return tensor.identity() end
  if errors.nearest(key, { "identity" }) then errors.raise("lahar.math has no '%s'; did you mean 'identity'?", key) end
  return misspelt(functions, key)
end

return functions
