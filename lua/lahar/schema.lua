-- Option schemas. One declaration checks a call, fills in defaults, answers typos and feeds `lahar help`.
local errors = require "lahar.errors"

---@class lahar.Option
---@field type string number, integer, boolean, string, vector, function, table, list, any, or a class such as
---"lahar.Mesh"; several are joined by "|". An option is required unless it has a default or is optional.
---@field help string one line
---@field unit? string
---@field default? any
---@field optional? boolean
---@field min? number inclusive; ranges also apply to each component of a vector
---@field max? number inclusive
---@field above? number exclusive
---@field below? number exclusive
---@field choices? string[] for a string
---@field of? lahar.Option the items of a list
---@field options? table<string, lahar.Option> the members of a table

---@class lahar.Schema
---@field name string as the user calls it, without "lahar.": "mesh.box", "fem:fix"
---@field help string
---@field options table<string, lahar.Option>
local Schema = {}
Schema.__index = Schema

local schema = {}

---Every schema, by name.
---@type table<string, lahar.Schema>
schema.all = {}

---The `__name` of a value's metatable, else its Lua type.
---@param value any
---@return string
function schema.class_of(value)
  local meta = getmetatable(value)
  return type(meta) == "table" and rawget(meta, "__name") or type(value)
end

local function show(value)
  if value ~= value then return "NaN" end
  if type(value) == "string" then return ("the string '%s'"):format(value) end
  if type(value) == "number" then return ("%.10g"):format(value) end
  if type(value) == "boolean" or value == nil then return tostring(value) end
  return "a " .. schema.class_of(value)
end

local function with_unit(text, option)
  return option.unit and text .. " " .. option.unit or text
end

local limits = {
  { "min", ">=", function(value, limit) return value >= limit end },
  { "above", ">", function(value, limit) return value > limit end },
  { "max", "<=", function(value, limit) return value <= limit end },
  { "below", "<", function(value, limit) return value < limit end },
}

