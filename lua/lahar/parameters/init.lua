-- lahar.parameters: the values of a case that the command line may change.
local case = require "lahar.case"
local errors = require "lahar.errors"
local read = require("lahar.parameters.text").read
local schema = require "lahar.schema"

schema.define("parameters", "declares a case's parameters, { name = default }, which name=value changes", {})

local default_value = { type = "number|string|boolean|list", of = { type = "number" } }

-- `lua5.4 case.lua name=value` works as the program does.
local function given()
  if not case.is_script() then return case.given end
  local texts = {}
  for _, word in ipairs(arg) do
    local name, text = word:match "^([%a_][%w_]*)=(.*)$"
    if name then texts[name] = text end
  end
  return texts
end

---Declares the case's parameters. Reading one that it does not declare is an error.
---@generic T: table<string, number|string|boolean|number[]>
---@param defaults T
---@return T values the defaults, or what the command line gave
return function(defaults)
  schema.value(defaults, { type = "table" }, "the argument of lahar.parameters")
  if case.path and case.parameters then errors.raise "a case declares all its parameters in one call" end
  local names, values = errors.sorted_keys(defaults), {}
  for _, name in ipairs(names) do
    if type(name) ~= "string" then errors.raise("parameters have names, and item %s has none", tostring(name)) end
    values[name] = schema.value(defaults[name], default_value, ("the default of the parameter '%s'"):format(name))
  end
  if case.on_declared then case.on_declared(values) end
  local texts = given()
  for _, name in ipairs(errors.sorted_keys(texts)) do
    if values[name] == nil then errors.unknown("the case", "parameter", name, names) end
    values[name] = read(name, texts[name], values[name])
  end
  case.parameters = {}
  for name, value in pairs(values) do case.parameters[name] = schema.value(value, default_value, name) end
  return setmetatable(values, { __index = function(_, name) errors.unknown("the case", "parameter", name, names) end })
end
