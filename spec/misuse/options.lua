-- Spoils each option of each sample in turn, with values that its schema lets pass. Gives attempts by schema.
local lahar = require "lahar"
local samples = require "spec.misuse.samples"
local schema = require "lahar.schema"
local sorted_keys = require("lahar.errors").sorted_keys
local trial = require "spec.misuse.trial"

local NAN = 0 / 0
local NUMBERS = { 0, -1, 1e-300, 1e300, 1 << 40 }

local function filled(like, value)
  if schema.class_of(like) == "lahar.Array" then return (0 * like + value) * (value == 1e300 and 1e300 or 1) end
  local list = {}
  for i = 1, type(like) == "table" and #like or 2 do list[i] = value end
  return list
end

local function giving(...)
  local results = table.pack(...)
  return function() return table.unpack(results, 1, results.n) end
end

-- For each type, a function(the right value) that gives wrong ones by their labels.
local WRONG = {
  boolean = giving { ["true"] = true, ["false"] = false },
  string = giving { empty = "", odd = "a%d\0\255\n<" },
  list = giving { empty = {}, texts = { "text" }, numbers = { 1, 2 }, tables = { {} }, NaN = { { NAN, NAN } } },
  table = giving { empty = {}, list = { 1, 2 }, named = { text = "text" }, nested = { text = { text = 1 } } },
  any = giving { text = "text", number = 1, empty = {}, call = function() end },
  ["function"] = giving { nothing = giving(), text = giving "text", NaN = giving(NAN), huge = giving(1e300),
    negative = giving(-1), table = giving {}, NaNs = giving { NAN, NAN }, huges = giving { 1e300, 1e300 },
    three = giving { 1, 1, 1 }, raises = function() error "a fault" end, throws = function() error(trial) end,
    yields = function() coroutine.yield() end },
  ["lahar.Material"] = function()
    return { fluid = lahar.material.newtonian { density = 1, viscosity = 1 }, curve = samples.curve(),
      solid = lahar.material.neo_hookean { density = 1, young = 1, poisson = 0 } }
  end,
  ["lahar.Mesh"] = function()
    return { solid = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 } },
      point = lahar.mesh.new { points = { { 0, 0 } }, cells = { { 1 } }, element = "point" },
      area = samples.square(), line = samples.square():group "xmax" }
  end,
  ["lahar.Shape"] = function()
    return { empty = samples.box() - samples.box(), ball = lahar.shape.sphere { centre = { 0, 0, 0 }, radius = 0.1 },
      huge = samples.box(1e300, 1e300), tiny = samples.box(1e-300, 1e-300) }
  end,
  ["lahar.Grid"] = giving { cube = lahar.grid { min = { 0, 0, 0 }, max = { 1, 1, 1 }, spacing = 0.5 },
    cell = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 } },
}

local function by_number(make)
  return function(right)
    local values = {}
    for _, number in ipairs(NUMBERS) do values[("%g"):format(number)] = make(right, number) end
    return values
  end
end

WRONG.number = by_number(function(_, number) return number end)
WRONG.integer = WRONG.number

function WRONG.vector(right)
  local values = by_number(filled)(right)
  values.other = #values["0"] == 2 and { 1, 1, 1 } or { 1, 1 }
  return values
end

WRONG["lahar.Array"] = function(right)
  local values = schema.class_of(right) == "lahar.Array" and by_number(filled)(right) or {}
  values.empty, values.wide = lahar.array.zeros(0), lahar.array.zeros(1, 7)
  return values
end

-- A table without a schema of its own has its members spoilt by their types.
local function option_like(value)
  local kind = schema.class_of(value)
  return { type = kind == "table" and "table|list" or kind }
end

local function wrong_values(option, right)
  local values = { absent = { nil }, userdata = { io.stdout } }
  for kind in option.type:gmatch "[^|]+" do
    for label, value in pairs(WRONG[kind] and WRONG[kind](right) or {}) do
      if pcall(schema.value, value, option, "") then values[kind .. " " .. label] = { value } end
    end
  end
  for _, choice in ipairs(option.choices or {}) do values[choice] = { choice } end
  if right == nil then values.absent = nil end
  return values
