-- Vectors in space, of plain or traced numbers: fibres, principal directions, and what tensors make of them.
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local operators = require "lahar.trace.operators"
local scalar = require "lahar.math.scalar"

local is_number, describe = operators.is_number, operators.describe

---@class lahar.Vector: lahar.Number[]
local Vector = { __name = "lahar.Vector" }
Vector.__index = Vector

local vector = { class = Vector }

---@param x lahar.Number
---@param y lahar.Number
---@param z lahar.Number
---@return lahar.Vector
function vector.new(x, y, z) return setmetatable({ x, y, z }, Vector) end
local new = vector.new

---A vector, or a list of 2 or 3 numbers as one; nil for anything else.
---@param value any
---@return lahar.Vector?
function vector.from(value)
  if getmetatable(value) == Vector then return value end
  if type(value) ~= "table" or getmetatable(value) or #value > 3 then return nil end
  local x, y, z = value[1], value[2], value[3] or 0
  return is_number(x) and is_number(y) and is_number(z) and new(x + 0.0, y + 0.0, z + 0.0) or nil
end

---@param value any
---@return lahar.Vector
function vector.check(value)
  return vector.from(value) or errors.raise("expected a vector, which is a list of 3 numbers, not %s", describe(value))
end
local check = vector.check

---@param other lahar.Vector|number[]
---@return lahar.Number
function Vector:dot(other)
  local a, b = check(self), check(other)
  return graph.multiply(a[1], b[1]) + graph.multiply(a[2], b[2]) + graph.multiply(a[3], b[3])
end

---@return lahar.Number
function Vector:norm() return scalar.unary.sqrt(Vector.dot(self, self)) end

local function add(a, b) return new(a[1] + b[1], a[2] + b[2], a[3] + b[3]) end

local function scale(a, s)
  if not is_number(s) then
    errors.raise("cannot multiply a vector by %s; lahar.math has dot and outer, and a tensor goes first", describe(s))
  end
  return new(graph.multiply(a[1], s), graph.multiply(a[2], s), graph.multiply(a[3], s))
end

for event, operate in pairs {
  __add = function(a, b) return add(check(a), check(b)) end,
  __sub = function(a, b) return add(check(a), scale(check(b), -1)) end,
  __unm = function(a) return scale(a, -1) end,
  __mul = function(a, b) return is_number(a) and scale(b, a) or scale(check(a), b) end,
  __div = function(a, b) return scale(check(a), is_number(b) and 1 / b or b) end,
} do Vector[event] = operate end

return vector
