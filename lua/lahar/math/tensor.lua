-- Tensors of 3 by 3 numbers, plain or traced. A tensor is the list of its rows, so A[i][j] is an entry.
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local jacobi = require "lahar.trace.jacobi"
local operators = require "lahar.trace.operators"
local scalar = require "lahar.math.scalar"
local schema = require "lahar.schema"
local spectrum = require "lahar.trace.spectrum"
local vector = require "lahar.math.vector"

local is_number, describe, times = operators.is_number, operators.describe, graph.multiply

---@class lahar.Tensor: lahar.Number[][]
---@operator add: lahar.Tensor
---@operator sub: lahar.Tensor
---@operator mul: lahar.Tensor
---@operator div: lahar.Tensor
---@operator pow: lahar.Tensor
---@operator unm: lahar.Tensor
---@operator call: lahar.Tensor
local Tensor = {}
local meta = { __name = "lahar.Tensor" }

local tensor = { methods = Tensor }

---@param entry fun(i: integer, j: integer): lahar.Number
---@return lahar.Tensor
function tensor.build(entry)
  return setmetatable({
    { entry(1, 1), entry(1, 2), entry(1, 3) },
    { entry(2, 1), entry(2, 2), entry(2, 3) },
    { entry(3, 1), entry(3, 2), entry(3, 3) },
  }, meta)
end
local build = tensor.build

---@param value any
---@return boolean
function tensor.is(value) return getmetatable(value) == meta end

---A tensor, or a copy of three rows of three numbers as one; nil for anything else.
---@param value any
---@return lahar.Tensor?
function tensor.from(value)
  if getmetatable(value) == meta then return value end
  if schema.class_of(value) == "lahar.Array" then value = value:totable() end
  if schema.class_of(value) ~= "table" or #value ~= 3 then return nil end
  for _, row in ipairs(value) do
    if not vector.from(row) or #row ~= 3 then return nil end
  end
  return build(function(i, j) return value[i][j] + 0.0 end)
end

---@param value any
---@return lahar.Tensor
function tensor.check(value)
  return tensor.from(value) or errors.raise("expected a tensor, which has 3 rows of 3 numbers, not %s%s",
    describe(value), value == nil and "; is a name misspelt, or a method called without a colon?" or "")
end
local check = tensor.check

