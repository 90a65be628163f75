-- Measurements from a CSV file: columns of numbers, under whatever titles and headings they were saved with.
local csv = require "lahar.csv"
local errors = require "lahar.errors"

local MOST_BYTES, MOST_TITLES = 200000000, 1000 -- of the file; lines above the numbers
local GAPS = { [""] = true, nan = true, na = true, ["n/a"] = true, ["#n/a"] = true, ["-"] = true }

-- The separator under which most of a line is numbers, if it makes a row of them.
local function separator_of(line)
  local best, largest = nil, 0.49
  for _, separator in ipairs(csv.SEPARATORS) do
    local numbers, filled = 0, 0
    for _, field in ipairs(csv.split(line, separator)) do
      numbers, filled = numbers + (csv.tonumber(field) and 1 or 0), filled + (GAPS[field:lower()] and 0 or 1)
    end
    local share = numbers / math.max(1, filled) - (separator == " " and not line:find "^[%d%s.,eE+-]*$" and 1 or 0)
    if numbers >= 2 and share > largest then best, largest = separator, share end
  end
  return best
end

local function count_filled(fields)
  local count = 0
  for _, field in ipairs(fields) do count = count + (field ~= "" and 1 or 0) end
  return count
end

local function are_units(fields)
  for _, field in ipairs(fields) do
    if not (field == "" or field == "s" or field == "ms" or field:find "^[(%[].*[)%]]$") then return false end
  end
  return true
end

-- Names are in the last line above the numbers, or in the one before if that gives their units.
local function columns_of(above, separator, width)
  local function fields(back)
    local found = csv.split(((above[#above - back] or ""):gsub("^%s*#", "")), separator)
    return count_filled(found) >= 2 and found or nil
  end
  local names, units, columns = fields(0) or {}, {}, {}
  if fields(1) and (are_units(names) or names[1] == "s") then names, units = fields(1), names end
  for k = 1, math.max(#names, width) do
    local name, unit = csv.name_and_unit(names[k] or "")
    unit = unit or (units[k] or ""):match "[^][()]+"
    columns[k] = { name = name ~= "" and name or "column " .. k, unit = unit, values = {} }
  end
  return columns
end

local function has_number(line, separator)
  for _, field in ipairs(csv.split(line, separator)) do
    if csv.tonumber(field) then return not csv.is_comment(line) end
  end
end

-- The lines above the first row, the separator, and the width of a row.
local function read_head(reader)
  local above, line = {}, reader:next()
  while line and #above < MOST_TITLES and (csv.is_comment(line) or not separator_of(line)) do
    above[#above + 1], line = line, reader:next()
  end
  local separator = line and separator_of(line) or errors.raise("'%s' has no row of two or more numbers", reader.path)
  while #above > 1 and has_number(above[#above], separator) do above[#above] = nil end -- rows with gaps or faults
  return above, separator, #csv.split(line, separator)
end

---@param path string
---@return { name: string, unit?: string, values: (number|false)[], fault?: string }[] columns with lower-case
---names; one that holds text has a fault
return function(path)
  local above, separator, width = read_head(csv.open(path, MOST_BYTES))
  local reader, columns = csv.open(path), columns_of(above, separator, width)
  for _ = 1, #above do reader:next() end
  reader.separator = separator
  for fields in function() return reader:fields(#columns) end do
    for k, column in ipairs(columns) do
      local field = fields[k] or ""
      local is_gap, is_number = GAPS[field:lower()], csv.tonumber(field)
      if not (is_gap or is_number or column.fault) then
        column.fault = select(2, pcall(reader.number, reader, field, column.name))
      end
      table.insert(column.values, is_number and reader:number(field, column.name) or false)
    end
  end
  reader:check_marks()
  return columns
end
