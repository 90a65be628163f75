-- Lua values as bytes, to the bit. docs/checkpoint_format.md lists the tags.
local core = require "lahar.core"
local migrations = require "lahar.checkpoint.migrations"
local schema = require "lahar.schema"

local codec = {}

local pack, unpack, number_type = string.pack, string.unpack, math.type
local BATCH = 200 -- numbers that are packed in one call
local LETTERS = { float = "d", integer = "i8" }

---@alias lahar.Refer fun(value: any, is_data: boolean): any[]? the path of a value that is to be named, not copied

local write

local function put(self, bytes)
  self.pieces[#self.pieces + 1] = bytes
end

-- How many items a table has from 1 on, and their type if all are floats or all integers.
local function list_part(value)
  local count, kind = 0, number_type(rawget(value, 1))
  while true do
    local item = rawget(value, count + 1)
    if item == nil then return count, kind end
    if kind and number_type(item) ~= kind then kind = nil end
    count = count + 1
  end
end

local function write_table(self, value)
  local count, kind = list_part(value)
  put(self, pack("<c1I8", kind == "float" and "D" or kind and "I" or "T", count))
  for first = 1, count, kind and BATCH or 1 do
    if kind then
      local last = math.min(count, first + BATCH - 1)
      put(self, pack("<" .. LETTERS[kind]:rep(last - first + 1), table.unpack(value, first, last)))
    else
      write(self, rawget(value, first))
    end
  end
  for key, item in next, value do
    if not (number_type(key) == "integer" and key >= 1 and key <= count) then
      write(self, key)
      write(self, item)
    end
  end
  put(self, "n")
end

local function write_data(self, value, class)
  self.count = self.count + 1
  self.numbers[value] = self.count
  if class == "lahar.Array" then
    put(self, pack("<c1I8I8", "a", #value, value:columns()))
    put(self, core.array_bytes(value))
  elseif class == "lahar.Snapshot" then
    put(self, "m")
    write_table(self, migrations.stamp(type(value) == "table" and value or core.snapshot_table(value)))
  else
    write_table(self, value)
  end
end

local function write_object(self, value, is_metatable)
  if self.numbers[value] and not is_metatable then return put(self, pack("<c1I8", "b", self.numbers[value])) end
  local class = schema.class_of(value)
  local is_ours = class == "lahar.Array" or class == "lahar.Snapshot"
  local is_data = not is_metatable and (is_ours or type(value) == "table")
  local path = self.refer(value, is_data)
  if path then
    put(self, "r")
    return write_table(self, path)
  end
  if not is_data then error(is_metatable and "an object of a class of its own" or "a " .. class, 0) end
  write_data(self, value, class)
  if is_ours then return end
  local meta = getmetatable(value)
  if meta == nil then return put(self, "n") end
  write_object(self, meta, true)
end

function write(self, value)
  local kind = number_type(value) or type(value)
  if kind == "float" then
    put(self, pack("<c1d", "d", value))
  elseif kind == "integer" then
    put(self, pack("<c1i8", "i", value))
  elseif kind == "string" then
    put(self, pack("<c1I8", "s", #value))
    put(self, value)
  elseif kind == "boolean" or kind == "nil" then
    put(self, value and "t" or value == nil and "n" or "f")
  else
    write_object(self, value)
  end
end

---Appends a value's bytes to a list. If part of it cannot be stored, the error is what that is, such as "a function".
---@param pieces string[]
---@param value any
---@param refer? lahar.Refer
function codec.encode(pieces, value, refer)
  write({ pieces = pieces, numbers = {}, count = 0, refer = refer or function() end }, value)
end

local read

local function take(self, format)
  local value
  value, self.at = unpack(format, self.bytes, self.at)
  return value
end

local function register(self, value)
  self.objects[#self.objects + 1] = value
  return value
end

local function read_table(self, tag, into)
  local count, letter = take(self, "<I8"), tag == "D" and "d" or tag == "I" and "i8"
  for first = 1, count, letter and BATCH or 1 do
    if letter then
      local batch = { unpack("<" .. letter:rep(math.min(BATCH, count - first + 1)), self.bytes, self.at) }
      self.at = table.remove(batch)
      table.move(batch, 1, #batch, first, into)
    else
      into[first] = read(self)
    end
  end
  for key in read, self do into[key] = read(self) end
  return into
end

local readers = {
  n = function() end,
  t = function() return true end,
  f = function() return false end,
  d = function(self) return take(self, "<d") end,
  i = function(self) return take(self, "<i8") end,
  s = function(self) return take(self, "<s8") end,
  b = function(self) return self.objects[take(self, "<I8")] end,
  r = function(self) return self.resolve(read_table(self, take(self, "c1"), {})) end,
}

function readers.m(self)
  local state = register(self, {})
  return migrations.apply(read_table(self, take(self, "c1"), state))
end

function readers.a(self)
  local rows = take(self, "<I8")
  local array = register(self, core.zeros(rows, take(self, "<I8")))
  local first = self.at
  self.at = first + 8 * rows * array:columns()
  core.array_bytes(array, self.bytes:sub(first, self.at - 1))
  return array
end

function readers.T(self, tag)
  local value = read_table(self, tag, register(self, {}))
  return setmetatable(value, read(self))
end

readers.D, readers.I = readers.T, readers.T

function read(self)
  local tag = take(self, "c1")
  local reader = readers[tag] or error(("it has an unknown tag at byte %d"):format(self.at - 1), 0)
  return (reader(self, tag))
end

---@param bytes string
---@param at integer where the value starts
---@param resolve? fun(path: any[]): any
---@return any value
---@return integer next where it has ended
function codec.decode(bytes, at, resolve)
  local reader = { bytes = bytes, at = at, objects = {}, resolve = resolve }
  local value = read(reader)
  return value, reader.at
end

return codec
