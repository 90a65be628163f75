-- A parameter's value as the command line spells it.
local errors = require "lahar.errors"
local number = require("lahar.output.text").number

local text = {}

-- For each type of default: how to name it, and its value from text, or nil.
local readers = {
  number = { name = "a finite number" },
  string = { read = tostring },
  boolean = { name = "true or false", read = function(word) return ({ ["true"] = true, ["false"] = false })[word] end },
  table = { name = "a list of finite numbers, such as 1,2.5" },
}

function readers.number.read(word, default)
  local value = tonumber(word)
  if not value or math.abs(value) == math.huge then return nil end
  return math.type(default) == "integer" and math.tointeger(value) or value + 0.0
end

function readers.table.read(word, default)
  local items, list = word:match "^%s*[{[](.*)[]}]%s*$" or word, {}
  if not items:find "%S" then return list end
  for item in (items .. ","):gmatch "(.-)," do
    local value = readers.number.read(item, default[1])
    if not value then return nil end
    list[#list + 1] = value
  end
  return list
end

---@alias lahar.Value number|string|boolean|number[]

---@param name string
---@param word string
---@param default lahar.Value gives the type
---@return lahar.Value
function text.read(name, word, default)
  local reader = readers[type(default)]
  local value = reader.read(word, default)
  if value == nil then errors.raise("the parameter '%s' must be %s, not '%s'", name, reader.name, word) end
  return value
end

---@param value lahar.Value
---@return string word that `read` takes for the same value
function text.write(value)
  if type(value) == "number" then return number(value) end
  if type(value) ~= "table" then return tostring(value) end
  local items = {}
  for i, item in ipairs(value) do items[i] = number(item) end
  return table.concat(items, ",")
end

---@param values table<string, lahar.Value>
---@return table<string, string> words
function text.write_all(values)
  local words = {}
  for name, value in pairs(values) do words[name] = text.write(value) end
  return words
end

return text
