-- Tables of doubles, a row for each node or sample. The methods are in C.
local core = require "lahar.core"
local errors = require "lahar.errors"

---@alias lahar.Vector number[] two or three components

---`+ - * /` work item by item, between arrays of one shape or with a number. `#a` counts the rows.
---@class lahar.Array
---@operator add(lahar.Array|number): lahar.Array
---@operator sub(lahar.Array|number): lahar.Array
---@operator mul(lahar.Array|number): lahar.Array
---@operator div(lahar.Array|number): lahar.Array
---@operator unm: lahar.Array
---@operator len: integer
---@field columns fun(self): integer
---@field get fun(self, row: integer, column?: integer): number
---@field set fun(self, row: integer, column: integer, value: number)
---@field row fun(self, row: integer): number[]
---@field set_row fun(self, row: integer, values: number[])
---@field column fun(self, column: integer): lahar.Array
---@field rows fun(self, first: integer, last: integer): lahar.Array
---@field stack fun(self, below: lahar.Array): lahar.Array its rows, and then the other's
---@field magnitudes fun(self): lahar.Array the length of each row
---@field copy fun(self): lahar.Array
---@field totable fun(self): number[]|number[][] numbers for one column, else rows
---@field dot fun(self, other: lahar.Array): number over all items
---@field norm fun(self): number over all items
---@field rms fun(self): number over all items
---@field min fun(self, column?: integer): number
---@field max fun(self, column?: integer): number
---@field argmin fun(self, column?: integer): integer the row of the minimum
---@field argmax fun(self, column?: integer): integer the row of the maximum
---@field sum fun(self, column?: integer): number
---@field mean fun(self, column?: integer): number
---@field is_finite fun(self): boolean

---@overload fun(rows: number[]|number[][]): lahar.Array
local array = {}

---@param rows integer
---@param columns? integer 1 by default
---@return lahar.Array
function array.zeros(rows, columns)
  return core.zeros(rows, columns)
end

-- Or else a[i] would be nil, and a loop over ipairs(a) would silently do nothing.
setmetatable(getmetatable(core.zeros(0)), { __index = function(_, key)
  if math.type(key) then errors.raise "an array is not a list; use a:get(i, k), a:row(i) or a:totable()" end
end })

---An array from a list of numbers, or of rows.
---@param rows number[]|number[][]
---@return lahar.Array
local function new(_, rows)
  return core.array(rows)
end

return errors.namespace("lahar.array", setmetatable(array, { __call = new }))
