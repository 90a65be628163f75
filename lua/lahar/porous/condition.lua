-- The values of a porous model's conditions, which the solver wants at their points in each substep.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local condition = {}

local AXES = { "x", "y", "z" }
local WATCHED_POINTS = 3
local NUMBERS, VECTOR = { type = "number|list", of = { type = "number" } }, { type = "vector" }

---@class lahar.PorousRow
---@field width integer
---@field of fun(value: any): number|number[] checks a user's value

---A number, which may have a least value.
---@param what string names it in an error
---@param min? number
---@return lahar.PorousRow
function condition.number(what, min)
  local option, least = { type = "number", min = min }, min or -math.huge
  return { width = 1, of = function(value)
    if math.type(value) and value - value == 0 and value >= least then return value end
    return schema.value(value, option, what)
  end }
end

---@param what string
---@param dimension integer
---@return lahar.PorousRow
function condition.vector(what, dimension)
  return { width = dimension, of = function(value) return schema.value(value, VECTOR, what, dimension) end }
end

---@param what string
---@return lahar.PorousRow
function condition.stress(what)
  return { width = 6, of = function(value)
    value = schema.value(value, NUMBERS, what)
    if math.type(value) then return { value, value, value, 0, 0, 0 } end
    if #value == 3 or #value == 4 or #value == 6 then return table.move(value, 1, #value, 1, { 0, 0, 0, 0, 0, 0 }) end
    errors.raise("%s has %d components; give xx, yy and zz, and then perhaps xy, or xy, yz and xz", what, #value)
  end }
end

---Marks the axes that are named in a rule, and lists their numbers.
---@param rule table
---@param components? string[] all, by default
---@param dimension integer
---@param call string
---@return integer[]
function condition.choose_axes(rule, components, dimension, call)
  local names, numbers = table.move(AXES, 1, dimension, 1, {}), {}
  for i, name in ipairs(components or names) do
    numbers[i] = name:byte() - ("x"):byte() + 1
    if numbers[i] > dimension then errors.unknown(call .. ": components, in 2D,", "choice", name, names) end
    if rule[name] then errors.raise("%s: components names '%s' twice", call, name) end
    rule[name] = true
  end
  if #numbers == 0 then errors.raise("%s: components must name at least one axis", call) end
  return numbers
end

---A whole vector, a number for each of some axes, or one for them all.
---@param what string
---@param axes integer[]
---@param dimension integer
---@return lahar.PorousRow
function condition.displacement(what, axes, dimension)
  return { width = dimension, of = function(value)
    value = schema.value(value, NUMBERS, what)
    local row, is_list = table.move({ 0, 0, 0 }, 1, dimension, 1, {}), type(value) == "table"
    if is_list and #value == dimension then return value end
    if is_list and #value ~= #axes then
      errors.raise("%s has %d components, must have %d: the dimension here is %d", what, #value, dimension, dimension)
    end
    for i, axis in ipairs(axes) do row[axis] = is_list and value[i] or value end
    return row
  end }
end

-- They are read too often to be checked; a bad value is refused when a substep reads it.
local function signals_of(points, row, value)
  local signals, count = {}, math.min(#points, WATCHED_POINTS)
  for n = 1, count do
    local i = math.ceil((n - 0.5) * #points / count)
    for k = 1, row.width do
      table.insert(signals, { read = function(time)
        local own = value(points:row(i), time)
        if type(own) == "table" then own = own[k] end
        return math.type(own) and own or 0
      end })
    end
  end
  return signals
end

---Adds a condition to a solver. One whose constant is bad is not added.
---@param handle userdata
---@param call string names the call in an error
---@param group string
---@param rule { kind: string, ponding?: number, initial?: boolean, of_place?: boolean }
---@param row? lahar.PorousRow nil if it has no values
---@param value? any a constant, or a function(x, t)
---@return fun(time: number)? update gives the solver what the function says of a time; nil if it does not vary
---@return lahar.PorousSignal[]? signals its components at a few of its points
function condition.add(handle, call, group, rule, row, value)
  local constant = row and type(value) ~= "function" and row.of(value)
  rule.ponding = rule.ponding or 0
  local index, points = core.porous_add_condition(handle, group, rule, call)
  if not row then return nil end
  local values = core.zeros(#points, row.width)
  local function update(time)
    for i = 1, #points do
      local own = constant or row.of((value(points:row(i), time)))
      if row.width == 1 then values:set(i, 1, own) else values:set_row(i, own) end
    end
    core.porous_set_values(handle, index, values)
  end
  if not (constant or rule.of_place) then return update, signals_of(points, row, value) end
  update(0)
end

return condition
