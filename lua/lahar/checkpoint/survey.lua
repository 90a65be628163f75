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
---@field saver? "ours"|"own" whose `save` gives its state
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

-- It calls no `__index` of the case's, which may add the name to the table.
local function method(object, name)
  for _ = 1, 100 do
    local found, meta = rawget(object, name), getmetatable(object)
    local parent = found == nil and type(meta) == "table" and rawget(meta, "__index")
    local may_call = type(parent) == "function" and not is_own_function(parent)
    if may_call then found = select(2, pcall(parent, object, name)) end
    if type(parent) ~= "table" then return type(found) == "function" and found or nil end
    object = parent
  end
end

-- The models and the accelerator inside a model, by their steps in a path.
local function members_of(object)
  local members = {}
  if not (method(object, "solve") and method(object, "parts")) then return members end
  local ok, parts = pcall(object.parts, object) -- it may be a class
  for i, part in ipairs(ok and type(parts) == "table" and parts or {}) do members["part " .. i] = part end
  if method(object, "take_step") then members.accelerator = object.accelerator end
  return members
end

local function add_family(object, family)
  if type(object) ~= "table" or family[object] then return family end
  family[object] = true
  for _, member in pairs(members_of(object)) do add_family(member, family) end
  return family
end

local function copy_slots(self, node)
  local slots, count = {}, 0
  for key, value in next, self:slots(node.object) do slots[key], count = value, count + 1 end
  node.slots, self.size = slots, self.size + count
end

-- "ours" for the package's models and accelerators, wherever they are. "own" for one that the case has written, if it
-- is part of the run's model; elsewhere it might be a class, and its variables will do.
local function kind_of_saver(self, object)
  local save = method(object, "restore") and (method(object, "solve") or method(object, "update"))
    and method(object, "save")
  if not save then return nil end
  if is_own_function(save) then return self.family[object] and "own" or nil end
  return (self.family[object] or not rawget(object, "save")) and "ours" or nil
end

-- Fills in a node, and tells whether it leads on.
local function open_table(self, node, is_watched)
  local object = node.object
  local meta = getmetatable(object)
  if type(meta) == "table" and rawget(meta, "__mode") then return false end
  node.links, node.saver = members_of(object), kind_of_saver(self, object)
  if node.links["part 1"] and node.saver == "ours" then
    node.links.flow, node.links.structure = rawget(object, "flow"), rawget(object, "structure")
  end
  if not node.saver and tostring(schema.class_of(object)):find "^lahar%." and not self.family[object] then
    node.links.model = rawget(object, "model") -- of an interface. Whatever else such an object holds, a solver saves
    return true
  end
  if node.saver ~= "ours" then
    node.links.metatable = meta
    copy_slots(self, node)
  end
  if is_watched then table.insert(node.saver and self.savers or self.watched, node) end
  return true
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
  return true
end

local IS_OBJECT = { table = true, ["function"] = true, userdata = true, thread = true }

-- Breadth first, which gives short paths. What the case's own `save` covers is not watched. It is named afterwards, so
-- that a state may refer to its functions and classes.
local function explore(self, queue, is_watched)
  for _, parent in ipairs(queue) do
    for _, members in ipairs { parent.links, is_watched and parent.saver and NOTHING or parent.slots } do
      for key, object in next, members do
        if self.size > self.limit then return end
        if IS_OBJECT[type(object)] and not self.nodes[object] then
          local node = { object = object, parent = parent, key = key, slots = NOTHING, links = NOTHING }
          self.nodes[object], self.size = node, self.size + 8
          queue[#queue + 1] = open(self, node, is_watched) and node or nil
        end
      end
    end
  end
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

---@param options lahar.RunOptions
---@param limit number the most variables and items to look at
---@return lahar.Survey? survey nil if there are more
return function(options, limit)
  local links = { model = options.model, probes = options.probes, locals = LOCALS, stop_when = options.stop_when }
  local root = { links = links, slots = NOTHING }
  local self = setmetatable({ root = root, nodes = {}, watched = {}, savers = {}, modules = modules(), size = 0,
    limit = limit, family = add_family(options.model, {}), source = "@" .. case.file() }, Survey)
  local starts = {}
  for i, name in ipairs { "model", "probes", "locals", "stop_when" } do
    starts[i] = { links = { [name] = root.links[name] }, slots = NOTHING }
  end
  explore(self, starts, true)
  explore(self, table.move(self.savers, 1, #self.savers, 1, {}), false)
  return self.size <= limit and self or nil
end