---An option's range as text, such as "> 0 and <= 1"; empty if it has none.
---@param option lahar.Option
---@return string
function schema.range(option)
  local parts = {}
  for _, limit in ipairs(limits) do
    if option[limit[1]] then parts[#parts + 1] = ("%s %.10g"):format(limit[2], option[limit[1]]) end
  end
  return table.concat(parts, " and ")
end

local function is_in_range(value, option)
  for k = 1, #limits do
    local limit = option[limits[k][1]]
    if limit and not limits[k][3](value, limit) then return false end
  end
  return value - value == 0
end

local function check_number(value, option, what)
  if is_in_range(value, option) then return value end
  if value - value ~= 0 then errors.raise("%s is %s, must be a finite number", what, show(value)) end
  errors.raise("%s is %s, must be %s", what, with_unit(show(value), option), schema.range(option))
end

local function is_list(value)
  if schema.class_of(value) ~= "table" then return false end
  local count = 0
  for _ in pairs(value) do count = count + 1 end
  return count == #value
end

local check_options

-- For each type: whether a value is of it, how to name it, and the further check that gives the value to keep.
local types = {
  any = { name = "anything", is = function() return true end },
  boolean = { name = "true or false", is = function(value) return type(value) == "boolean" end },
  ["function"] = { name = "a function", is = function(value) return type(value) == "function" end },
  number = { name = "a number", is = math.type, check = check_number },
  integer = { name = "a whole number", is = math.type },
  string = { name = "a string", is = function(value) return type(value) == "string" end },
  vector = { name = "a list of 2 or 3 numbers", is = is_list },
  list = { name = "a list", is = is_list },
  table = { name = "a table", is = function(value) return type(value) == "table" end },
}

function types.integer.check(value, option, what)
  check_number(value, option, what)
  if value ~= math.floor(value) then errors.raise("%s is %s, must be a whole number", what, show(value)) end
  return math.tointeger(value) or errors.raise("%s is %s, which is too large", what, show(value))
end

function types.string.check(value, option, what)
  for _, choice in ipairs(option.choices or { value }) do
    if choice == value then return value end
  end
  errors.unknown(what, "choice", value, option.choices)
end

function types.vector.check(value, option, what, dimension)
  if dimension and #value ~= dimension then
    errors.raise("%s has %d components, must have %d: the dimension here is %d", what, #value, dimension, dimension)
  elseif #value ~= 2 and #value ~= 3 then
    errors.raise("%s has %d components, must have 2 or 3", what, #value)
  end
  local vector = {}
  for k, component in ipairs(value) do
    if not (math.type(component) and is_in_range(component, option)) then
      local name = ("%s[%d]"):format(what, k)
      if not math.type(component) then errors.raise("%s must be a number, not %s", name, show(component)) end
      check_number(component, option, name)
    end
    vector[k] = component
  end
  return vector
end

function types.list.check(value, option, what, dimension)
  local list = {}
  for i, item in ipairs(value) do
    list[i] = schema.value(item, option.of or { type = "any" }, ("%s[%d]"):format(what, i), dimension)
  end
  return list
end

function types.table.check(value, option, what, dimension)
  return option.options and check_options(value, option.options, what, dimension) or value
end

---Checks one value, such as what a user's function returned. Lists are copied.
---@param value any
---@param option lahar.Option
---@param what string names the value in an error
---@param dimension? integer the length that vectors must have
---@return any
function schema.value(value, option, what, dimension)
  local wanted = {}
  for name in option.type:gmatch "[^|]+" do
    local kind = types[name]
    if not kind and schema.class_of(value) == name then return value end
    if kind and value ~= nil and kind.is(value) then
      if kind.check then return kind.check(value, option, what, dimension) end
      return value
    end
    wanted[#wanted + 1] = kind and kind.name or "a " .. name
  end
  errors.raise("%s must be %s, not %s", what, table.concat(wanted, " or "), show(value))
end

-- Names the same key at every run, whatever the order of `pairs`.
local function refuse_unknown(given, options, owner, names)
  for _, key in ipairs(errors.sorted_keys(given)) do
    if math.type(key) then errors.raise("%s takes options by name, and item %s has none", owner, key) end
    if not options[key] then errors.unknown(owner, "option", key, names) end
  end
end

-- Sorting them takes longer than the rest of a check, and a case may add particles one by one.
local sorted_names = setmetatable({}, { __mode = "k" })

function check_options(given, options, owner, dimension)
  local names = sorted_names[options] or errors.sorted_keys(options)
  sorted_names[options] = names
  for key in pairs(given) do
    if not options[key] then refuse_unknown(given, options, owner, names) end
  end
  local checked = {}
  for _, name in ipairs(names) do
    local option, value = options[name], given[name]
    if value == nil then value = option.default end
    if value ~= nil then
      checked[name] = schema.value(value, option, owner .. ": " .. name, dimension)
    elseif not option.optional then
      errors.raise("%s needs the option '%s': %s%s", owner, name, option.help,
        option.unit and " (" .. option.unit .. ")" or "")
    end
  end
  return checked
end

---Checks a call's options, and returns a copy with the defaults filled in.
---@param options table
---@param dimension? integer the length that vectors must have
---@return table
function Schema:check(options, dimension)
  if schema.class_of(options) ~= "table" then
    errors.raise("%s takes a table of options, not %s", self.name, show(options))
  end
  if type(rawget(options, self.name:match "[^.]*$")) == "function" then -- the module itself came first
    errors.raise("lahar.%s is no method; call it with a dot", self.name)
  end
  return check_options(options, self.options, self.name, dimension)
end

---The one of several options that was given; an error if none or more were.
---@param options table
---@param ... string
---@return string name
function Schema:one_of(options, ...)
  local given = {}
  for _, name in ipairs { ... } do
    if options[name] ~= nil then given[#given + 1] = name end
  end
  if #given ~= 1 then errors.raise("%s needs exactly one of: %s", self.name, table.concat({ ... }, ", ")) end
  return given[1]
end

---@param name string
---@param help string
---@param options table<string, lahar.Option>
---@return lahar.Schema
function schema.define(name, help, options)
  schema.all[name] = setmetatable({ name = name, help = help, options = options }, Schema)
  return schema.all[name]
end

---A schema with the options of another, and more.
---@param base { options: table<string, lahar.Option> }
---@param name string
---@param help string
---@param options table<string, lahar.Option>
---@return lahar.Schema
function schema.extend(base, name, help, options)
  local all = {}
  for key, option in pairs(base.options) do all[key] = option end
  for key, option in pairs(options) do all[key] = option end
  return schema.define(name, help, all)
end

return schema
