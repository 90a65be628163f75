-- The values of a parameter as the command line gives them: 1,2,5 or 2:8:step=2 or [0,-9.81],[0,-1.62].
local csv = require "lahar.csv"
local errors = require "lahar.errors"
local read = require("lahar.parameters.text").read

local FORMS = "write FROM:TO:count=N, FROM:TO:step=S, or FROM:TO with --samples; add :log for a logarithmic scale"

local function range(name, word)
  local parts = csv.split(word, ":")
  local found = { from = read(name, parts[1], 0), to = read(name, parts[2], 0) }
  for i = 3, #parts do
    local key, number = parts[i]:match "^(%a+)=(.*)$"
    if parts[i] == "log" then key = "log" elseif key ~= "count" and key ~= "step" then key = nil end
    local value = key == "log" or tonumber(number or "")
    if not (key and value) or found[key] then errors.raise("'%s=%s' is no range; %s", name, word, FORMS) end
    found[key] = value
  end
  return found
end

local function lists(word)
  local items = {}
  local rest = word:gsub("[{[][^]}]*[]}]", function(item) return table.insert(items, item) or "" end)
  return #items > 0 and not rest:find "[^%s,]" and items or { word }
end

---@param name string
---@param word string
---@param default lahar.Value
---@return table items values and ranges
return function(name, word, default)
  local items = type(default) == "table" and lists(word) or csv.split(word, ",")
  for i, item in ipairs(items) do
    if type(default) == "number" and item:find ":" then
      items[i] = range(name, item)
    else
      items[i] = read(name, item, default)
    end
  end
  return items
end