---The entries, row after row, added to a list.
---@param a lahar.Tensor
---@param list? lahar.Number[]
---@return lahar.Number[]
function tensor.flatten(a, list)
  list = list or {}
  for i = 1, 3 do table.move(a[i], 1, 3, #list + 1, list) end
  return list
end

---@param list lahar.Number[]
---@param before? integer how many of its items come before the tensor's
---@return lahar.Tensor
function tensor.unflatten(list, before)
  local first = (before or 0) - 3
  return build(function(i, j) return list[first + 3 * i + j] end)
end

---@return lahar.Tensor
function tensor.identity() return build(function(i, j) return i == j and 1.0 or 0.0 end) end

local function scale(a, s) return build(function(i, j) return times(a[i][j], s) end) end

local function check_index(i)
  if i == 1 or i == 2 or i == 3 then return i end
  errors.raise("a tensor's indices are 1, 2 or 3, not %s", tostring(i))
end

---@param i integer row
---@param j integer column
---@return lahar.Number
function Tensor:get(i, j) return check(self)[check_index(i)][check_index(j)] end

---@return lahar.Tensor
function Tensor:transpose()
  local a = check(self)
  return build(function(i, j) return a[j][i] end)
end

---@return lahar.Number
function Tensor:trace()
  local a = check(self)
  return a[1][1] + a[2][2] + a[3][3]
end

local function minor(a, i, j)
  local k, l, m, n = i % 3 + 1, j % 3 + 1, (i + 1) % 3 + 1, (j + 1) % 3 + 1
  return times(a[k][l], a[m][n]) - times(a[k][n], a[m][l])
end

---det(A) A^-T
---@return lahar.Tensor
function Tensor:cofactor()
  local a = check(self)
  return build(function(i, j) return minor(a, i, j) end)
end

---@return lahar.Number
function Tensor:det()
  local a = check(self)
  return times(a[1][1], minor(a, 1, 1)) + times(a[1][2], minor(a, 1, 2)) + times(a[1][3], minor(a, 1, 3))
end

---@return lahar.Tensor
function Tensor:inverse() return Tensor.cofactor(self):transpose() / Tensor.det(self) end

---(A + A^T) / 2
---@return lahar.Tensor
function Tensor:symmetric()
  local a = check(self)
  return build(function(i, j) return (a[i][j] + a[j][i]) / 2 end)
end

---A - tr(A) I / 3
---@return lahar.Tensor
function Tensor:deviator()
  local a = check(self)
  -- From differences, so that equal entries give exactly 0.
  return build(function(i, j)
    local k, l = i % 3 + 1, (i + 1) % 3 + 1
    return i ~= j and a[i][j] or ((a[i][i] - a[k][k]) + (a[i][i] - a[l][l])) / 3
  end)
end

---The double contraction A : B, the sum of A_ij B_ij.
---@param other lahar.Tensor
---@return lahar.Number
function Tensor:dot(other)
  local a, b, sum = check(self), check(other), 0.0
  for i = 1, 3 do
    for j = 1, 3 do sum = sum + times(a[i][j], b[i][j]) end
  end
  return sum
end

---sqrt(A : A)
---@return lahar.Number
function Tensor:norm() return scalar.unary.sqrt(Tensor.dot(self, self)) end

---The trace, the sum of the principal minors, and the determinant.
---@return lahar.Number
---@return lahar.Number
---@return lahar.Number
function Tensor:invariants()
  local a = check(self)
  return a:trace(), minor(a, 1, 1) + minor(a, 2, 2) + minor(a, 3, 3), a:det()
end

-- A traced tensor is judged at one state. Inside a pointwise law a tensor may be all rounding, so it is not judged.
local function check_symmetry(a, owner)
  if scalar.floor > 0 and not owner then return end
  local sample = owner and build(function(i, j) return graph.evaluate(a[i][j], owner.nearby) end) or a
  if (sample - sample:transpose()):norm() > 1e-8 * sample:norm() then
    errors.raise("principal values, and functions such as log, need a symmetric tensor, and this is not one. "
      .. "Use F:principal_stretches(), F:transpose() * F, or :symmetric()")
  end
end

-- The spectrum of a traced tensor, or nil and the values and directions of a plain one.
local function decompose(value)
  local a, owner = check(value), nil
  for _, entry in ipairs(tensor.flatten(a)) do owner = owner or graph.is_node(entry) and entry.graph end
  check_symmetry(a, owner)
  if owner then return spectrum.of(owner, a:symmetric()) end
  return nil, jacobi(a:symmetric())
end

---Of a symmetric tensor, the largest first.
---@return lahar.Number
---@return lahar.Number
---@return lahar.Number
function Tensor:principal_values()
  local traced, values = decompose(self)
  return table.unpack(traced and traced:principal_values() or values)
end

---Of a symmetric tensor: unit vectors, in the order of the values.
---@return lahar.Vector
---@return lahar.Vector
---@return lahar.Vector
function Tensor:principal_directions()
  local traced, _, axes = decompose(self)
  axes = traced and traced:directions() or axes
  return vector.from(axes[1]), vector.from(axes[2]), vector.from(axes[3])
end

---Of a deformation gradient F: the roots of the principal values of F^T F, the largest first.
---@return lahar.Number
---@return lahar.Number
---@return lahar.Number
function Tensor:principal_stretches()
  local sqrt, a, b, c = scalar.unary.sqrt, (Tensor.transpose(self) * check(self)):principal_values()
  return sqrt(a), sqrt(b), sqrt(c)
end

---Of a symmetric tensor: the one with the same principal directions, and f of each principal value.
---@param f fun(value: lahar.Number): lahar.Number
---@return lahar.Tensor
function Tensor:map(f)
  if type(f) ~= "function" then errors.raise("map takes a function of a principal value, not %s", describe(f)) end
  local function checked(x)
    local y = f(x)
    return is_number(y) and y or errors.raise("map's function must return a number, not %s", describe(y))
  end
  local traced, values, axes = decompose(self)
  if traced then return check(traced:map(checked)) end
  local first, middle, last, u, v = checked(values[1]), checked(values[2]), checked(values[3]), axes[1], axes[3]
  return build(function(i, j)
    return times(first - middle, u[i] * u[j]) + times(last - middle, v[i] * v[j]) + (i == j and middle or 0)
  end)
end

-- A sum may start from 0, but any other number is a mistake.
local function term(value)
  if value == 0 then return build(function() return 0.0 end) end
  if not is_number(value) then return check(value) end
  errors.raise("cannot add a number and a tensor; multiply the number by lahar.math.identity. "
    .. "A tensor in `state` must start as one, such as 0 * lahar.math.identity")
end
tensor.term = term

function meta.__add(left, right)
  local a, b = term(left), term(right)
  return build(function(i, j) return a[i][j] + b[i][j] end)
end

function meta.__sub(left, right)
  local a, b = term(left), term(right)
  return build(function(i, j) return a[i][j] - b[i][j] end)
end

function meta.__unm(a) return scale(a, -1) end

function meta.__mul(left, right)
  if is_number(left) then return scale(right, left) end
  if is_number(right) then return scale(left, right) end
  local a, v, dot = check(left), vector.from(right), vector.class.dot
  if v then return vector.new(dot(v, a[1]), dot(v, a[2]), dot(v, a[3])) end
  local b = check(right)
  return build(function(i, j) return times(a[i][1], b[1][j]) + times(a[i][2], b[2][j]) + times(a[i][3], b[3][j]) end)
end

function meta.__div(a, s)
  if not is_number(s) then errors.raise("cannot divide by %s; a tensor has :inverse()", describe(s)) end
  return scale(a, 1 / s)
end

function meta.__pow(a, p)
  if not is_number(p) then errors.raise("an exponent must be a number, not %s", describe(p)) end
  if graph.is_node(p) or p % 1 ~= 0 or p > 1e9 or p < -1e9 then return a:map(function(x) return x ^ p end) end
  if p < 0 then return a:inverse() ^ -p end
  if p == 0 then return tensor.identity() end
  local half = a ^ (p // 2)
  return p % 2 == 1 and half * half * a or half * half
end

-- So that the identity may be called or not. With two indices it gives an entry.
function meta.__call(a, i, j)
  if j ~= nil then return a:get(i, j) end
  if is_number(i) and i ~= 3 then errors.raise "tensors are 3 by 3, in 2D models too" end
  return scale(a, 1)
end

function meta.__index(_, key)
  if key == 4 then return nil end -- where ipairs stops
  if type(key) ~= "string" then check_index(key) end
  return Tensor[key] or errors.unknown("a tensor", "method", key, errors.sorted_keys(Tensor))
end

function meta.__lt() errors.raise "tensors cannot be compared; compare their norms, or other numbers" end
meta.__le = meta.__lt

function meta.__tostring(a)
  local rows = {}
  for i, row in ipairs(a) do rows[i] = ("{ %s, %s, %s }"):format(row[1], row[2], row[3]) end
  return "{ " .. table.concat(rows, ", ") .. " }"
end

return tensor
