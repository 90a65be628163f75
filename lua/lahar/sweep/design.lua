-- Which cases a sweep has: every listed case, with every sample of a hypercube, with every point of a grid.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"
local spelling = require "lahar.parameters.text"

local design = {}

design.MOST_CASES = 100000

local TYPES = { number = { type = "number" }, string = { type = "string" }, boolean = { type = "boolean" },
  table = { type = "list", of = { type = "number" } } }

local RANGE = { type = "table", options = {
  from = { type = "number", help = "the first value" },
  to = { type = "number", help = "the last value" },
  count = { type = "integer", min = 2, max = design.MOST_CASES, optional = true, help = "how many values" },
  step = { type = "number", above = 0, optional = true, help = "or the distance between them" },
  log = { type = "boolean", default = false, help = "whether they are even in their logarithm" },
} }

---@param count number
function design.check_count(count)
  if count > design.MOST_CASES then
    errors.raise("the sweep has %.0f cases, and may have %d at most", count, design.MOST_CASES)
  end
end

---@param defaults table<string, lahar.Value>
---@param name any
---@return lahar.Value
function design.default(defaults, name)
  if defaults[name] == nil then errors.unknown("the case", "parameter", name, errors.sorted_keys(defaults)) end
  return defaults[name]
end

local function checked(defaults, name, value)
  local default = design.default(defaults, name)
  value = schema.value(value, TYPES[type(default)], ("the parameter '%s'"):format(name))
  if type(value) == "string" and not utf8.len(value) then errors.raise("the parameter '%s' is not in UTF-8", name) end
  return spelling.read(name, spelling.write(value), default)
end

---One case, with the types that the case will see.
---@param defaults table<string, lahar.Value>
---@param values table<string, lahar.Value>
---@return table<string, lahar.Value>
function design.case(defaults, values)
  local copy = {}
  for _, name in ipairs(errors.sorted_keys(values)) do copy[name] = checked(defaults, name, values[name]) end
  return copy
end

local function along(range, fraction)
  if range.log then return range.from * (range.to / range.from) ^ fraction end
  return range.from + (range.to - range.from + 0.0) * fraction
end

-- Without the noise of rounding, which would make 0.30000000000000004 another case than 0.3.
local function rounded(value, range)
  if not range.log and math.abs(value) < 1e-14 * math.abs(range.from) then return 0 end
  return tonumber(("%.14g"):format(value))
end

local function spread(range)
  local intervals = range.count and range.count - 1 or math.abs(range.to - range.from) / range.step
  design.check_count(intervals + 1)
  local values = { range.from }
  for i = 1, math.floor(intervals + 1e-9) do
    values[i + 1] = i > intervals - 1e-9 and range.to or rounded(along(range, i / intervals), range)
  end
  return values
end

local function checked_range(name, range)
  local what = ("the range of '%s'"):format(name)
  range = schema.value(range, RANGE, what)
  if range.count and range.step then errors.raise("%s takes a count or a step, not both", what) end
  if range.log and range.step then errors.raise("%s is logarithmic, so it takes a count and no step", what) end
  if range.log and not (range.from / range.to > 0 and range.to ~= 0) then
    errors.raise("%s is logarithmic, so it must not reach 0", what)
  end
  return range
end

---@class lahar.SweepAxis
---@field name string
---@field values? lahar.Value[]
---@field range? { from: number, to: number, log: boolean } to be sampled

---@param defaults table<string, lahar.Value>
---@param name string
---@param given any a value, a range, or a list of values and ranges
---@return lahar.SweepAxis
function design.axis(defaults, name, given)
  local is_list = type(design.default(defaults, name)) == "table"
  if schema.class_of(given) == "lahar.Array" then given = given:totable() end
  if type(given) ~= "table" or #given == 0 and next(given) or is_list and type(given[1]) ~= "table" then
    given = { given }
  end
  if #given == 0 then errors.raise("the parameter '%s' is given no values", name) end
  local values = {}
  for _, item in ipairs(schema.value(given, { type = "list" }, ("the values of '%s'"):format(name))) do
    local range = type(item) == "table" and type(defaults[name]) == "number" and checked_range(name, item)
    if range and not (range.count or range.step) then
      if #given > 1 then errors.raise("the range of '%s' needs a count or a step, among other values", name) end
      return { name = name, range = range }
    end
    for _, value in ipairs(range and spread(range) or { item }) do
      values[#values + 1] = checked(defaults, name, value)
    end
  end
  return { name = name, values = values }
end

-- SplitMix64 (Steele, Lea and Flood 2014). Each name has a stream of its own, so their order does not matter.
local function generator(seed, name)
  local state = tonumber(core.sha256(seed .. " " .. name):sub(1, 16), 16)
  return function()
    state = state + 0x9e3779b97f4a7c15
    local x = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
    x = (x ~ x >> 27) * 0x94d049bb133111eb
    return ((x ~ x >> 31) >> 11) * 0x1p-53
  end
end

-- Each range is cut into `count` equal parts, and has one sample in each.
local function hypercube(defaults, axes, count, seed)
  local samples = {}
  for i = 1, count do samples[i] = {} end
  for _, axis in ipairs(axes) do
    local random, parts = generator(seed, axis.name), {}
    for i = 1, count do
      local other = math.floor(random() * i) + 1
      parts[i] = parts[other]
      parts[other] = i
    end
    for i, sample in ipairs(samples) do
      local value = rounded(along(axis.range, (parts[i] - random()) / count), axis.range)
      sample[axis.name] = checked(defaults, axis.name, value)
    end
  end
  return samples
end

---@param a table
---@param b table wins where both have a name
---@return table
function design.merged(a, b)
  local both = {}
  for name, value in pairs(a) do both[name] = value end
  for name, value in pairs(b) do both[name] = value end
  return both
end

local function product(factors)
  local cases, count = { {} }, 1.0
  for _, factor in ipairs(factors) do count = count * #factor end
  design.check_count(count)
  for _, factor in ipairs(factors) do
    local longer = {}
    for _, start in ipairs(cases) do
      for _, part in ipairs(factor) do longer[#longer + 1] = design.merged(start, part) end
    end
    cases = longer
  end
  return cases
end

local function check_sampling(sampled, options)
  if #sampled > 0 and not options.samples then
    errors.raise("the range of '%s' needs a count or a step; or give the sweep a number of samples", sampled[1].name)
  end
  if #sampled == 0 and options.samples then errors.raise "samples need a range with no count and no step" end
  if options.seed and not options.samples then errors.raise "a seed is of use only with samples" end
end

---@param defaults table<string, lahar.Value>
---@param listed table[] cases
---@param axes lahar.SweepAxis[] the last varies fastest
---@param options { samples?: integer, seed?: integer }
---@return table<string, lahar.Value>[] cases
function design.cases(defaults, listed, axes, options)
  local factors, sampled = { listed }, {}
  for _, axis in ipairs(axes) do
    for _, each in ipairs(listed) do
      if each[axis.name] ~= nil then errors.raise("'%s' is given twice: in the cases, and beside them", axis.name) end
    end
    local points = {}
    for i, value in ipairs(axis.values or {}) do points[i] = { [axis.name] = value } end
    table.insert(axis.range and sampled or factors, axis.range and axis or points)
  end
  check_sampling(sampled, options)
  if options.samples then table.insert(factors, 2, hypercube(defaults, sampled, options.samples, options.seed or 1)) end
  return product(factors)
end

return design
