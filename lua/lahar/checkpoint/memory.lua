-- The part of a checkpoint that belongs to the case: its models' states, and the variables that the run has changed.
-- What has not changed is left to the script, which may then set a new `stop` or `dt`.
local codec = require "lahar.checkpoint.codec"
local core = require "lahar.core"
local errors = require "lahar.errors"
local new_survey = require "lahar.checkpoint.survey"
local scene = require "lahar.scene"
local schema = require "lahar.schema"
local text = require "lahar.output.text"

---@class lahar.Memory
---@field private model lahar.Model
---@field private survey lahar.Survey
---@field private revisions table<table, integer> of each saver that is made of solvers alone, at the start
---@field private left_out table<string, true> variables that cannot be stored, and have been named in a warning
local Memory = {}
Memory.__index = Memory

local function is_same(a, b)
  if type(a) ~= "number" then return rawequal(a, b) end
  return math.type(a) == math.type(b) and (a == b and 1 / a == 1 / b or a ~= a and b ~= b)
end

local function name_of(path, key)
  local names = {}
  for i, step in ipairs(path) do names[i] = tostring(step) end
  names[#names + 1] = key ~= nil and tostring(key) or nil
  return text.line((table.concat(names, "."):gsub("^locals%.", "")))
end

local function find_changes(survey)
  local changes = {}
  for _, node in ipairs(survey.watched) do
    local owner, before = node.object, node.slots
    if node.bytes then
      local bytes = core.array_bytes(owner)
      if bytes ~= node.bytes then changes[#changes + 1] = { owner = owner, bytes = bytes } end
    else
      local now = survey:slots(owner)
      for key, value in next, now do
        if not is_same(value, before[key]) then changes[#changes + 1] = { owner = owner, key = key, value = value } end
      end
      for key in next, before do
        if rawget(now, key) == nil then changes[#changes + 1] = { owner = owner, key = key } end
      end
    end
  end
  return changes
end

local function storable(self, changes, refer)
  local kept = {}
  for _, change in ipairs(changes) do
    local ok, what = pcall(codec.encode, {}, change, refer)
    local name = not ok and name_of(self.survey:path(change.owner), change.key)
    if name and not self.left_out[name] then
      self.left_out[name] = true
      errors.warn("warning: checkpoints leave out '%s', which holds %s that was made during the run", name, what)
    end
    kept[#kept + 1] = ok and change or nil
  end
  return kept
end

-- Grows whenever a model made of solvers changes; nil for any other.
local function revision(saver)
  local sum = 0
  for _, leaf in ipairs(scene.leaves(saver)) do
    if not (schema.class_of(leaf):find "^lahar%." and leaf.ready) then return nil end
    sum = sum + (leaf.handle and leaf.handle:revision() or 0)
  end
  return sum
end

local function saver_kind(self, object)
  return (self.survey.nodes[object] or {}).saver
end

-- Lists all that a scheme's `save` speaks for. That of the case's own is not trusted to cover its parts.
local function add_insides(self, model, insides)
  if saver_kind(self, model) ~= "ours" then return insides end
  for step, member in pairs(self.survey.nodes[model].links) do
    if step == "accelerator" or step:find "^part" then
      insides[member] = step
      add_insides(self, member, insides)
    end
  end
  return insides
end

-- A solver that the run has not touched is left alone: it may be waiting, half set up, for a later run.
local function outermost_savers(self)
  local changed, insides, savers = {}, {}, {}
  for _, node in ipairs(self.survey.savers) do
    local saver, before = node.object, self.revisions[node.object]
    if saver == self.model or not before or before ~= revision(saver) then
      table.insert(changed, saver)
      add_insides(self, saver, insides)
    end
  end
  for _, saver in ipairs(changed) do savers[#savers + 1] = not insides[saver] and saver or nil end
  return savers
end

local function do_nothing() end

-- A scheme wants `save` and `restore` of each part. One without them has its variables stored instead.
local function call(self, saver, method, state)
  local lent <close> = setmetatable({}, { __close = function(parts)
    for _, part in ipairs(parts) do part.save, part.restore = nil, nil end
  end })
  for part, role in pairs(add_insides(self, saver, {})) do
    if role ~= "accelerator" and part.save == nil and part.restore == nil then
      part.save, part.restore = do_nothing, do_nothing
      table.insert(lent, part)
    end
  end
  return saver[method](saver, state)
end

---Appends two values: the variables with a list of the models, and the states of those.
---@param pieces string[]
function Memory:encode(pieces)
  local survey, savers, states = self.survey, outermost_savers(self), {}
  local function refer(value) return survey:path(value) end
  local variables, own = { changes = find_changes(survey), models = savers }, {}
  if not pcall(codec.encode, own, variables, refer) then
    variables.changes, own = storable(self, variables.changes, refer), {}
    codec.encode(own, variables, refer)
  end
  table.move(own, 1, #own, #pieces + 1, pieces)
  for i, saver in ipairs(savers) do states[i] = call(self, saver, "save") end
  local ok, what = pcall(codec.encode, pieces, states, function(value, is_data) return not is_data and refer(value) end)
  if not ok then
    errors.raise("a checkpoint cannot hold %s, which a model's save() gave; it may give numbers, strings, booleans, " ..
      "arrays, other models' states and tables of these", what)
  end
end

---Takes what `encode` wrote.
---@param bytes string
---@param at integer
function Memory:restore(bytes, at)
  local survey = self.survey
  local function resolve(path)
    return survey:find(path) or error(("it holds '%s', which the case no longer has"):format(name_of(path)), 0)
  end
  local variables, next_at = codec.decode(bytes, at, resolve)
  local states = codec.decode(bytes, next_at, resolve)
  for _, change in ipairs(variables.changes) do
    local owner = change.owner
    if change.bytes then core.array_bytes(owner, change.bytes) else survey:set(owner, change.key, change.value) end
  end
  local has_root = not saver_kind(self, self.model)
  for i, saver in ipairs(variables.models) do
    if not saver_kind(self, saver) then error("it was written by another kind of model", 0) end
    call(self, saver, "restore", states[i])
    has_root = has_root or saver == self.model or add_insides(self, saver, {})[self.model]
  end
  if not has_root then error("it was written by another kind of model", 0) end
end

---Notes how things stand at the start of a run.
---@param options lahar.RunOptions
---@param limit number the most variables and items to watch
---@return lahar.Memory? memory nil if there are more
return function(options, limit)
  local survey, revisions = new_survey(options, limit), {}
  if not survey then return nil end
  for _, node in ipairs(survey.savers) do revisions[node.object] = revision(node.object) end
  return setmetatable({ model = options.model, survey = survey, revisions = revisions, left_out = {} }, Memory)
end
