-- A user's function of a few numbers, as C evaluates it with its derivatives. See src/material/formula.h.
local core = require "lahar.core"
local operators = require "lahar.trace.operators"
local trace = require "lahar.trace"

---@class lahar.Formula
---@field run fun(self: lahar.Formula, inputs: lahar.Array): lahar.Array a row a point: outputs, then derivatives

local formula = {}

local NUDGE = 1e-5 -- of an input, in a central difference

---"file:line: " of a function.
---@param f function
---@return string
function formula.place_of(f)
  local info = debug.getinfo(f, "S")
  if info.what == "C" then return core.where() end
  return ("%s:%d: "):format(info.source:match "^@(.*)" or info.short_src, info.linedefined)
end

---Calls a user's function that must return a number, plain or traced.
---@param what string names the function in an error, as in "material.retention: saturation"
---@param f function
---@param ... any its arguments
---@return lahar.Number
function formula.number_from(what, f, ...)
  local value = f(...)
  if operators.is_number(value) then return value end
  error(("%s%s must return a number, not %s"):format(formula.place_of(f), what, operators.describe(value)), 0)
end

local function traced(f, typical)
  local t, inputs = trace.new(), {}
  for k, value in ipairs(typical) do inputs[k] = t:input(1, value) end
  local results = t:call(f, table.unpack(inputs))
  local count, slopes = #results, t:jacobian(results, inputs)
  return { program = t:program { table.move(slopes, 1, #slopes, count + 1, results) } }, count
end

-- No difference reaches across zero, where a power has no value.
local function pointwise(f, typical)
  local function evaluate(given)
    local results = f(table.unpack(given))
    local count = #results
    for k, x in ipairs(given) do
      local high, low = x * (1 + NUDGE), x * (1 - NUDGE)
      if x == 0 then high = NUDGE * typical[k] end
      given[k] = high
      local above = f(table.unpack(given))
      given[k] = low
      local below = f(table.unpack(given))
      given[k] = x
      for i = 1, count do results[count + (i - 1) * #given + k] = (above[i] - below[i]) / (high - low) end
    end
    return results
  end
  return { evaluate = evaluate }, #f(table.unpack(typical))
end

---@class lahar.FormulaOptions
---@field outputs fun(...: lahar.Number): lahar.Number[] calls the user's function, and returns a new list
---@field typical number[] a value of each input, other than zero
---@field pointwise boolean
---@field where string "file:line: " of the user's function

---@param options lahar.FormulaOptions
---@return lahar.Formula
function formula.new(options)
  local made, count = (options.pointwise and pointwise or traced)(options.outputs, options.typical)
  made.where = options.where
  return core.formula(made, #options.typical, count)
end

return formula
