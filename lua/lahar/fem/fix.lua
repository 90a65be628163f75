-- The components of a fix, and its values. A row has the displacement (m), and then the rotation (rad).
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local names = { [2] = { "x", "y", "rz" }, [3] = { "x", "y", "z", "rx", "ry", "rz" } }
local given_value = { type = "number|list", of = { type = "number" }, unit = "m" }

---@class lahar.FemFix
---@field held boolean[] for each column of a row
---@field turns boolean a rotation was asked for by name
---@field to_row fun(value: any): number[]

local function find_columns(components, dimension)
  if #components == 0 then errors.raise "fem:fix: components must name at least one axis" end
  local columns, held, column_of = {}, {}, {}
  for k, name in ipairs(names[dimension]) do held[k], column_of[name] = false, k end
  for i, name in ipairs(components) do
    columns[i] = column_of[name] or errors.unknown("fem:fix: components, in 2D,", "choice", name, names[dimension])
    if held[columns[i]] then errors.raise("fem:fix: components names '%s' twice", name) end
    held[columns[i]] = true
  end
  return columns, held
end

---@param components? string[] all, by default
---@param dimension integer
---@param what string names the value in an error
---@return lahar.FemFix
return function(components, dimension, what)
  local columns, held = find_columns(components or names[dimension], dimension)
  local turns = components ~= nil and math.max(table.unpack(columns)) > dimension
  local function to_row(value)
    value = schema.value(value, given_value, what)
    local row, is_list = table.move({ 0, 0, 0, 0, 0, 0 }, 1, #held, 1, {}), type(value) == "table"
    if is_list and #value == dimension and not (turns and #value == #columns) then
      return table.move(value, 1, dimension, 1, row)
    elseif is_list and #value ~= #columns or is_list and not components then
      errors.raise("%s has %d components, must have %d: the dimension here is %d", what, #value, dimension, dimension)
    end
    for i, column in ipairs(columns) do
      local own = is_list and value[i] or value
      row[column] = column <= dimension and own or turns and math.rad(own) or 0
    end
    return row
  end
  return { held = held, turns = turns, to_row = to_row }
end
