-- What every misuse must come to: the call works, or its error is clear; and what it leaves can be used.
local lahar = require "lahar"
local schema = require "lahar.schema"

local trial = {}

-- Lua's own complaints, and any place inside the package.
local UNCLEAR = { "attempt to [^y]", "bad argument", "lahar/[%w_/]+%.lua:%d", "not enough memory", "stack overflow" }

local function check_message(message)
  if message == trial then return end -- what a callback has raised
  local is_clear = type(message) == "string" and (message:find "^[^:]*spec/[^:]*:%d+: " or message:find "attempt to y")
  for _, pattern in ipairs(UNCLEAR) do is_clear = is_clear and not message:find(pattern) end
  if not is_clear then error("unclear: " .. tostring(message), 0) end
end

-- As pcall, but raises if the error is unclear.
function trial.call(call, ...)
  local ok, result = pcall(call, ...)
  if not ok then check_message(result) end
  return ok, result
end

local function check_finite(value, name)
  if type(value) == "table" then
    for key, item in pairs(value) do check_finite(item, name .. "." .. key) end
  elseif value ~= value or schema.class_of(value) == "lahar.Array" and not value:is_finite() then
    error("not finite: " .. name, 0)
  end
end

local function use_model(model)
  model:step(math.min(1e-4, 3 * model:stable_dt()))
  check_finite(model.stats and model:stats(), "stats")
  for _, name in ipairs(model:fields()) do check_finite(model:field(name), name) end
end

local SQUARE = { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } }
local GRAVITY = { 0, -10 }

local function in_porous(soil)
  local model = lahar.porous.new { mesh = lahar.mesh.box(SQUARE), material = soil, gravity = GRAVITY,
    analysis = "rigid", water_table = soil.retention and 0.5 }
  model:fix { on = "ymin", field = "water_pressure", value = 100 }
  return model
end

-- For each family of materials, a model of one.
trial.HOSTS = { soil = in_porous }

function trial.HOSTS.solid(material)
  local model = lahar.fem.new { mesh = lahar.mesh.box(SQUARE), material = material, analysis = "implicit" }
  model:fix { on = "ymin", value = function(_, t) return { t, t } end }
  return model
end

function trial.HOSTS.fluid(material)
  local model = lahar.pfem.new { spacing = 0.4, gravity = GRAVITY }
  model:add { shape = lahar.shape.box { min = SQUARE.min, max = SQUARE.max }, material = material,
    velocity = function(x) return { x[2], 0 } end }
  return model
end

function trial.HOSTS.contact(material)
  local model = lahar.dem.new { material = material, gravity = GRAVITY }
  model:add_wall { plane = { point = { 0, 0 }, normal = { 0, 1 } } }
  model:add { position = { 0, 0.1 }, radius = 0.1, velocity = { 1, -1 } }
  return model
end

function trial.HOSTS.retention(curve)
  return in_porous(lahar.material.soil { porosity = 0.4, conductivity = 1e-4, retention = curve,
    skeleton = lahar.material.linear_elastic { density = 1500, young = 1e6, poisson = 0.3 } })
end

local USES = {
  ["lahar.Material"] = function(material) use_model(trial.HOSTS[material.family](material)) end,
  ["lahar.Mesh"] = function(mesh) check_finite({ points = mesh:points(), stats = mesh:stats() }, "mesh") end,
  ["lahar.Shape"] = function(shape) shape:contains(shape:bounds().min) end,
}

-- Does with an object what it is for. It raises if a result is not finite.
function trial.use(object)
  local use = USES[schema.class_of(object)]
  if use then return use(object) end
  if type(object) ~= "table" or not getmetatable(object) then return end
  if object.step and object.stable_dt then return use_model(object) end
  if object.update then
    local tube = lahar.coupling.tube { cells = 2 }
    use_model(lahar.coupling.dirichlet_neumann { flow = tube.flow, structure = tube.structure, accelerator = object })
  end
end

-- An attempt is { label, run }. Gives what went wrong in each, a line for each.
function trial.faults(attempts)
  local faults = {}
  for _, attempt in ipairs(attempts) do
    local ok, fault = pcall(attempt.run)
    faults[#faults + 1] = not ok and ("%s: %s"):format(attempt.label, fault) or nil
  end
  return table.concat(faults, "\n")
end

return trial
