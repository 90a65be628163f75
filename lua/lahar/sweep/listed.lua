-- Cases from a CSV file: a column for each parameter, and a row for each case.
local csv = require "lahar.csv"
local design = require "lahar.sweep.design"
local errors = require "lahar.errors"

local MOST_BYTES, MOST_TITLES = 50000000, 100 -- of the file; lines above the header
local TRUTHS = { ["true"] = true, yes = true, ["1"] = true, ["false"] = false, no = false, ["0"] = false }

-- Columns that are for the reader. Any other that names no parameter may be a mistake.
local LABELS = { case = true, id = true, name = true, label = true, note = true, remark = true, comment = true,
  description = true }

-- The parameter that a heading names. Letter case counts only where two differ in nothing else.
local function parameter(heading, defaults)
  local bare, found = heading:sub(1, 256):gsub("%s*[(%[].*$", ""), nil
  if defaults[bare] ~= nil then return bare end
  for name in pairs(defaults) do
    if name:lower() == bare:lower():gsub(" ", "_") then found = found == nil and name end
  end
  return found or nil
end

-- A line as a header: the parameter of each column, how many there are, and the first heading that names none.
local function as_header(line, separator, defaults)
  local header = { separator = separator, known = 0, labels = {} }
  for i, heading in ipairs(csv.split((line:gsub("^%s*#", "")), separator)) do
    header[i] = parameter(heading, defaults) or false
    header.known = header.known + (header[i] and 1 or 0)
    header.labels[i] = not header[i] and LABELS[heading:lower():gsub("s$", "")]
    header.stranger = header.stranger or not (header[i] or header.labels[i]) and heading ~= "" and heading
  end
  return header
end

local function fail_at(reader, line, call, ...)
  reader.line = line
  reader:fail("%s", (select(2, pcall(call, ...)):gsub("^[^\n]-:%d+: ", "")))
end

-- The first line that names only parameters. If there is none, the one that came nearest is at fault.
local function find_header(reader, defaults)
  local nearest
  for _ = 1, MOST_TITLES do
    local line = reader:next()
    for _, separator in ipairs(line and csv.SEPARATORS or {}) do
      local header = as_header(line, separator, defaults)
      header.line = reader.line
      if header.known > 0 and not header.stranger then return header end
      if header.known > (nearest and nearest.known or 0) then nearest = header end
    end
  end
  if nearest then fail_at(reader, nearest.line, design.default, defaults, nearest.stranger) end
  errors.raise("'%s' has no header that names parameters of the case, which has: %s", reader.path,
    next(defaults) and table.concat(errors.sorted_keys(defaults), ", ") or "none")
end

local function value(reader, name, field, default)
  if type(default) == "number" then return reader:number(field, name) end
  if field == "" then reader:fail("%s is missing", name) end
  if type(default) == "string" then
    if field:find "[\0-\8\14-\31]" then reader:fail("%s holds a control character", name) end
    return utf8.len(field) and field or reader:fail("%s is not in UTF-8; save the file in that encoding", name)
  elseif type(default) == "boolean" then
    if TRUTHS[field:lower()] == nil then reader:fail("%s is '%s', must be true or false", name, field) end
    return TRUTHS[field:lower()]
  end
  local list = {}
  if reader.separator == ";" and field:find "%d,%d" and not field:find "^[{[]" and not field:find "%d %S" then
    reader:fail("%s is '%s', whose comma could be a decimal one; put spaces between its numbers", name, field)
  end
  for item in field:gsub(",%s", " "):gmatch(field:find "%d %S" and "[^][{}%s]+" or "[^][{},%s]+") do
    list[#list + 1] = reader:number(item, name)
  end
  return list
end

local function is_units(fields)
  for _, field in ipairs(fields) do
    if field ~= "" and not field:find "^[(%[][^%d.+-].*[)%]]$" and field ~= "[-]" then return false end
  end
  return true
end

---@param path string as `case.resolve` gave it
---@param defaults table<string, lahar.Value>
---@return table<string, lahar.Value>[] cases
---@return string[] names of the columns
return function(path, defaults)
  local reader, cases, names, seen = csv.open(path, MOST_BYTES), {}, {}, {}
  local header = find_header(reader, defaults)
  for _, name in ipairs(header) do
    if name and seen[name] then reader:fail("two columns are called '%s'", name) end
    if name then names[#names + 1], seen[name] = name, true end
  end
  reader.separator = #header == 1 and "\t" or header.separator -- a lone column's commas separate nothing
  for fields in function() return reader:fields(#header) end do
    if #cases > 0 or not is_units(fields) then
      local values = {}
      for i, name in ipairs(header) do
        local field = fields[i] or ""
        local is_stray = not (name or header.labels[i]) and field ~= ""
        if is_stray then reader:fail("column %d has the value '%s', and no name", i, field) end
        if name then values[name] = value(reader, name, field, defaults[name]) end
      end
      cases[#cases + 1] = design.case(defaults, values)
      if #cases > design.MOST_CASES then reader:fail("a sweep may have %d cases at most", design.MOST_CASES) end
    end
  end
  reader:check_marks()
  if #cases == 0 then errors.raise("'%s' has a header and no cases", path) end
  return cases, names
end
