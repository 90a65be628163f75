-- A law's `state`: named numbers and tensors, and lists of them, which a solver keeps as one row of numbers a point.
local errors = require "lahar.errors"
local operators = require "lahar.trace.operators"
local tensor = require "lahar.math.tensor"

local describe = operators.describe

---@alias lahar.StateKind "number"|"tensor"|lahar.StateKind[]

---@class lahar.State
---@field names string[] in the order of the row
---@field kinds table<string, lahar.StateKind>
---@field initial number[] the row of new material
---@field measure? string the name of the row's first number, if solvers show it as a field
---@field layout { name: string, size: integer }[]
local State = {}
State.__index = State

local state = {}

local MEASURES = { damage = true, plastic_strain = true }

local function is_list(value) return type(value) == "table" and #value > 0 end

local function kind_of(value, name)
  if type(value) == "number" then return "number" end
  if tensor.from(value) then return "tensor" end
  if operators.is_number(value) or not is_list(value) then
    errors.raise("material.custom: state.%s must be a number, a tensor or a list of those, not %s", name,
      describe(value))
  end
  local kinds = {}
  for i, item in ipairs(value) do kinds[i] = kind_of(item, ("%s[%d]"):format(name, i)) end
  return kinds
end

-- Adds a value's numbers to the row, or returns what is wrong with it.
local function pack(value, kind, name, row)
  if kind == "number" and operators.is_number(value) then
    row[#row + 1] = value
  elseif kind == "tensor" and (value == 0 or tensor.from(value)) then
    tensor.flatten(tensor.term(value), row)
  elseif type(kind) == "table" and not operators.is_number(value) and is_list(value) and #value == #kind then
    for i = 1, #kind do
      local fault = pack(value[i], kind[i], ("%s[%d]"):format(name, i), row)
      if fault then return fault end
    end
  else
    return ("state.%s starts as a %s, but was set to %s"):format(name,
      type(kind) == "table" and "list of " .. #kind or kind, describe(value))
  end
end

local function unpack(kind, row, before)
  if kind == "number" then return row[before + 1], before + 1 end
  if kind == "tensor" then return tensor.unflatten(row, before), before + 9 end
  local list = {}
  for i, item in ipairs(kind) do list[i], before = unpack(item, row, before) end
  return list, before
end

---@param given table<string, any> the option `state`
---@return lahar.State
function state.declare(given)
  local self = setmetatable({ names = errors.sorted_keys(given), kinds = {}, initial = {}, layout = {} }, State)
  for n, name in ipairs(self.names) do
    if not self.measure and MEASURES[name] and type(given[name]) == "number" then
      self.measure = table.remove(self.names, n)
      table.insert(self.names, 1, name)
    end
  end
  for n, name in ipairs(self.names) do
    if type(name) ~= "string" then errors.raise "material.custom: state takes values by name, as in { damage = 0 }" end
    local before = #self.initial
    self.kinds[name] = kind_of(given[name], name)
    pack(given[name], self.kinds[name], name, self.initial)
    self.layout[n] = { name = name, size = #self.initial - before }
    for i = before + 1, #self.initial do
      local value = self.initial[i]
      if type(value) ~= "number" or value - value ~= 0 then
        errors.raise("material.custom: state.%s must start finite", name)
      end
    end
  end
  return self
end

---The table that the law is given. It refuses names that were not declared, and values of another kind.
---@param row lahar.Number[]
---@return table view
---@return table<string, any> values what it holds
function State:open(row)
  local values, before = {}, 0
  for _, name in ipairs(self.names) do values[name], before = unpack(self.kinds[name], row, before) end
  local function kind(name)
    return self.kinds[name] or errors.unknown("the law's `state` option", "name", name, self.names)
  end
  return setmetatable({}, {
    __index = function(_, name) return kind(name) and values[name] end,
    __newindex = function(_, name, value)
      local fault = pack(value, kind(name), name, {})
      if fault then errors.raise("%s", fault) end
      values[name] = kind(name) == "tensor" and tensor.term(value) or value
    end,
    __pairs = function()
      local n = 0
      return function()
        n = n + 1
        return self.names[n], values[self.names[n]]
      end
    end,
  }), values
end

---The row for these values.
---@param values table<string, any>
---@param where string "file:line: " of the law
---@return lahar.Number[]
function State:close(values, where)
  local row = {}
  for _, name in ipairs(self.names) do
    local fault = pack(values[name], self.kinds[name], name, row)
    if fault then error(where .. fault, 0) end
  end
  return row
end

return state
