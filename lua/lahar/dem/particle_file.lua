-- Particles from a table of comma-separated values, as programs and spreadsheets save it.
local case = require "lahar.case"
local core = require "lahar.core"
local csv = require "lahar.csv"
local errors = require "lahar.errors"

local UNITS = { x = "m", y = "m", z = "m", radius = "m", vx = "m/s", vy = "m/s", vz = "m/s" }
local SUMMARIES = { total = true, totals = true, ["grand total"] = true, sum = true, mean = true, average = true }
local MOST_BYTES = 1000000000
local MOST_CAPTURES = 32 -- in a pattern of Lua's

local split, name_and_unit = csv.split, csv.name_and_unit

-- The separator and fields of a line that names the columns x and y; nil for any other, such as a title.
local function as_header(line)
  for _, separator in ipairs(csv.SEPARATORS) do
    local fields, named = split((line:gsub("^%s*#", "")), separator), {}
    for _, field in ipairs(fields) do named[name_and_unit(field)] = true end
    if named.x and named.y and (separator ~= " " or named.radius) then return separator, fields end
  end
end

local Reader = setmetatable({}, { __index = csv.Reader })
Reader.__index = Reader

---Finds the header, and the place of each column that we read.
---@param dimension integer
function Reader:read_header(dimension)
  local fields
  while not fields do
    local line = self:next() or errors.raise("'%s' has no header; it needs a line such as %s", self.path,
      dimension == 2 and "x,y,radius" or "x,y,z,radius")
    self.separator, fields = as_header(line)
  end
  self.header, self.place = fields, {}
  for i, field in ipairs(fields) do
    local name, unit = name_and_unit(field)
    if UNITS[name] and unit and unit ~= UNITS[name] then self:fail("'%s' must be in %s", field, UNITS[name]) end
    if self.place[name] then self:fail("two columns are called '%s'", name) end
    if UNITS[name] then self.place[name] = i end
  end
  local moving, axes = self.place.vx or self.place.vy or self.place.vz, ("xyz"):sub(1, dimension)
  self.wanted = { "radius" }
  for axis in axes:gmatch "." do table.insert(self.wanted, axis) end
  for axis in (moving and axes or ""):gmatch "." do table.insert(self.wanted, "v" .. axis) end
  for _, name in ipairs(self.wanted) do
    if not self.place[name] then self:fail("there is no column '%s' among %s", name, table.concat(fields, ", ")) end
  end
end

---@param fields string[]
---@param name string
---@return number
function Reader:column(fields, name)
  return self:number(fields[self.place[name]] or "", name)
end

---Whether the line gives the SI unit of each wanted column.
---@param line string
---@return boolean
function Reader:is_units(line)
  local fields = split(line, self.separator)
  for _, name in ipairs(self.wanted) do
    local unit = (fields[self.place[name]] or ""):gsub("[][()]", "")
    if unit ~= UNITS[name] and unit ~= "-" then return false end
  end
  return true
end

---The wanted numbers of a row.
---@param line string
---@param dimension integer
---@return number[]
function Reader:row(line, dimension)
  local fields, values = split(line, self.separator), {}
  if SUMMARIES[fields[1]:lower():match "[%a ]*"] then self:fail("'%s' is no particle; remove the row", fields[1]) end
  for i = #self.header + 1, #fields do
    if fields[i] ~= "" then self:fail("the row has %d values, and the header %d", i, #self.header) end
  end
  for i, name in ipairs(self.wanted) do values[i] = self:column(fields, name) end
  if self.header[#fields + 1] and self.header[#fields + 1] ~= "" then
    self:fail("the row has %d values, and the header %d", #fields, #self.header)
  end
  if values[1] <= 0 then self:fail("radius is %.10g m, must be > 0", values[1]) end
  for _, name in ipairs(dimension == 2 and { "z", "vz" } or {}) do
    if self.place[name] and self:column(fields, name) ~= 0 then self:fail("%s must be 0, as the model is 2D", name) end
  end
  return values
end

---As `row` for what programs write, several times faster; nil for any line that needs a closer look.
---@param line string
---@param dimension integer
---@return number[]?
function Reader:plain_row(line, dimension)
  if self.mark ~= "." or self.doubtful or #self.header > MOST_CAPTURES then return nil end
  if dimension == 2 and (self.place.z or self.place.vz) then return nil end
  self.pattern = self.pattern or "^" .. ("([%d.eE+-]+)"):rep(#self.header, self.separator) .. "$"
  local fields, values = { line:match(self.pattern) }, { 0, 0, 0, 0 }
  for i, name in ipairs(self.wanted) do
    local value = tonumber(fields[self.place[name]] or "")
    if not value or value - value ~= 0 then return nil end
    values[i] = value
  end
  return values[1] > 0 and values or nil
end

-- Some columns of a table that is listed row after row.
local function columns(numbers, width, first, count)
  local array = core.zeros(#numbers // width, count)
  for i = 1, #array do
    for k = 1, count do array:set(i, k, numbers[(i - 1) * width + first + k - 1]) end
  end
  return array
end

---@class lahar.ParticleRows
---@field path string
---@field centres lahar.Array
---@field radii lahar.Array
---@field velocities? lahar.Array
---@field lines lahar.Array the line of each row in the file

---@param path string relative to the case's file
---@param dimension integer
---@return lahar.ParticleRows
return function(path, dimension)
  path = case.resolve(path)
  local reader = setmetatable(csv.open(path, MOST_BYTES), Reader)
  reader:read_header(dimension)
  local numbers, lines, width = {}, {}, #reader.wanted
  for line in reader.next, reader do
    local values = reader:plain_row(line, dimension)
    if values or not (csv.is_comment(line) or #lines == 0 and reader:is_units(line)) then
      table.move(values or reader:row(line, dimension), 1, width, #lines * width + 1, numbers)
      lines[#lines + 1] = reader.line
    end
  end
  reader:check_marks()
  if #lines == 0 then errors.raise("'%s' has a header and no particles", path) end
  return {
    path = path, lines = core.array(lines), radii = columns(numbers, width, 1, 1),
    centres = columns(numbers, width, 2, dimension),
    velocities = width > dimension + 1 and columns(numbers, width, dimension + 2, dimension) or nil,
  }
end
