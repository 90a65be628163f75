-- The probes of a run: reads them, checks what they give, and keeps their history.
local core = require "lahar.core"
local errors = require "lahar.errors"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

---@alias lahar.Reading fun(time: number): number|number[]
---@alias lahar.Probe lahar.Reading|{ read: lahar.Reading, unit?: string }

---@class lahar.Column
---@field name string the probe's; `name_1`, `name_2` ... for a list
---@field values number[]

---@class lahar.Probes
---@field time number[] s
---@field private leaves lahar.Model[]
---@field list { name: string, unit?: string, read: lahar.Reading, is_list?: boolean, columns: lahar.Column[] }[]
local Probes = {}
Probes.__index = Probes

local accepted = {
  type = "function|table",
  options = {
    read = { type = "function", help = "gives a number or a list of numbers" },
    unit = { type = "string", optional = true, help = "labels the values" },
  },
}

local function make_columns(self, probe, value)
  probe.is_list, probe.columns = type(value) == "table", {}
  for k = 1, probe.is_list and #value or 1 do
    local name = probe.is_list and ("%s_%d"):format(probe.name, k) or probe.name
    for _, other in ipairs(self.list) do
      if other ~= probe and other.name == name then
        errors.raise("run: the probe '%s' has the name of a column of the probe '%s'", name, probe.name)
      end
    end
    probe.columns[k] = { name = name, values = {} }
  end
end

local function refuse(probe, time, what, rule)
  errors.raise("run: the probe '%s' gave %s at t = %.9g s; %s", probe.name, what, time, rule)
end

local function check_number(probe, time, value)
  if value == nil then refuse(probe, time, "nil", "it must return a value (sample gives nil outside the material)") end
  if not math.type(value) then
    refuse(probe, time, "a " .. schema.class_of(value), "it must give a number or a list of numbers")
  end
  if value - value ~= 0 then refuse(probe, time, value ~= value and "NaN" or "infinity", "it must be finite") end
  return value
end

local function shape(is_list, count)
  return is_list and ("a list of %d"):format(count) or "a number"
end

local function store(self, probe, time, value)
  local is_list, row = type(value) == "table", #self.time + 1
  if not is_list then check_number(probe, time, value) end
  if is_list and #value == 0 then refuse(probe, time, "a table that is no list", "it must give numbers") end
  if row == 1 then make_columns(self, probe, value) end
  if is_list ~= probe.is_list or is_list and #value ~= #probe.columns then
    refuse(probe, time, shape(is_list, is_list and #value), "before, it gave " .. shape(probe.is_list, #probe.columns))
  end
  for k, column in ipairs(probe.columns) do
    column.values[row] = is_list and check_number(probe, time, value[k]) or value
  end
end

local function first_number(value)
  for _, number in ipairs(type(value) == "table" and value or { value }) do
    if number ~= 0 then return number end
  end
end

-- Makes the leaf's `sample` note the unit of each number that it gives, until the result is closed.
local function watch(leaf, units, undo)
  local own, sample = rawget(leaf, "sample"), leaf.sample
  undo[#undo + 1] = function() rawset(leaf, "sample", own) end
  rawset(leaf, "sample", function(model, name, ...)
    local value = sample(model, name, ...)
    for _, number in ipairs(type(value) == "table" and value or { value }) do
      if number == number then units[number] = model:field_info(name).unit end
    end
    return value
  end)
end

-- A probe that hands on a sample unchanged has that field's unit. Its first value other than zero decides.
local function read_and_find_unit(self, probe, time)
  local units = {}
  local undo <close> = setmetatable({}, { __close = function(actions)
    for _, action in ipairs(actions) do action() end
  end })
  for _, leaf in ipairs(self.leaves) do
    if type(leaf) == "table" and leaf.sample and leaf.field_info then watch(leaf, units, undo) end
  end
  local value = probe.read(time)
  local number = first_number(value)
  if number then
    probe.unit, probe.is_settled = units[number], true
    for _, other in ipairs(type(value) == "table" and value or {}) do
      if other ~= 0 and units[other] ~= probe.unit then probe.unit = nil end
    end
  end
  return value
end

---Adds a row. If a probe fails, no part of the row counts.
---@param time number s
function Probes:sample(time)
  for _, probe in ipairs(self.list) do
    local value
    if probe.is_settled then value = probe.read(time) else value = read_and_find_unit(self, probe, time) end
    store(self, probe, time, value)
  end
  self.time[#self.time + 1] = time
end

---@param column lahar.Column
---@return number[] values one for each time
function Probes:history(column)
  column.values[#self.time + 1] = nil -- left by a row that failed
  return column.values
end

---@return table<string, lahar.Array> histories a row for each time
function Probes:arrays()
  local arrays, names = {}, {}
  for i, probe in ipairs(self.list) do
    local array = core.zeros(#self.time, #probe.columns)
    for k, column in ipairs(probe.columns) do
      for row = 1, #self.time do array:set(row, k, column.values[row]) end
    end
    arrays[probe.name], names[i] = array, probe.name
  end
  return setmetatable(arrays, { __index = function(_, name) errors.unknown("the run", "probe", name, names) end })
end

---@return table
function Probes:save()
  local state = { time = self.time, columns = {}, units = {} }
  for _, probe in ipairs(self.list) do
    if probe.is_settled then state.units[probe.name] = probe.unit or false end
    for _, column in ipairs(probe.columns) do state.columns[column.name] = column.values end
  end
  return state
end

---@param state table from `save`, of the same probes
function Probes:restore(state)
  local before = table.concat(errors.sorted_keys(state.columns), ", ")
  local now = table.concat(errors.sorted_keys(self:save().columns), ", ")
  if before ~= now then error(("its probes are (%s), and the run's are (%s)"):format(before, now), 0) end
  self.time = state.time
  for _, probe in ipairs(self.list) do
    local unit = state.units[probe.name]
    if not probe.is_settled and unit ~= nil then probe.is_settled, probe.unit = true, unit or nil end
    for _, column in ipairs(probe.columns) do column.values = state.columns[column.name] end
  end
end

---@param given table<string, lahar.Probe>
---@param model lahar.Model
---@return lahar.Probes
return function(given, model)
  local list = {}
  for i, name in ipairs(errors.sorted_keys(given)) do
    if type(name) ~= "string" or name == "" or not utf8.len(name) then
      errors.raise "run: every probe needs a name, as in probes = { tip = function() ... end }"
    end
    if name == "time" then errors.raise "run: a probe may not be named 'time', which is the first column already" end
    local probe = schema.value(given[name], accepted, ("run: the probe '%s'"):format(name))
    list[i] = type(probe) == "function" and { read = probe } or probe
    list[i].name, list[i].is_settled = name, list[i].unit ~= nil
  end
  return setmetatable({ time = {}, list = list, leaves = scene.leaves(model) }, Probes)
end
