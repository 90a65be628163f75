-- The record of a function's arithmetic: a graph in which no expression occurs twice. Constants stay plain numbers
-- and booleans, so every function here also computes with those.
local core = require "lahar.core"
local errors = require "lahar.errors"

---@class lahar.Graph
---@field size integer
---@field known table<integer, lahar.Node> by operation and operands
---@field constants table<number|boolean|string, integer> their ids
---@field rest table<lahar.Node, number|boolean> values in the state in which runs begin; see `evaluate`
---@field nearby table<lahar.Node, number|boolean> values at a state near that, with nothing special about it
---@field spectra lahar.Spectrum[] the symmetric tensors that have been decomposed
---@field locating boolean whether nodes note the user's line

---@class lahar.Node
---@field operation string
---@field operands lahar.Value[]
---@field id integer
---@field graph lahar.Graph
---@field depth integer of the longest chain of operations that leads to it
---@field is_partial boolean it may be NaN although the inputs are finite
---@field line string|false "file:line: " of an operation that may give NaN

---@alias lahar.Value lahar.Node|number|boolean

local graph = {}

local Traced, Condition = { __name = "lahar.Traced" }, { __name = "lahar.Condition" }
graph.traced, graph.condition = Traced, Condition

---Added under a root. It changes no result that matters, and gives derivatives at 0 their limits: those of
---f(sqrt(x)) hold f'(s) / s, which is 0 / 0 at s = 0. The fifth power of 1 / sqrt(FLOOR) is still finite.
graph.FLOOR = 2.0 ^ -320

local ID_BITS = 19 -- three ids and an operation make one integer
local DEEPEST = 20000 -- walks of the graph recurse, and Lua's stack is limited
local TOO_LONG = "the function is too long to trace. Shorten its loops, or set pointwise = true"

-- Kahan's forms, in which the rounding error of 1 + x or e^x cancels.
local function log1p(x, whole)
  if whole < 0.5 or whole == math.huge then return math.log(whole) end
  return 1 + x == 1 and x or math.log(1 + x) * x / ((1 + x) - 1)
end

local function expm1(x)
  local e = math.exp(x)
  if math.abs(x) > 0.5 then return e - 1 end
  return e == 1 and x or (e - 1) * x / math.log(e)
end

-- The operations, on plain numbers. log1p takes x and 1 + x, and uses whichever holds more digits.
local plain = {
  add = function(a, b) return a + b end,
  multiply = function(a, b) return a * b end,
  divide = function(a, b) return a / b end,
  less = function(a, b) return a < b end,
  less_equal = function(a, b) return a <= b end,
  equal = function(a, b) return a == b end,
  where = function(condition, a, b) if condition then return a else return b end end,
  follow = function(value) return value end,
  abs = math.abs, sqrt = math.sqrt, log = math.log, log1p = log1p, exp = math.exp, expm1 = expm1,
  sin = math.sin, cos = math.cos, atan = math.atan,
}
graph.plain = plain

local codes = {}
for code, name in ipairs(errors.sorted_keys(plain)) do codes[name] = code end
local partial = { divide = true, sqrt = true, log = true, exp = true, expm1 = true }
local compares = { less = true, less_equal = true, equal = true }

local function is_node(value) return type(value) == "table" end
graph.is_node = is_node

---@return lahar.Graph
function graph.new()
  return { size = 0, known = {}, constants = {}, rest = {}, nearby = {}, spectra = {}, locating = false }
end

local function next_id(owner)
  owner.size = owner.size + 1
  if owner.size >> ID_BITS > 0 then errors.raise(TOO_LONG) end
  return owner.size
end

---Refuses a value that was traced in another graph.
---@param owner lahar.Graph
---@param value lahar.Value
function graph.check_owner(owner, value)
  if is_node(value) and value.graph ~= owner then
    errors.raise "a traced value was kept from an earlier function; only `state` can remember one"
  end
end

local function id_of(owner, value)
  if value == nil then return 0 end
  graph.check_owner(owner, value)
  if is_node(value) then return value.id end
  local key = value ~= value and "NaN" or value
  owner.constants[key] = owner.constants[key] or next_id(owner)
  return owner.constants[key]
end

---@param value any
---@return boolean
function graph.is_condition(value)
  return type(value) == "boolean" or getmetatable(value) == Condition
end

local function new_node(owner, operation, operands)
  local is_partial, depth = partial[operation] or false, 0
  local line = is_partial and owner.locating and core.where()
  for i, operand in ipairs(operands) do
    if type(operand) == "number" then operands[i] = operand + 0.0 end -- integers would wrap round
    if is_node(operand) then is_partial, depth = is_partial or operand.is_partial, math.max(depth, operand.depth) end
  end
  if depth >= DEEPEST then errors.raise(TOO_LONG) end
  local is_condition = compares[operation] or operation == "where" and graph.is_condition(operands[2])
  return setmetatable({ operation = operation, operands = operands, id = next_id(owner), graph = owner,
    depth = depth + 1, is_partial = is_partial, line = line }, is_condition and Condition or Traced)
