-- What Lua's operators do to traced values, and what a user is told about those that cannot be traced.
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local schema = require "lahar.schema"

local Traced, Condition = graph.traced, graph.condition

local operators = {}

---Says that something cannot be traced, and what to do about it.
---@param what string
---@param instead? string what to use from lahar.math
---@return string
function operators.advice(what, instead)
  return ("%s cannot be traced, as the function is called once, on symbols that stand for every point. "
    .. "Use %s, or set pointwise = true"):format(what, instead or "the functions of lahar.math")
end

local function refuse(what, instead)
  return function() errors.raise("%s", operators.advice(what, instead)) end
end

---Whether a value is a number, plain or traced.
---@param value any
---@return boolean
function operators.is_number(value)
  return type(value) == "number" or getmetatable(value) == Traced
end

local names = { [Traced] = "a number", [Condition] = "a condition" }

---The kind of a value, in the same words whether it is traced or not.
---@param value any
---@return string
function operators.describe(value)
  if value == nil then return "nil" end
  return names[getmetatable(value)] or "a " .. schema.class_of(value):gsub("^lahar%.(%u)", string.lower)
end

-- Tensors and vectors have their own rules, whichever side they are on.
local function arithmetic(event, operate)
  Traced[event] = function(a, b)
    if operators.is_number(a) and operators.is_number(b) then return operate(a, b) end
    local other = getmetatable(a) == Traced and type(b) == "table" and getmetatable(b)
    if other and other[event] then return other[event](a, b) end
    errors.raise("cannot do arithmetic on %s and %s", operators.describe(a), operators.describe(b))
  end
  Condition[event] = function()
    errors.raise "a condition is not a number; lahar.math.where(condition, 1, 0) makes it one"
  end
end

local function is_partial(value) return graph.is_node(value) and value.is_partial end

arithmetic("__add", graph.add)
arithmetic("__sub", function(a, b) return graph.add(a, graph.multiply(-1, b)) end)
arithmetic("__unm", function(a) return graph.multiply(-1, a) end)
arithmetic("__div", graph.divide)
arithmetic("__pow", graph.power)
arithmetic("__mul", function(a, b)
  -- Where the user's function would give 0 times NaN, so must the trace.
  local keeps_nan = a == 0 and is_partial(b) and b.graph.locating or b == 0 and is_partial(a) and a.graph.locating
  return keeps_nan and graph.apply("multiply", graph.ordered(a, b)) or graph.multiply(a, b)
end)

for _, class in ipairs { Traced, Condition } do
  class.__lt = refuse("a comparison (<, >, math.min, math.max)", "lahar.math.where with less, or its min and max")
  class.__le = refuse("a comparison (<=, >=)", "lahar.math.where with less_equal")
  class.__mod, class.__idiv = refuse "the operator %", refuse "the operator //"
  class.__band = refuse("the operator &", "lahar.math.all")
  class.__bor = refuse("the operator |", "lahar.math.any")
  class.__tostring = function() return "(a traced value)" end
  class.__concat = function(a, b) return tostring(a) .. tostring(b) end
  class.__len = function(value) errors.raise("%s has no length", operators.describe(value)) end
  class.__index = function(value, key)
    errors.raise("%s has no member '%s'; it is not a tensor or a list", operators.describe(value), tostring(key))
  end
end

return operators
