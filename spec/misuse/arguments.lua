-- Calls each function of each module, and each method of each kind of object, with wrong arguments and a wrong self.
-- Gives attempts by subject.
local lahar = require "lahar"
local samples = require "spec.misuse.samples"
local sorted_keys = require("lahar.errors").sorted_keys
local trial = require "spec.misuse.trial"

local models = samples.models

local WRONG = {
  ["nil"] = {}, ["true"] = { true }, NaN = { 0 / 0 }, infinity = { math.huge }, zero = { 0 }, negative = { -1 },
  fraction = { 1e-300 }, huge = { 1e300 }, least = { math.mininteger }, text = { "a%d\0\255" }, empty = { {} },
  NaNs = { { 0 / 0, 0 / 0 } }, far = { { 1e300, -1e300 } }, texts = { { "a", "b" } }, nested = { { { {} } } },
  call = { function() end }, file = { io.stdout }, array = { lahar.array.zeros(0) },
  infinities = { lahar.array { { 1, 1 } } / 0 }, mesh = { samples.square() },
}

local PUBLIC = { __add = true, __sub = true, __mul = true, __div = true, __pow = true, __eq = true, __unm = true,
  __len = true, __call = true, __tostring = true, update = true }
for line in io.lines "spec/interface.txt" do PUBLIC[line:match ":([%w_]+)" or ""] = true end

local BINARY = { __add = true, __sub = true, __mul = true, __div = true, __pow = true, __eq = true }

local function methods_of(object)
  local names, class = {}, getmetatable(object)
  for name, member in pairs(type(object) == "table" and object or {}) do names[name] = type(member) == "function" end
  while type(class) == "table" do
    for name, member in pairs(class) do names[name] = type(member) == "function" end
    local parent = rawget(class, "__index")
    class = type(parent) == "table" and parent ~= class and not next(getmetatable(parent) or {}) and parent
      or (getmetatable(class) or {}).__index
  end
  for name, is_method in pairs(names) do names[name] = is_method and PUBLIC[name] or nil end
  return sorted_keys(names)
end

local function stepped(make)
  return function()
    local model, dt = make()
    model:step(dt or 1e-4)
    return model
  end
end

local function side(make, name) return function() return stepped(make)():interface(name) end end

local function stored()
  return lahar.results.open(require "lfs".currentdir() .. "/spec/fixtures/version_1/results")
end

local matrix = lahar.array { { 2, 1 }, { 1, 2 } }

-- Each is how to make it, and then first arguments that are right for some of its methods.
local OBJECTS = {
  array = { function() return matrix:copy() end, 1, matrix },
  mesh = { samples.square, "xmin", "new" }, shape = { samples.box }, grid = { samples.grid },
  mapper = { function() return lahar.mapping.rbf { from = samples.square(), to = samples.square() } end },
  cluster = { function() return lahar.dem.load_cluster "../fixtures/version_1.cluster" end },
  curve = { samples.curve },
  tensor = { function() return lahar.math.identity end, 1 },
  vector = { function() return lahar.math.vector { 1, 2, 3 } end },
  results = { stored }, frame = { function() return stored():frame(1) end },
  ["stored part"] = { function() return stored():frame(1):parts()[1] end },
  body = { function() return models.pfem_body():body "raft" end },
  bed = { function() return models.pfem_river():bed "sand" end },
  tube = { function() return lahar.coupling.tube { cells = 2 }.flow.model end },
}
for name, make in pairs(samples.solvers) do
  OBJECTS["new " .. name] = { make, 1e-4, "velocity" }
  OBJECTS[name] = { stepped(make), 1e-4, "velocity", "ymin" }
end
for _, name in ipairs { "rock_on_post", "own_steps", "mixture", "rocks_in_pfem", "infiltration" } do
  OBJECTS[name] = { stepped(models[name]), 1e-4, "velocity" }
end
for _, name in ipairs { "aitken", "constant", "iqn_ils", "iqn_mvj" } do
  OBJECTS[name] = { function() return lahar.coupling[name] {} end, matrix }
end
for name, group in pairs { fem_static = "ymax", dem = "box", pfem = "tank", mpm = "wall1", flow = "wall1",
  porous_dynamic = "ymax" } do
  OBJECTS["interface of " .. name] = { side(models[name], group), "velocity", "displacement", "force", "pressure" }
end
OBJECTS["interface of a tube"] = { function() return lahar.coupling.tube { cells = 2 }.flow end, "velocity" }

local function shown(value) return type(value) == "string" and value or type(value) end

-- Calls `take(label, ...)` with each wrong value, alone and after each right one.
local function each_list(firsts, take)
  for _, label in ipairs(sorted_keys(WRONG)) do
    local value = WRONG[label][1]
    take(label, value)
    for _, first in ipairs(firsts) do take(shown(first) .. ", " .. label, first, value) end
    if firsts[1] == 1 then take("1, 1, " .. label, 1, 1, value) end
  end
end

local attempts = {}

local function add(subject, label, run)
  attempts[subject] = attempts[subject] or {}
  table.insert(attempts[subject], { label = label, run = run })
end

-- One object takes all the calls of a method, and must be of use after them, unless it has accepted a wild value.
local function add_method(subject, name, make, firsts)
  local object, is_spoilt
  each_list(firsts, function(label, ...)
    local arguments = table.pack(...)
    add(subject, ("%s:%s(%s)"):format(subject, name, label), function()
      object = object or make()
      is_spoilt = trial.call(object[name], object, table.unpack(arguments, 1, arguments.n)) or is_spoilt
    end)
  end)
  add(subject, ("%s:%s, with a wrong self"):format(subject, name), function()
    object = object or make()
    for _, wrong in pairs(WRONG) do trial.call(object[name], wrong[1], firsts[1]) end
  end)
  add(subject, ("%s:%s, then used"):format(subject, name), function()
    local used = object or make()
    used, object = subject:find "^interface" and used.model or used, nil
    if is_spoilt then trial.call(trial.use, used) else trial.use(used) end
  end)
end

local function add_operator(subject, name, object)
  local operator = getmetatable(object)[name]
  for label, wrong in pairs(WRONG) do
    add(subject, ("%s %s %s"):format(subject, name, label), function()
      trial.call(operator, object, wrong[1])
      if BINARY[name] then trial.call(operator, wrong[1], object) end
    end)
  end
end

for subject, recipe in pairs(OBJECTS) do
  local make, firsts = recipe[1], { table.unpack(recipe, 2) }
  for _, name in ipairs(methods_of(make())) do
    if name:find "^__" then add_operator(subject, name, make()) else add_method(subject, name, make, firsts) end
  end
end

local function add_function(name, call)
  each_list({ 1, matrix, lahar.math.identity, "../fuzz/seeds/stl/text.stl", { matrix } }, function(label, ...)
    local arguments = table.pack(...)
    add(name:match "^%w+", ("%s(%s)"):format(name, label), function()
      trial.call(call, table.unpack(arguments, 1, arguments.n))
    end)
  end)
end

for name, member in pairs(lahar) do
  if type(member) == "function" or type(member) == "table" and (getmetatable(member) or {}).__call then
    add_function(name, member)
  end
  for key, inner in pairs(type(member) == "table" and member or {}) do
    if type(inner) == "function" then add_function(name .. "." .. key, inner) end
  end
end

return attempts
