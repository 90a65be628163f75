-- Every public function and method, found on the package's modules and on an object of each class.
local annotations = require "scripts.harness.reference.annotations"
local errors = require "lahar.errors"
local lahar = require "lahar"
local schema = require "lahar.schema"
local Solver = require("lahar.model").Solver

---@class lahar.Entry
---@field name string as its schema has it: "mesh.box", "fem:fix"
---@field comment lahar.Comment
---@field schema? lahar.Schema
---@field is_protocol boolean whether it is a method that every model has

local DOWN = { 0, -9.81 }
local INTERNAL = { ["pfem:check_not_started"] = true, ["pfem:region_at"] = true, ["scheme:take_step"] = true }
local MODELS = { fem = true, dem = true, pfem = true, mpm = true, flow = true, porous = true, scheme = true,
  mixture = true, infiltration = true }

local function samples()
  local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 2 } }
  local shape = lahar.shape.box { min = { 0, 0 }, max = { 1, 0.5 } }
  local grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 0.125 }
  local solid = lahar.material.linear_elastic { density = 1600, young = 1e6, poisson = 0.3 }
  local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
  local made = { mesh = mesh, shape = shape, grid = grid, array = lahar.array { 1 }, model = setmetatable({}, Solver) }
  made.fem = lahar.fem.new { mesh = mesh, material = solid }
  made.dem = lahar.dem.new { material = lahar.material.hertz_mindlin { density = 2650, young = 1e7, poisson = 0.2,
    restitution = 0.5, friction = 0.5 } }
  made.cluster = lahar.dem.cluster { mesh = mesh, spheres = 1 }
  made.pfem = lahar.pfem.new { spacing = 0.125, gravity = DOWN }
  made.pfem:add { shape = lahar.shape.box { min = { 0, 0 }, max = { 1, 1 } }, material = water }
  made.pfem:add_wall { name = "top", mesh = mesh:group "ymax" }
  made.pfem:add_bed { shape = shape, erosion_energy = 1 }
  made.bed = made.pfem:bed()
  made.mpm = lahar.mpm.new { grid = grid, gravity = DOWN }
  made.mpm:add { shape = shape, material = solid, porosity = 0.4, grain_size = 1e-3 }
  made.flow = lahar.flow.new { grid = grid, gravity = DOWN, liquid = water, fill = shape }
  made.porous = lahar.porous.new { mesh = mesh, gravity = DOWN, water_table = 0,
    material = lahar.material.soil { skeleton = solid, porosity = 0.4, conductivity = 1e-5 } }
  made.interface = made.fem:interface "ymax"
  made.mapping = lahar.mapping.nearest_neighbour { from = mesh, to = mesh }
  local piston = lahar.coupling.piston {}
  made.scheme = lahar.coupling.dirichlet_neumann { flow = piston.flow, structure = piston.structure }
  made.mixture = lahar.coupling.mixture { grains = made.mpm, fluid = made.flow }
  made.infiltration = lahar.coupling.infiltration { flow = made.pfem:interface "top",
    soil = made.porous:interface "ymax" }
  made.results = lahar.results.open "spec/fixtures/version_1/results"
  return made
end

-- The functions of a class and of those that it inherits from.
local function methods_of(object)
  local methods, class = {}, getmetatable(object)
  while type(class) == "table" do
    for name, member in pairs(class) do
      if type(member) == "function" and not name:find "^__" then methods[name] = methods[name] or member end
    end
    local own = rawget(class, "__index")
    local is_plain = type(own) == "table" and own ~= class and not getmetatable(own)
    class = is_plain and own or (getmetatable(class) or {}).__index
  end
  return methods
end

local function add(entries, name, call, class)
  local comment = annotations.of(call, name, class)
  if comment.is_hidden or INTERNAL[name] then return end
  local owner, method = name:match "^(.*):(.*)$"
  entries[#entries + 1] = { name = name, comment = comment, schema = schema.all[name],
    is_protocol = MODELS[owner] and Solver[method] ~= nil or false }
end

local function add_module(entries, name, module)
  local call = type(module) == "function" and module or (getmetatable(module) or {}).__call
  if call then add(entries, name, call) end
  for _, key in ipairs(type(module) == "table" and errors.sorted_keys(module) or {}) do
    if type(module[key]) == "function" then add(entries, name .. "." .. key, module[key], "lahar." .. name) end
  end
end

---@return lahar.Entry[] entries the functions by name, and then the methods
return function()
  local entries, objects = {}, samples()
  for _, name in ipairs(errors.sorted_keys(lahar)) do
    if type(lahar[name]) ~= "string" then add_module(entries, name, lahar[name]) end
  end
  for _, owner in ipairs(errors.sorted_keys(objects)) do
    local methods = methods_of(objects[owner])
    for _, name in ipairs(errors.sorted_keys(methods)) do
      add(entries, owner .. ":" .. name, methods[name], "lahar." .. owner:gsub("^.", string.upper))
    end
  end
  return entries
end
