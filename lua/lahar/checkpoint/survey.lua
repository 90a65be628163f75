-- Finds what a run can change: the models, and the tables, arrays and variables of the case. Each gets a path of names,
-- by which the same case finds it again in another process.
local case = require "lahar.case"
local core = require "lahar.core"
local schema = require "lahar.schema"

local getinfo, getlocal, setlocal = debug.getinfo, debug.getlocal, debug.setlocal
local getupvalue, setupvalue = debug.getupvalue, debug.setupvalue

---@class lahar.SurveyNode
---@field object any
---@field parent? lahar.SurveyNode
---@field key any by which the parent leads here
---@field slots table what it held at the survey
---@field links table further objects that it leads to, by name
---@field bytes? string of an array, at the survey

---@class lahar.Survey
---@field nodes table<any, lahar.SurveyNode> by object
---@field watched lahar.SurveyNode[] those whose changes are stored
---@field savers lahar.SurveyNode[] those that give their state by `save`
---@field root lahar.SurveyNode
local Survey = {}
Survey.__index = Survey

local PACKAGE = getinfo(1, "S").source:match "^(.*)checkpoint[/\\]survey%.lua$"
local LIBRARIES = { "coroutine", "debug", "io", "math", "os", "package", "string", "table", "utf8", "dkjson" }
local LOCALS = {} -- stands for the local variables of the case's functions that are running
local NOTHING = {}

local function is_own_function(value)
  local info = getinfo(value, "S")
  return info.what ~= "C" and info.source:sub(1, #PACKAGE) ~= PACKAGE
end

-- Gives the case's locals by name, the innermost first; or sets the one that is named.
local function locals(source, wanted, replacement)
  local values, uses = {}, {}
  for level = 2, math.huge do
    local info = getinfo(level, "S")
    if not info then return values end
    for index = 1, info.source == source and math.huge or 0 do
      local name, value = getlocal(level, index)
      if not name then break end
      uses[name] = (uses[name] or 0) + 1
      local key = uses[name] == 1 and name or name .. "#" .. uses[name]
      if key == wanted then setlocal(level, index, replacement) end
      if not name:find "^%(" then values[key] = value end
    end
  end
end

local function upvalues(closure, wanted, replacement)
  local values = {}
  for index = 1, getinfo(closure, "u").nups do
    local name, value = getupvalue(closure, index)
    if name == wanted then setupvalue(closure, index, replacement) end
    values[name] = value
  end
  return values
end

---What a table, a function or the locals hold now. For a table it is the table itself.
---@param object any
---@return table
function Survey:slots(object)
  if object == LOCALS then return locals(self.source) end
  return type(object) == "function" and upvalues(object) or object
end

---@param object any
---@param key any
---@param value any
function Survey:set(object, key, value)
  if object == LOCALS then
    locals(self.source, key, value)
  elseif type(object) == "function" then
    upvalues(object, key, value)
  else
    rawset(object, key, value)
  end
end

local function index(object, name)
  return object[name]
end

-- A table may raise an error for a name that it lacks.
local function method(object, name)
  local ok, found = pcall(index, object, name)
  return ok and type(found) == "function" and found or nil
end

local function is_saver(object)
  return method(object, "save") and method(object, "restore") and (method(object, "solve") or method(object, "update"))
end

local function links_of(object)
  local links = { metatable = getmetatable(object) }
  if not (method(object, "solve") and method(object, "parts")) then return links.metatable and links or NOTHING end
  for i, part in ipairs(object:parts()) do links["part " .. i] = part end
  if method(object, "take_step") then
    links.accelerator, links.flow, links.structure = object.accelerator, object.flow, object.structure
  end
  return links
end

local function copy_slots(self, node)
  local slots, count = {}, 0
  for key, value in next, self:slots(node.object) do slots[key], count = value, count + 1 end
  node.slots, self.size = slots, self.size + count
end

-- Fills in a node, and tells whether what it leads to is watched.
local function open_table(self, node, is_watched)
  local object = node.object
  local meta = getmetatable(object)
  if type(meta) == "table" and rawget(meta, "__mode") then return false end
  node.links = links_of(object)
  if not is_saver(object) then
    copy_slots(self, node)
    if is_watched then table.insert(self.watched, node) end
    return is_watched
  end
  if is_watched and (meta or is_own_function(object.save)) then table.insert(self.savers, node) end -- else a class
  -- What the case's own `save` covers is only named, so that a state may refer to its functions and classes.
  if is_own_function(object.save) then copy_slots(self, node) else node.links.metatable = nil end
  return is_watched and not is_own_function(object.save)
end

local function open(self, node, is_watched)
  local object = node.object
  if self.modules[object] then return false end
  if type(object) == "table" then return open_table(self, node, is_watched) end
  if type(object) == "function" and is_own_function(object) then
    copy_slots(self, node)
  elseif is_watched and schema.class_of(object) == "lahar.Array" then
    self.size = self.size + #object * object:columns() // 8
    node.bytes = self.size <= self.limit and core.array_bytes(object) or nil
  else
    return false
  end
  if is_watched then table.insert(self.watched, node) end
  return is_watched
end

local IS_OBJECT = { table = true, ["function"] = true, userdata = true, thread = true }

-- Breadth first, which gives short paths. Gives the nodes whose contents it has left alone.
local function explore(self, queue, is_watched)
  local unwatched = {}
  for _, parent in ipairs(queue) do
    for _, members in ipairs { parent.links, parent.slots } do
      for key, object in next, members do
        if self.size > self.limit then return {} end
        if IS_OBJECT[type(object)] and not self.nodes[object] then
          local node = { object = object, parent = parent, key = key, slots = NOTHING, links = NOTHING }
          self.nodes[object], self.size = node, self.size + 8
          table.insert((open(self, node, is_watched) or not is_watched) and queue or unwatched, node)
        end
      end
    end
  end
  return unwatched
end

local function modules()
  local found = {}
  for name, module in pairs(package.loaded) do
    if tostring(name):find "^lahar%f[.\0]" then found[module] = true end
  end
  for _, name in ipairs(LIBRARIES) do found[package.loaded[name] or false] = true end
  return found
end

---@param object any
---@return any[]? path nil if the survey did not find it
function Survey:path(object)
  local node, path = self.nodes[object], {}
  if not node then return nil end
  while node.parent do
    table.insert(path, 1, node.key)
    node = node.parent
  end
  return path
end

---@param path any[]
---@return any object nil if there is none
function Survey:find(path)
  local node = self.root
  for _, key in ipairs(path) do node = node and self.nodes[node.slots[key] or node.links[key] or false] end
  return node and node.object
end

---@param model lahar.Model
---@param probes table<string, lahar.Probe>
---@param limit number the most variables and items to look at
---@return lahar.Survey? survey nil if there are more
return function(model, probes, limit)
  local root = { links = { model = model, probes = probes, locals = LOCALS }, slots = NOTHING }
  local self = setmetatable({ root = root, nodes = {}, watched = {}, savers = {}, modules = modules(), size = 0,
    limit = limit, source = "@" .. case.file() }, Survey)
  explore(self, explore(self, { root }, true), false)
  return self.size <= limit and self or nil
end
