-- Numbers and users' names, made safe for each kind of file.
local errors = require "lahar.errors"

local text = {}

---Few digits that read back as the same number.
---@param value number
---@return string
function text.number(value)
  if math.type(value) == "integer" then return tostring(value) end
  local short = ("%.15g"):format(value)
  local digits = tonumber(short) == value and short or ("%.17g"):format(value)
  return digits:find(",", 1, true) and digits:gsub(",", ".") or digits -- in a locale that a case has chosen
end

---Valid UTF-8, with "?" for each byte that is not.
---@param bytes string
---@return string
function text.utf8(bytes)
  local is_valid, at = utf8.len(bytes)
  while not is_valid do
    bytes = bytes:sub(1, at - 1) .. "?" .. bytes:sub(at + 1)
    is_valid, at = utf8.len(bytes, at)
  end
  return bytes
end

---One line of valid UTF-8.
---@param name string
---@return string
function text.line(name)
  return (text.utf8(name):gsub("%c", " "))
end

---@param name string
---@return string
function text.xml(name)
  return (text.line(name):gsub("[&<>\"']", function(mark) return ("&#%d;"):format(mark:byte()) end))
end

---A cell of CSV that no spreadsheet takes for a formula.
---@param name string
---@return string
function text.csv(name)
  name = text.line(name):gsub("^%s*[=+%-@]", "'%0")
  return name:find '[",;]' and '"' .. name:gsub('"', '""') .. '"' or name
end

---A word for the shell.
---@param word string
---@return string
function text.shell(word)
  return "'" .. word:gsub("'", "'\\''") .. "'"
end

---Joins many lines, without holding a string for each.
---@param separator string
---@param line_of fun(index: integer): string? nil after the last
---@return string
function text.joined(separator, line_of)
  local batches, batch = {}, {}
  for index = 1, math.huge do
    local line = line_of(index)
    if #batch > 0 and (not line or #batch == 100) then
      batches[#batches + 1], batch = table.concat(batch, separator), {}
    end
    if not line then return table.concat(batches, separator) end
    batch[#batch + 1] = line
  end
end

local LONGEST = 48 -- characters, so at most 192 bytes

---Makes a function that turns names into distinct ones, fit for files, HDF5 and NetCDF.
---@param ignores_case? boolean as some file systems do
---@return fun(name: string): string
function text.namer(ignores_case)
  local taken, key = {}, ignores_case and string.lower or tostring
  return function(name)
    name = text.utf8(name):gsub("[^%w_%-. \128-\255]", "_"):gsub("^[-. ]", "_")
    name = name:sub(1, (utf8.offset(name, LONGEST + 1) or 0) - 1):gsub("[. ]$", "_")
    local unique, count = name, 1
    while unique == "" or taken[key(unique)] do
      count = count + 1
      unique = name .. "_" .. count
    end
    taken[key(unique)] = true
    return unique
  end
end

local function json_string(value)
  local escaped = text.utf8(value):gsub('["\\]', "\\%0")
  return '"' .. escaped:gsub("%c", function(mark) return ("\\u%04x"):format(mark:byte()) end) .. '"'
end

local LIST = {}

---Marks a table as a list, which matters when it is empty.
---@param items table
---@return table items
function text.list(items)
  return setmetatable(items, LIST)
end

---JSON with sorted keys, and numbers at full precision.
---@param value table|string|number|boolean plain data, with finite numbers
---@param indent? string that of the line on which the value starts; without it, all is on one line
---@return string
function text.json(value, indent)
  if type(value) == "string" then return json_string(value) end
  if type(value) == "number" then return text.number(value) end
  if type(value) ~= "table" then return tostring(value) end
  local keys, items = errors.sorted_keys(value), {}
  local is_list = #keys == #value and (#keys > 0 or getmetatable(value) == LIST)
  local inner = indent and #keys > 0 and not (is_list and type(value[1]) ~= "table") and indent .. "  " or nil
  for i, key in ipairs(keys) do
    items[i] = is_list and text.json(value[i], inner)
      or json_string(tostring(key)) .. ": " .. text.json(value[key], inner)
  end
  local body = inner and "\n" .. inner .. table.concat(items, ",\n" .. inner) .. "\n" .. indent
    or table.concat(items, ", ")
  return is_list and "[" .. body .. "]" or "{" .. body .. "}"
end

---A time for a picture. One after days keeps its milliseconds.
---@param time number s
---@return string
function text.moment(time)
  if math.abs(time) < 1e3 or math.abs(time) > 1e12 then return ("t = %.6g s"):format(time) end
  return ("t = %s s"):format((("%.3f"):format(time):gsub("%.?0+$", "")))
end

return text