end

-- A copy of the tables along the path, with a value at its end.
local function replaced(given, path, depth, value)
  if depth > #path then return value end
  local copy = {}
  for key, item in pairs(given) do copy[key] = item end
  copy[path[depth]] = replaced(given[path[depth]], path, depth + 1, value)
  return copy
end

local function visit(option, right, path, take)
  if #path > 0 then take(path, wrong_values(option, right)) end
  if type(right) ~= "table" or getmetatable(right) or option.type:find "vector" then return end
  for _, key in ipairs(option.options and sorted_keys(option.options) or right[1] and { 1 } or sorted_keys(right)) do
    local inner = option.options and option.options[key] or option.of or option_like(right[key])
    visit(inner, right[key], table.move(path, 1, #path, 1, { [#path + 1] = key }), take)
  end
end

local function perform(name, owner, options)
  if owner then return owner[name:match "[^:]*$"](owner, options) end
  local call = lahar
  for word in name:gmatch "[^.]+" do call = call[word] end
  return call(options)
end

-- A constructor's result is set up as far as it takes to step it.
local COMPLETE = {
  ["dem.new"] = function(model) model:add { position = { 0, 0 }, radius = 1 } end,
  ["pfem.new"] = function(model) model:add { shape = samples.box(), material = WRONG["lahar.Material"]().fluid } end,
  ["mpm.new"] = function(model) model:add { shape = samples.box(), material = WRONG["lahar.Material"]().solid } end,
  ["coupling.tube"] = function(problem) trial.use(lahar.coupling.jacobi { flow = problem.flow,
    structure = problem.structure }) end,
}
COMPLETE["porous.new"] = function(model) model:fix { on = "ymin" } end
COMPLETE["flow:admit"] = function(model) model:set_drag { ratio = lahar.array { 1 } } end
COMPLETE["pfem:admit"] = COMPLETE["flow:admit"]
COMPLETE["coupling.piston"] = COMPLETE["coupling.tube"]

local function use(name, result, owner, options)
  if COMPLETE[name] then COMPLETE[name](owner or result) end
  trial.use(owner or result)
  if name == "handover" then trial.use(options.to) end
end

local function attempt(sample, path, value)
  local name, make_options, make_owner = table.unpack(sample)
  local owner = make_owner and make_owner()
  local options = replaced(make_options(owner), path, 1, value)
  local ok, result = trial.call(perform, name, owner, options)
  if ok then return trial.call(use, name, result, owner, options) end
  if not owner then return end
  options = make_options(owner) -- a refusal leaves the owner able to take the right call
  use(name, perform(name, owner, options), owner, options)
end

-- These end well, but print, or take years or seconds.
local LEFT_OUT = { ["run #1, profile = boolean true"] = true, ["coupling.compare #1, quiet = absent"] = true,
  ["coupling.compare #1, quiet = boolean false"] = true,
  ["material.drive #1, cycles = integer 1.09951e+12"] = true,
  ["porous:load #1, pressure = function huge"] = true, ["porous:load #1, pressure = number 1e+300"] = true }

local attempts, counts = {}, {}

for _, sample in ipairs(samples.calls) do
  local name, make_options, make_owner = table.unpack(sample)
  attempts[name], counts[name] = attempts[name] or {}, (counts[name] or 0) + 1
  table.insert(attempts[name], { label = name .. " as it is", run = function()
    local owner = make_owner and make_owner()
    local options = make_options(owner)
    use(name, perform(name, owner, options), owner, options)
  end })
  local root = { type = "table", options = schema.all[name].options }
  visit(root, make_options(make_owner and make_owner()), {}, function(path, values)
    for _, key in ipairs(sorted_keys(values)) do
      local label = ("%s #%d, %s = %s"):format(name, counts[name], table.concat(path, "."), key)
      local function run() attempt(sample, path, values[key][1]) end
      if not LEFT_OUT[label] then table.insert(attempts[name], { label = label, run = run }) end
    end
  end)
end

return attempts
