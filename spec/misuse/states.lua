-- Gives models what has the right shape and the wrong content: another model's state, wild fields and motions.
-- Also gives lahar.run and the schemes a model of the case's own that answers wrongly. Gives attempts by subject.
local case = require "lahar.case"
local lahar = require "lahar"
local samples = require "spec.misuse.samples"
local sorted_keys = require("lahar.errors").sorted_keys
local trial = require "spec.misuse.trial"

local models, attempts = samples.models, {}

local function add(subject, label, run)
  attempts[subject] = attempts[subject] or {}
  table.insert(attempts[subject], { label = label, run = run })
end

local function stepped(name)
  local model, dt = models[name]()
  model:step(dt / 10)
  return model
end

local WILD = { zero = 0, negative = -1, huge = 1e300 }
local SIDES = { fem_implicit = "ymax", dem = "box", dem_clusters = "box", pfem = "tank", pfem_3d = "tank",
  mpm = "wall1", flow = "wall1", porous_dynamic = "ymax" }

-- A refusal leaves the model sound. Whatever it has taken, its saved state brings it back.
local function offer(name, call)
  local model = stepped(name)
  local saved = model:save()
  if trial.call(call, model) then
    trial.call(trial.use, model)
    model:restore(saved)
  end
  trial.use(model)
end

local examples = {}
for name in pairs(models) do examples[name] = stepped(name) end

for name, example in pairs(examples) do
  for other, source in pairs(examples) do
    if other ~= name and source.kind == example.kind then
      add(example.kind, ("%s restores %s"):format(name, other), function()
        offer(name, function(model) model:restore(source:save()) end)
      end)
    end
  end
  for _, field in ipairs(example.parts and {} or example:fields()) do
    for label, value in pairs(example:field_info(field).writable and WILD or {}) do
      add(example.kind, ("%s has a %s %s"):format(name, label, field), function()
        offer(name, function(model) model:set_field(field, 0 * model:field(field) + value) end)
      end)
    end
  end
end

for name, group in pairs(SIDES) do
  for _, quantity in ipairs { "displacement", "velocity", "force", "mobility" } do
    for label, value in pairs(examples[name]:interface(group):takes(quantity) and WILD or {}) do
      add("interfaces", ("%s is given a %s %s"):format(name, label, quantity), function()
        local side = stepped(name):interface(group)
        trial.call(side.set, side, quantity, 0 * side:mesh():points() + value)
        trial.call(trial.use, side.model)
      end)
    end
  end
end

local ANSWERS = { nothing = {}, text = { "text" }, NaN = { 0 / 0 }, empty = { {} }, list = { { 1 } },
  array = { lahar.array { 1 } } }

local function own_model()
  local model = { solve = function() end, commit = function() end }
  for method, answer in pairs { time = 0, stable_dt = 1, stats = {}, mesh = samples.square(), walls = {}, save = 1,
    restore = 1, fields = { "heat" }, field = lahar.array { 1, 2, 3, 4 },
    field_info = { unit = "K", location = "node" } } do
    model[method] = function() return answer end
  end
  return model
end

local function run(model)
  local brief = case.brief
  local _ <close> = setmetatable({}, { __close = function() case.brief = brief end })
  case.brief = true
  lahar.run { model = model, stop = 1, quiet = true, checkpoints = { every = 1 }, out = "own" }
end

local function own_side(more)
  local zero = lahar.array { 0 }
  local side = { model = own_model(), get = function() return zero end, set = function() end }
  for method, answer in pairs(more) do (side.model[method] and side.model or side)[method] = answer end
  return side
end

add("a model of one's own", "as it is", function() run(own_model()) end)
for label, answer in pairs(ANSWERS) do
  local function wrong() return answer[1] end
  for _, method in ipairs { "parts", table.unpack(sorted_keys(own_model())) } do
    add("a model of one's own", ("its %s gives %s"):format(method, label), function()
      local model = own_model()
      model[method] = wrong
      trial.call(run, model)
    end)
  end
  for _, method in ipairs { "get", "mesh", "gives", "takes", "time", "stable_dt", "stats", "fields" } do
    for _, role in ipairs { "flow", "structure" } do
      add("an interface of one's own", ("the %s's %s gives %s"):format(role, method, label), function()
        local sides = { flow = own_side {}, structure = own_side {} }
        sides[role] = own_side { [method] = wrong }
        trial.call(function() trial.use(lahar.coupling.dirichlet_neumann(sides)) end)
      end)
    end
  end
end

return attempts
