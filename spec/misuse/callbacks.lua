-- Functions of the case that turn on the model that calls them, and objects that outlive their owners.
-- Gives attempts by subject.
local lahar = require "lahar"
local samples = require "spec.misuse.samples"
local trial = require "spec.misuse.trial"

local material, solvers = lahar.material, samples.solvers

local function rubber(hook)
  return material.custom { density = 1000, pointwise = true, state = { age = 0 }, stress = function(F)
    hook()
    return 1e5 * (F * F:transpose() - lahar.math.identity)
  end }
end

local function honey(hook)
  return material.custom { density = 1000, pointwise = true, viscosity = function()
    hook()
    return 10
  end }
end

local function hooked(hook, value)
  return function()
    hook()
    return value
  end
end

local function filled(model, law)
  model:add { shape = samples.box(), material = law, velocity = function(x) return { x[2], 0 } end }
  return model
end

local function soil(hook)
  local function falling(suction)
    hook()
    return 1 / (1 + 1e-4 * suction)
  end
  return material.soil { skeleton = rubber(function() end), porosity = 0.4, conductivity = 1e-4,
    retention = material.retention { saturation = falling, relative_permeability = falling, pointwise = true } }
end

local function new_mpm() return lahar.mpm.new { grid = samples.grid() } end

-- Each takes a hook, and gives a model that calls it in a step.
local CALLERS = {
  ["fem law"] = function(hook) return trial.HOSTS.solid(rubber(hook)) end,
  ["mpm law"] = function(hook) return filled(new_mpm(), rubber(hook)) end,
  ["mpm fluid"] = function(hook) return filled(new_mpm(), honey(hook)) end,
  ["pfem law"] = function(hook) return filled(lahar.pfem.new { spacing = 0.1 }, rubber(hook)) end,
  ["pfem fluid"] = function(hook) return trial.HOSTS.fluid(honey(hook)) end,
  ["pfem spacing"] = function(hook)
    return filled(lahar.pfem.new { spacing = 0.1, local_spacing = hooked(hook, 0.1) }, honey(function() end))
  end,
  ["porous curve"] = function(hook) return trial.HOSTS.soil(soil(hook)) end,
  ["mixture drag"] = function(hook)
    return lahar.coupling.mixture { grains = solvers.mpm(), fluid = solvers.flow(), pointwise = true,
      drag = hooked(hook, 1) }
  end,
  ["scheme accelerator"] = function(hook)
    local tube, inner = lahar.coupling.tube { cells = 2 }, lahar.coupling.aitken {}
    local accelerator = { commit = hook, update = function(_, ...) return hooked(hook, inner:update(...))() end }
    return lahar.coupling.dirichlet_neumann { flow = tube.flow, structure = tube.structure, accelerator = accelerator }
  end,
}

local function add_setting(name, call, options, key, value)
  CALLERS[name .. " " .. key] = function(hook)
    local model = solvers[name]()
    options[key] = hooked(hook, value)
    model[call](model, options)
    return model
  end
end

add_setting("fem", "load", { on = "ymax" }, "pressure", 1)
add_setting("porous", "load", { on = "ymax" }, "pressure", 1)
add_setting("porous", "water_level", { on = "xmin" }, "level", 0.1)
add_setting("mpm", "load", { within = samples.box(1, 1) }, "pressure", 1)
for _, name in ipairs { "dem", "pfem", "mpm", "flow" } do
  add_setting(name, "add_wall", { plane = { point = { 0, 0 }, normal = { 0, 1 } } }, "motion", { 0, 0 })
end

local function grow(model)
  for _, part in ipairs(model.parts and model:parts() or { model }) do
    if part.kind == "dem" then part:add { shape = samples.box(2, 2), radius = 0.1, count = 30 } end
    if part.kind == "mpm" or part.kind == "pfem" then filled(part, rubber(function() end)) end
    if part.add_wall then part:add_wall { mesh = samples.square():group "xmax" } end
    if part.fix then part:fix { on = "xmin" } end
  end
end

-- What the function does, once.
local DEEDS = {
  raises = function() error "a fault" end,
  throws = function() error(trial) end,
  yields = function() coroutine.yield() end,
  collects = function() collectgarbage() end,
  reads = function(model) for _, name in ipairs(model:fields()) do model:field(name) end end,
  samples = function(model) model:sample(model:fields()[1], { 0.1, 0.1 }) end,
  counts = function(model) return model:stats(), model:stable_dt(), model:save(), model.mesh and model:mesh() end,
  steps = function(model) model:step(1e-4, 2) end,
  solves = function(model) model:solve(1e-4) end,
  commits = function(model) model:commit() end,
  discards = function(model) model:discard() end,
  restores = function(model, saved) model:restore(saved) end,
  writes = function(model) model:set_field("velocity", model:field "velocity") end,
  grows = grow,
}

local function in_coroutine(call, ...)
  local thread = coroutine.create(trial.call)
  repeat assert(coroutine.resume(thread, call, ...)) until coroutine.status(thread) == "dead"
end

local attempts = { collected = {} }

for caller, make in pairs(CALLERS) do
  attempts[caller] = {}
  for name, deed in pairs(DEEDS) do
    for _, steps in ipairs { 0, 1 } do
      table.insert(attempts[caller], { label = ("%s %s after %d steps"):format(caller, name, steps), run = function()
        local model, saved, is_due
        model = make(function()
          if not is_due then return end
          is_due = false
          deed(model, saved)
        end)
        model:step(1e-4, steps)
        saved = steps > 0 and model:save() or nil
        is_due = true
        in_coroutine(model.step, model, 1e-4)
        is_due = false
        if name == "grows" then trial.call(trial.use, model) else trial.use(model) end
      end })
    end
  end
end

local function outlive(label, make, use)
  table.insert(attempts.collected, { label = label .. " outlives what made it", run = function()
    local kept = make()
    collectgarbage()
    use(kept)
  end })
end

local models = samples.models
for name, make in pairs(models) do outlive(name, make, trial.use) end
for name, group in pairs { fem_static = "ymax", dem = "box", pfem = "tank", mpm = "wall1", porous = "ymax" } do
  outlive("an interface of " .. name, function() return models[name]():interface(group) end, function(side)
    assert(#side:get "displacement" == #side:mesh():points())
  end)
  outlive("the mesh of " .. name, function() return models[name]():mesh() end, trial.use)
  outlive("the state of " .. name, function() return models[name]():save() end, function(state)
    local model = models[name]()
    model:restore(state)
    trial.use(model)
  end)
end
outlive("a body", function() return models.pfem_body():body "raft" end, function(body) assert(body.position) end)
outlive("a bed", function() return models.pfem_river():bed "sand" end, function(bed) assert(bed:stats()) end)
outlive("a shape", function() return lahar.shape.solid { mesh = samples.square() } - samples.box(0.1) end, trial.use)
outlive("a mapper", function() return lahar.mapping.barycentric { from = samples.square(), to = samples.square() } end,
  function(mapper) assert(mapper:apply(lahar.array { 1, 1, 1, 1 }):is_finite()) end)

-- A finaliser of the case's may run after those of a model, or of what was given to the model later.
for name, make in pairs(models) do
  table.insert(attempts.collected, { label = name .. " is used by a finaliser", run = function()
    local found
    setmetatable({}, { __gc = function(holder) found = holder.model end }).model = make()
    collectgarbage()
    trial.call(trial.use, found)
  end })
end

return attempts
