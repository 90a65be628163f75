-- Tables of separated values, as programs and spreadsheets save them.
local errors = require "lahar.errors"
local lines_of = require "lahar.lines"
local text = require "lahar.output.text"

local csv = {}

csv.SEPARATORS = { ",", ";", "\t", "|", " " }

local function trim(field)
  return field:match "^%s*(.*%S)" or ""
end

---The fields of a line. Quotes may hide a separator, two in a row stand for one, and a run of spaces counts as one.
---@param line string
---@param separator string
---@return string[]
function csv.split(line, separator)
  local fields, is_plain = {}, not line:find '[%s"]'
  if not is_plain then
    line = line:gsub('"(.-)"()', function(quoted, after)
      return quoted:gsub("%" .. separator, "\0") .. (line:sub(after, after) == '"' and '"' or "")
    end)
  end
  for field in (line .. separator):gmatch(separator == " " and "%S+" or "([^" .. separator .. "]*).") do
    fields[#fields + 1] = is_plain and field or trim((field:gsub("\0", separator)))
  end
  return fields
end

---"Radius (m)" has the name "radius" and the unit "m".
---@param field string
---@return string name
---@return string? unit
function csv.name_and_unit(field)
  local name, unit = field:sub(1, 256):match "^(.-)%s*[(%[]%s*(.-)%s*[)%]]$"
  return (name or field):lower(), unit
end

---A comment has a space, unlike a spreadsheet's #DIV/0!
---@param line string
---@return boolean
function csv.is_comment(line)
  return (line .. " "):find "^%s*#%s" ~= nil
end

---@param field string with a decimal point or comma
---@return number? value if it is finite
function csv.tonumber(field)
  local value = tonumber(field:find(",", 1, true) and field:gsub(",", ".") or field)
  return value and value - value == 0 and not field:find "^.?0[xX]" and value or nil
end

-- A quote opens a field only at its start; elsewhere it may stand for inches.
local function has_open_quote(line, separator)
  return line:find('"', 1, true) and line:gsub('"[^"]*"', ""):find("%f[^\0" .. separator .. ']"')
end

---@class lahar.CsvReader
---@field path string
---@field line integer the number of the one last read
---@field separator? string set it once the header is known
---@field mark? string the decimal mark of the numbers so far
---@field doubtful? table the first number whose mark could group thousands, until another settles it
local Reader = {}
Reader.__index = Reader
csv.Reader = Reader

---@param format string
---@param ... any
function Reader:fail(format, ...)
  errors.raise("'%s', line %d: %s", self.path, self.line, text.line(format:format(...)))
end

local LONGEST_CELL = 100 -- lines

---The next line that is not blank, with the line ends in its quotes as spaces.
---@return string?
function Reader:next()
  for line in self.lines do
    self.count = self.count + 1
    self.line = self.count
    while self.separator and has_open_quote(line, self.separator) do
      local more = self.count - self.line < LONGEST_CELL and self.lines() or self:fail "a quote is never closed"
      line, self.count = line .. " " .. more, self.count + 1
    end
    if line:find '[^%s,;|"]' then return line end
  end
end

---The fields of the next row that is no comment.
---@param width integer the header's
---@return string[]?
function Reader:fields(width)
  for line in self.next, self do
    if not csv.is_comment(line) then
      local fields = csv.split(line, self.separator)
      for i = width + 1, #fields do
        if fields[i] ~= "" then self:fail("the row has %d values, and the header %d", i, width) end
      end
      return fields
    end
  end
end

---A decimal comma is one only where no number has a point: else either could group thousands.
---@param field string
---@param name string of its column
---@return number
function Reader:number(field, name)
  local mark = field:find(",", 1, true) and "," or field:find(".", 1, true) and "."
  if field == "" then self:fail("%s is missing", name) end
  local value = csv.tonumber(field) or self:fail("%s is '%s', must be a finite number", name, field:sub(1, 40))
  if not mark then return value end
  if mark ~= (self.mark or mark) then
    self:fail("%s is '%s', but earlier numbers have a decimal '%s'; write all alike, with no mark of thousands", name,
      field, self.mark)
  end
  if (mark == ",") == (self.separator == ";") or not field:find "^[+-]?[1-9]%d?%d?[.,]%d%d%d$"
    or mark == "." and self.separator ~= ";" then
    self.doubtful = nil
  elseif not self.mark then
    self.doubtful = { line = self.line, name = name, field = field }
  end
  self.mark = mark
  return value
end

---Call it after the last row. Refuses a table in which "1,500" could be either of two numbers.
function Reader:check_marks()
  local doubt = self.doubtful
  if not doubt then return end
  self.line = doubt.line
  self:fail("%s is '%s', which could be %s or %s; write one of these, with no mark of thousands", doubt.name,
    doubt.field, doubt.field:gsub("[.,]", ""), doubt.field .. "0")
end

---@param path string as `case.resolve` gave it
---@param most_bytes? integer
---@return lahar.CsvReader
function csv.open(path, most_bytes)
  return setmetatable({ path = path, count = 0, lines = lines_of(path, most_bytes) }, Reader)
end

return csv
