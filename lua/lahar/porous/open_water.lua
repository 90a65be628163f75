-- The quantities of a porous model's interface by which another model's water stands on it.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local COLUMNS = { pressure = 1, supply = 2 }

local function check(values, quantity, group, rows)
  schema.value(values, { type = "lahar.Array" }, "the " .. quantity)
  if #values ~= rows or values:columns() ~= 1 or not values:is_finite() or values:min() < 0 then
    errors.raise("the %s on '%s' must be a column of %d finite numbers, none negative", quantity, group, rows)
  end
end

-- The first quantity that is set makes the condition.
local function water_on(self, group, rows)
  local water = self.open_water
  if water and water.group ~= group then
    errors.raise("porous '%s' has open water on '%s' already; define one group for all of it", self.name, water.group)
  end
  self.open_water = water or {
    group = group, values = core.zeros(rows, 2),
    index = core.porous_add_condition(self.handle, group, { kind = "open_water", ponding = 0 }, "porous:interface"),
  }
  return self.open_water
end

---Adds to the readers and writers of an interface.
---@param self lahar.Porous
---@param group string
---@param rows integer
---@param get table<string, function>
---@param set table<string, function>
return function(self, group, rows, get, set)
  for quantity, column in pairs(COLUMNS) do
    set[quantity] = function(values)
      check(values, quantity, group, rows)
      local water = water_on(self, group, rows)
      for i = 1, rows do water.values:set(i, column, values:get(i)) end
      core.porous_set_values(self.handle, water.index, water.values)
    end
  end
  function get.soaked()
    local water = self.open_water
    return water and water.group == group and core.porous_soaked(self.handle, water.index) or core.zeros(rows, 1)
  end
end