end

---An operation as it stands, without simplifying it.
---@param operation string
---@param a lahar.Value
---@param b? lahar.Value
---@param c? lahar.Value
---@return lahar.Value
function graph.apply(operation, a, b, c)
  local owner = is_node(a) and a.graph or is_node(b) and b.graph or is_node(c) and c.graph
  if not owner then return plain[operation](a, b, c) end
  local key = ((codes[operation] << ID_BITS | id_of(owner, a)) << ID_BITS | id_of(owner, b)) << ID_BITS
    | id_of(owner, c)
  owner.known[key] = owner.known[key] or new_node(owner, operation, { a, b, c })
  return owner.known[key]
end
local apply = graph.apply

---A number that a program reads from one of its streams.
---@param owner lahar.Graph
---@param stream integer
---@param index integer
---@return lahar.Node
function graph.input(owner, stream, index)
  local node = new_node(owner, "input", {})
  node.stream, node.index = stream, index
  return node
end

---A new node that has one value's value and another's derivatives.
---@param owner lahar.Graph
---@param value lahar.Value
---@param path lahar.Value
---@return lahar.Node
function graph.follow(owner, value, path)
  return new_node(owner, "follow", { value, path })
end

---A node as a constant times another node.
---@param node lahar.Node
---@return number factor
---@return lahar.Node
function graph.factor(node)
  if node.operation ~= "multiply" or is_node(node.operands[1]) then return 1.0, node end
  return node.operands[1], node.operands[2]
end
local factor = graph.factor

---The one order in which the operands of a symmetric operation are kept: a constant first, else the older.
---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
---@return lahar.Value
function graph.ordered(a, b)
  if is_node(a) and (not is_node(b) or b.id < a.id) then return b, a end
  return a, b
end

---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.multiply(a, b)
  if type(a) == "number" and type(b) == "number" then return (a + 0.0) * b end
  a, b = graph.ordered(a, b)
  if not is_node(b) then errors.raise "a factor is not a number; check the entries of tensors" end
  local k, y = factor(b)
  if not is_node(a) then
    if a == 0 then return 0.0 end
    return a * k == 1 and y or apply("multiply", a * k, y)
  end
  local j, x = factor(a)
  if j == -1 then return graph.multiply(-1, graph.multiply(x, b)) end
  if k == -1 then return graph.multiply(-1, graph.multiply(a, y)) end
  return apply("multiply", a, b)
end
local multiply = graph.multiply

---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.add(a, b)
  a, b = graph.ordered(a, b)
  if not is_node(a) then return a == 0 and b or apply("add", a, b) end
  local j, x = factor(a)
  local k, y = factor(b)
  if rawequal(x, y) then return multiply(j + k, x) end
  if j == -1 and k == -1 then return multiply(-1, graph.add(x, y)) end
  return apply("add", a, b)
end

---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.divide(a, b)
  if is_node(a) and not is_node(b) then return multiply(1 / b, a) end
  return apply("divide", a, b)
end

---@param condition lahar.Value
---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.where(condition, a, b)
  if not is_node(condition) then return plain.where(condition, a, b) end
  if rawequal(a, b) then return a end
  return a == true and b == false and condition or apply("where", condition, a, b)
end

---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.both(a, b) return graph.where(a, b, false) end

---@param a lahar.Value
---@param b lahar.Value
---@return lahar.Value
function graph.either(a, b) return rawequal(a, b) and a or graph.where(a, true, b) end

local function whole_power(x, n)
  if n < 0 then return whole_power(graph.divide(1, x), -n) end
  if n < 2 then return n == 0 and 1.0 or x end
  local half = whole_power(x, n // 2)
  return multiply(multiply(half, half), n % 2 == 1 and x or 1)
end

---@param x lahar.Value
---@param p lahar.Value
---@return lahar.Value
function graph.power(x, p)
  if not is_node(x) then return is_node(p) and apply("exp", multiply(p, math.log(x))) or x ^ p end
  local lifted = graph.add(x, graph.FLOOR)
  if not is_node(p) and p % 1 == 0 then return whole_power(x, p) end
  if not is_node(p) and p % 1 == 0.5 then return whole_power(apply("sqrt", lifted), 2 * p) end
  local y = apply("exp", multiply(p, apply("log", lifted)))
  -- A small power of the floor is far from 0, so only the derivatives may come from it.
  local vanishes = graph.both(apply("less", 0, p), apply("equal", x, 0))
  return graph.follow(x.graph, graph.where(vanishes, 0, y), y)
end

---A value, from those of the inputs.
---@param value lahar.Value
---@param known table<lahar.Node, number|boolean> holds the inputs, and gains all that is computed
---@return number|boolean
function graph.evaluate(value, known)
  if not is_node(value) then return value end
  if known[value] == nil then
    local a, b, c = table.unpack(value.operands, 1, value.operation == "follow" and 1 or 3)
    known[value] = plain[value.operation](graph.evaluate(a, known), graph.evaluate(b, known), graph.evaluate(c, known))
  end
  return known[value]
end

return graph
