-- Compares two folders of results, quantity by quantity.
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local flatten = require("lahar.sweep.sheet").flatten
local lfs = require "lfs"
local pack = require "lahar.pack"
local schema = require "lahar.schema"

---@class lahar.Difference
---@field where string
---@field size number relative to the quantity; infinite if the two cannot be set side by side
---@field what string

local function unlike(where, format, ...)
  return { where = where, size = math.huge, what = format:format(...) }
end

local function scalars(where, old, new)
  if old == new then return nil end
  if not (math.type(old) and math.type(new)) then
    return unlike(where, "was %s, is %s", old == nil and "absent" or old, new == nil and "absent" or new)
  end
  return { where = where, size = math.abs(new + 0.0 - old) / math.max(math.abs(old), math.abs(new)),
    what = ("was %.15g, is %.15g"):format(old, new) }
end

local function values(where, old, new, found)
  local before, after = {}, {}
  flatten(old, where, function(name, value) before[name] = value end)
  flatten(new, where, function(name, value) after[name] = value end)
  for _, name in ipairs(errors.sorted_keys(before)) do found[#found + 1] = scalars(name, before[name], after[name]) end
  for _, name in ipairs(errors.sorted_keys(after)) do
    if before[name] == nil then found[#found + 1] = scalars(name, nil, after[name]) end
  end
end

-- Places are measured against the size of what they outline, wherever on the map that is.
local function scale_of(array, name)
  if not name:find "/points$" then return array:magnitudes():max() end
  local extent = 0
  for k = 1, array:columns() do extent = math.max(extent, array:max(k) - array:min(k)) end
  return extent > 0 and extent or array:magnitudes():max()
end

local function arrays(where, old, new, time)
  if old == new then return nil end
  if #old ~= #new or old:columns() ~= new:columns() then
    return unlike(where, "had %d rows of %d, has %d of %d", #old, old:columns(), #new, new:columns())
  end
  if not (old:is_finite() and new:is_finite()) then return unlike(where, "is not finite") end
  local gaps = (new - old):magnitudes()
  local row = gaps:argmax()
  local when = schema.class_of(time) == "lahar.Array" and #time == #old and time:get(row) or tonumber(time)
  when = when and (" at t = %.9g s"):format(when) or ""
  return { where = where, size = gaps:get(row) / math.max(scale_of(old, where), scale_of(new, where)),
    what = ("differs by up to %.3g, in row %d%s"):format(gaps:get(row), row, when) }
end

local function datasets_of(bytes)
  local attributes, list = core.hdf5_read(bytes)
  if not attributes then return nil end
  local datasets = {}
  for _, dataset in ipairs(list) do
    if dataset.attributes.axis ~= "T" then datasets[dataset.name] = dataset.values or dataset.file end
  end
  return datasets, attributes.time or datasets.time
end

local readers = {}

function readers.h5(path, old, new, found)
  local before, time = datasets_of(old)
  local after = datasets_of(new)
  if not (before and after) then return table.insert(found, unlike(path, "cannot be read")) end
  for _, name in ipairs(errors.sorted_keys(before)) do
    local where = path .. ": " .. name
    if schema.class_of(before[name]) == "lahar.Array" and schema.class_of(after[name]) == "lahar.Array" then
      found[#found + 1] = arrays(where, before[name], after[name], time)
    elseif after[name] == nil or type(before[name]) == "userdata" or type(after[name]) == "userdata" then
      found[#found + 1] = unlike(where, "is missing")
    elseif name ~= "reason" then -- a sweep's, which holds paths
      values(where, before[name], after[name], found)
    end
  end
end

readers.nc = readers.h5

function readers.record(path, old, new, found)
  local function summary(bytes) return (disk.decode(bytes) or { summary = "unreadable" }).summary or {} end
  values(path == "run.json" and "summary" or path .. ": summary", summary(old), summary(new), found)
end

-- Such as the table of lahar.coupling.compare, whose timings never repeat.
local function without_seconds(csv)
  local before = ("," .. csv:match "^[^\n]*" .. ","):match "^(.-),seconds,"
  if not before then return csv end
  return (("\n" .. csv):gsub("(\n" .. ("[^,\n]*,"):rep(select(2, before:gsub(",", ""))) .. ")[^,\n]*", "%1"):sub(2))
end

-- Any other file, word by word, so that the numbers in it may differ a little.
function readers.text(path, old, new, found)
  if path:find "%.csv$" then old, new = without_seconds(old), without_seconds(new) end
  local others, line, worst = new:gmatch "[^%s,;]+", 1, nil
  for gap, word in (old .. " \0"):gmatch "([%s,;]*)([^%s,;]+)" do
    local other = others() or "\0"
    line = line + select(2, gap:gsub("\n", ""))
    local difference = word ~= other and scalars(("%s, line %d"):format(path, line), tonumber(word) or "text",
      tonumber(other) or "other text")
    if difference and difference.size > (worst and worst.size or 0) then worst = difference end
  end
  found[#found + 1] = worst
end

-- Pictures, reports and lists of frames only show the numbers again. Logs and receipts hold times and paths.
local SHOWN = { png = true, svg = true, html = true, xdmf = true, md = true }
local DIARIES = { ["log.txt"] = true, ["slurm.log"] = true, ["case.json"] = true, ["sweep.json"] = true }

local function reader_of(root, path)
  local name, ending = path:match "[^/]*$", path:match "%.(%w+)$"
  if SHOWN[ending] or DIARIES[name] then return nil end
  if ending == "csv" and lfs.attributes(root .. "/" .. path:gsub("csv$", "nc")) then return nil end
  return name == "run.json" and readers.record or (ending == "h5" or ending == "nc") and readers[ending] or readers.text
end

-- The summary, then the probes, then the frames.
local function in_order(a, b)
  local function rank(path) return path == "run.json" and 0 or #path:gsub("[^/]", "") + 1 end
  return rank(a) < rank(b) or rank(a) == rank(b) and a < b
end

---@param original string a folder
---@param repeated string
---@return lahar.Difference[]
---@return integer files how many were compared
return function(original, repeated)
  local found, count, paths = {}, 0, pack.files(original)
  table.sort(paths, in_order)
  for _, path in ipairs(paths) do
    local compare = reader_of(original, path)
    local old, new = compare and disk.read(original .. "/" .. path), compare and disk.read(repeated .. "/" .. path)
    if compare and not new then found[#found + 1] = unlike(path, "is missing") end
    if new and new ~= old then compare(path, old, new, found) end
    count = count + (compare and 1 or 0)
  end
  return found, count
end
