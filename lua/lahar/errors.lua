-- Errors that point at the case, not at the package, and that answer a typo with the nearest name.
local core = require "lahar.core"

local SOURCE = debug.getinfo(1, "S").source:match "^(.*)errors%.lua$"
core.set_source_prefix(SOURCE)

local errors = {}

---Raises an error at the innermost file and line outside the package.
---@param format string as for string.format
---@param ... any
function errors.raise(format, ...)
  error(core.where() .. format:format(...), 0)
end

---The first warnings of this process, for its record and its report.
---@type string[]
errors.warnings = {}

local MOST_WARNINGS = 100

---Adds warnings to the list, and does not print them.
---@param messages string[]
function errors.recall_warnings(messages)
  table.move(messages, 1, math.min(#messages, MOST_WARNINGS - #errors.warnings), #errors.warnings + 1, errors.warnings)
end

---Tells of something that does not stop the case.
---@param format string as for string.format
---@param ... any
function errors.warn(format, ...)
  local message = format:format(...)
  io.stderr:write(message, "\n")
  errors.recall_warnings { message }
end

-- Lua's own messages shorten a long path to "..." and its end.
local function is_inside_package(file)
  local head = file:match "^%.%.%.(.*lahar/)[%w_/]+%.lua$"
  return head and SOURCE:sub(-#head) == head or ("@" .. file):sub(1, #SOURCE) == SOURCE
end

---A handler for xpcall. It gives the case's file and line to a message that has none, or only the package's.
---@param failure any what is not a string passes unchanged
---@param fallback? string goes first if no line of the case is running
---@return any
function errors.locate(failure, fallback)
  if type(failure) ~= "string" then return failure end
  local file = failure:match "^([^\n]-):%d+: "
  if file and not is_inside_package(file) then return failure end
  local where = core.where()
  return (where ~= "" and where or fallback or "") .. failure
end

---Makes a table with a `__name` the metatable of a class, whose methods refuse a call with a dot.
---@generic T: table
---@param class T methods may be added later, or inherited
---@param hooks? table<string, true> methods that only the package calls, which are spared the check
---@return T
function errors.class(class, hooks)
  local checked = setmetatable({}, { __mode = "k" })
  local function check(self, name)
    if type(self) ~= "table" or self.__name ~= class.__name then
      errors.raise("'%s' is a method of a %s; call it with a colon, as in x:%s(...)", name, class.__name, name)
    end
    checked[self] = true
  end
  class.__index = setmetatable({}, { __index = function(guarded, name)
    local member = class[name]
    if member == nil or type(member) ~= "function" then return member end
    guarded[name] = hooks and hooks[name] and member or function(self, ...)
      if not checked[self] then check(self, name) end
      return member(self, ...)
    end
    return guarded[name]
  end })
  return class
end

---The keys of a table, sorted by their text.
---@generic K
---@param map table<K, any>
---@return K[]
function errors.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  return keys
end

-- Insertions, deletions, substitutions and swaps of neighbours that turn a into b.
local function edit_distance(a, b)
  local d = {}
  for i = 0, #a do d[i] = { [0] = i } end
  for j = 0, #b do d[0][j] = j end
  for i = 1, #a do
    for j = 1, #b do
      local change = a:byte(i) == b:byte(j) and 0 or 1
      d[i][j] = math.min(d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + change)
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        d[i][j] = math.min(d[i][j], d[i - 2][j - 2] + 1)
      end
    end
  end
  return d[#a][#b]
end

---The name most like a misspelt one, if any is close.
---@param wrong any
---@param names string[]
---@return string?
function errors.nearest(wrong, names)
  local text = tostring(wrong):lower():sub(1, 64)
  local best, least = nil, math.min(#text, math.max(1, #text // 3) + 1)
  for _, name in ipairs(names) do
    local lower = name:lower()
    local distance = edit_distance(text, lower:sub(1, 64))
    local is_part = math.min(#text, #lower) >= 4 and (text:find(lower, 1, true) or lower:find(text, 1, true))
    if is_part then distance = math.min(distance, 1.5) end
    if distance < least then best, least = name, distance end
  end
  return best
end

---Raises "OWNER has no KIND 'wrong'", with the nearest name and the list of those that exist.
---@param owner string
---@param kind string such as "group" or "option"
---@param wrong any
---@param names string[]
function errors.unknown(owner, kind, wrong, names)
  local nearest = errors.nearest(wrong, names)
  local hint = nearest and ("; did you mean '%s'?"):format(nearest) or "."
  local list = #names > 0 and table.concat(names, ", ") or "none"
  errors.raise("%s has no %s '%s'%s It has: %s", owner, kind, tostring(wrong), hint, list)
end

---Makes a misspelt member of a module an error that names the nearest one.
---@generic T: table
---@param name string
---@param module T
---@return T
function errors.namespace(name, module)
  local meta = getmetatable(module) or {}
  meta.__index = function(_, key)
    local nearest = type(key) == "string" and errors.nearest(key, errors.sorted_keys(module))
    -- A name that is like none reads as nil, so that a script can ask whether a feature exists.
    if nearest then errors.raise("%s has no '%s'; did you mean '%s'?", name, key, nearest) end
  end
  return setmetatable(module, meta)
end

return errors
