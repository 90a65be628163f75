-- What the built-in accelerators share: a case's own loop may call them, so they check how it does.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local accelerator = {}

local ARRAY, ARRAYS = { type = "lahar.Array" }, getmetatable(core.zeros(0))

local function check(value, what)
  local class = type(value) == "table" and getmetatable(value)
  if not (class and class.__add) then schema.value(value, ARRAY, what) end
end

---Raises unless a pass is two arrays, or vectors of another class that adds.
---@param name string the accelerator's
---@param x any
---@param residual any
function accelerator.check_pass(name, x, residual)
  if getmetatable(x) == ARRAYS and getmetatable(residual) == ARRAYS then return end
  check(x, name .. ": x")
  check(residual, name .. ": the residual")
end

---Completes a class. Unlike errors.class it wraps the methods now: a checkpoint would take a later one for a change.
---@generic T: table
---@param class T with its `name` and all its methods
---@return T
function accelerator.class(class)
  for name, method in pairs(class) do
    class[name] = type(method) ~= "function" and method or function(self, ...)
      if type(self) == "table" and self.__index == class then return method(self, ...) end
      errors.raise("'%s' is a method of an accelerator; call it with a colon, as in x:%s(...)", name, name)
    end
  end
  class.__index = class
  return class
end

return accelerator
