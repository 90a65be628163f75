-- Interfaces: the nodes at which two models exchange motion and force.
local errors = require "lahar.errors"

---@alias lahar.Quantity "displacement"|"velocity"|"force"|"mean_force"|"mobility"|"pressure"|"supply"|"soaked"

---@class lahar.InterfaceAccess
---@field mesh? lahar.Mesh
---@field get table<string, fun(): lahar.Array> a reader for each quantity
---@field set table<string, fun(values: lahar.Array)> a writer for each quantity that this side takes

---@class lahar.Interface
---@field model lahar.Model
---@field name string
---@field yielding_work? fun(): number of a wall that schemes should let yield: the work on it in the last solve (J)
---@field clearance? number of such a wall, if it bears soil and not rocks: how far it may be off the structure (m)
---@field private access lahar.InterfaceAccess
local Interface = errors.class { __name = "lahar.Interface" }

local function refuse(self, verb, quantity)
  errors.unknown(("the interface '%s'"):format(self.name), "quantity to " .. verb, quantity,
    errors.sorted_keys(self.access[verb]))
end

---The undeformed mesh, whose nodes are the rows of every quantity.
---@return lahar.Mesh? mesh nil for the small problems of lahar.coupling
function Interface:mesh()
  return self.access.mesh
end

---@param quantity lahar.Quantity
---@return lahar.Array
function Interface:get(quantity)
  local read = self.access.get[quantity] or refuse(self, "get", quantity)
  return read()
end

---Whether `get` reads a quantity on this side.
---@param quantity lahar.Quantity
---@return boolean
function Interface:gives(quantity)
  return self.access.get[quantity] ~= nil
end

---Whether this side accepts a quantity from `set`.
---@param quantity lahar.Quantity
---@return boolean
function Interface:takes(quantity)
  return self.access.set[quantity] ~= nil
end

---Sets the value that the quantity has at the end of the next solve. It holds until it is set again.
---@param quantity lahar.Quantity
---@param values lahar.Array
function Interface:set(quantity, values)
  local write = self.access.set[quantity] or refuse(self, "set", quantity)
  write(values)
end

---@param model lahar.Model
---@param name string
---@param access lahar.InterfaceAccess
---@return lahar.Interface
return function(model, name, access)
  return setmetatable({ model = model, name = name, access = access }, Interface)
end
