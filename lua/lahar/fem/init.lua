-- Structures by finite elements.
local accepted = require "lahar.fem.options"
local analysis = require "lahar.fem.analysis"
local core = require "lahar.core"
local errors = require "lahar.errors"
local material_points = require "lahar.material_points"
local model = require "lahar.model"
local new_condition = require "lahar.fem.condition"
local new_fix = require "lahar.fem.fix"
local new_interface = require "lahar.interface"
local schema = require "lahar.schema"
local section = require "lahar.fem.section"
local substeps = require "lahar.fem.substeps"

---@class lahar.Fem: lahar.Solver
---@field analysis "static"|"implicit"|"explicit"
---@field gravity lahar.Vector
---@field private zones lahar.Zone[] of each part
---@field private added_mass? number kg
---@field private options lahar.FemOptions
---@field private dimension integer
---@field private varying lahar.FemCondition[] the conditions that have a function
---@field private initials fun()[] each sets some initial values
---@field private node_lists table<string, userdata>
---@field private unbuilt? boolean parts have been added since the last use
local Fem = model.class "fem"

local number, vector = { type = "number" }, { type = "vector" }
local MEMBERS = { beam = "members", cable = "members", membrane = "members" }

local function check_solid(material, call)
  if material.family == "soil" then
    errors.raise("%s: material must be a solid; give it the soil's skeleton, as fem has no pore water", call)
  elseif material.family ~= "solid" then
    errors.raise("%s: material must be a solid, and %s is a %s", call, material.law, material.family)
  end
  return material
end

local function check_group(self, name)
  local names = self.options.mesh:groups()
  schema.value(name, { type = "string" }, "a group's name")
  for _, known in ipairs(names) do
    if known == name then return name end
  end
  errors.unknown(("the mesh of fem '%s'"):format(self.name), "group", name, names)
end

local function zone_of(material, full)
  return { material = material, left_as = full.kind == "plane_stress" and "plane_stress" or MEMBERS[full.kind] }
end

local function nodes_of(self, group)
  if not self.node_lists[group] then
    self.node_lists[group] = core.fem_nodes(self.handle, check_group(self, group))
  end
  return self.node_lists[group]
end

-- Checks a user's value, and gives it as a list. A moment or a spin in 2D is one number, about z.
local function row_maker(self, kind, what)
  if kind == "pressure" or self.dimension == 2 and (kind == "moment" or kind == "spin") then
    return function(value) return { schema.value(value, number, what) } end, 1
  end
  return function(value) return schema.value(value, vector, what, self.dimension) end, self.dimension
end

local function require_beam(self, group, call)
  if core.fem_any_turns(self:ready(), nodes_of(self, group)) then return end
  errors.raise("%s: only the nodes of beams turn, and the group '%s' has none; if it is on a beam, add that first",
    call, group)
end

---@protected
---@return userdata
function Fem:ready()
  if self.unbuilt then
    core.fem_build(self.handle)
    self.unbuilt = false
    for _, set in ipairs(self.initials) do set() end -- for the nodes of the new parts
  end
  return self.handle
end

---Gives a group of cells its own material or section. Where parts overlap, the last one counts.
---@param options lahar.FemPartOptions
function Fem:add(options)
  options = accepted.add:check(options, self.dimension)
  if not (options.material or options.section) then errors.raise "fem:add needs a material or a section" end
  local material = check_solid(options.material or self.options.material, "fem:add")
  local full = section.complete(options.section or self.options.section, self.dimension, "fem:add")
  core.fem_add_part(self.handle, check_group(self, options.on), material, full)
  table.insert(self.zones, zone_of(material, full))
  self.unbuilt = true
end

---Spreads a mass evenly over a group.
---@param options lahar.FemMassOptions
function Fem:add_mass(options)
  options = accepted.add_mass:check(options)
  core.fem_add_mass(self:ready(), check_group(self, options.on), options.mass)
  self.added_mass = (self.added_mass or 0) + options.mass
end

local function set_on_group(self, group, name, value)
  local to_row = row_maker(self, name, ("fem:initial: the %s on '%s'"):format(name, group))
  local field, points = self:field(name), self.options.mesh:points()
  for _, row in ipairs(core.fem_rows(self.handle, nodes_of(self, group))) do
    if type(value) == "function" then
      field:set_row(row, to_row((value(points:row(row)))))
    else
      field:set_row(row, to_row(value))
    end
  end
  return field
end

---Sets the velocity, or the spin of beams, with which a group's nodes start.
---@param options lahar.FemInitialOptions
function Fem:initial(options)
  options = accepted.initial:check(options, self.dimension)
  if not (options.velocity or options.spin) then errors.raise "fem:initial needs a velocity or a spin" end
  if self.analysis == "static" then errors.raise 'fem:initial has no effect in a static analysis; use "implicit"' end
  if self:time() > 0 then errors.raise "fem:initial must come before the first step; later, use set_field" end
  if options.spin then require_beam(self, options.on, "fem:initial") end
  local function set()
    local fields = {}
    for _, name in ipairs { "velocity", "spin" } do
      fields[name] = options[name] and set_on_group(self, options.on, name, options[name])
    end
    for name, field in pairs(fields) do self:set_field(name, field) end
  end
  set()
  table.insert(self.initials, set)
end

local function add_condition(self, value, width, to_row, add)
  local condition = new_condition(self:ready(), value, width, to_row, add)
  if type(value) == "function" then table.insert(self.varying, condition) end
end

---Prescribes the motion of a group's nodes. Where fixes overlap, the last one on each component counts.
---@param options lahar.FemFixOptions
function Fem:fix(options)
  options = accepted.fix:check(options)
  local group = check_group(self, options.on)
  local fix = new_fix(options.components, self.dimension, ("fem:fix: the value on '%s'"):format(group))
  if fix.turns then require_beam(self, group, "fem:fix") end
  add_condition(self, options.value, #fix.held, fix.to_row,
    function() return core.fem_add_fix(self.handle, group, table.unpack(fix.held)) end)
end

---Loads a group with a traction, a pressure, or a total force or moment. Loads add up.
---@param options lahar.FemLoadOptions
function Fem:load(options)
  options = accepted.load:check(options, self.dimension)
  local group = check_group(self, options.on)
  local kind = accepted.load:one_of(options, "traction", "pressure", "force", "moment")
  local to_row, width = row_maker(self, kind, ("fem:load: the %s on '%s'"):format(kind, group))
  add_condition(self, options[kind], width, to_row, function() return core.fem_add_load(self.handle, group, kind) end)
end

---@protected
---@param dt number
function Fem:before_solve(dt)
  local time = self.handle:time()
  for _, condition in ipairs(self.varying) do condition:update(time, dt) end
end

---Computes a trial state `dt` after the committed one. Calling it again starts over.
---@param dt number s
function Fem:solve(dt)
  if self.analysis ~= "explicit" or #self.varying == 0 then
    model.Solver.solve(self, dt)
    return
  end
  local failure = substeps(self:ready(), self.varying, schema.value(dt, model.step_length, "dt"))
  if failure then self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(self:time(), dt, failure)) end
end

local function total(self, group, quantity)
  local values, sum = core.fem_read(self:ready(), nodes_of(self, group), quantity), {}
  for k = 1, self.dimension do sum[k] = values:sum(k) end
  return sum
end

---The total force that the supports exert on a group's nodes (N).
---@param group string
---@return lahar.Vector
function Fem:reaction(group)
  return total(self, group, "reaction")
end

---The sum of the moments with which the supports hold the rotations of a group's nodes (N m).
---@param group string
---@return number|lahar.Vector moment a number in 2D
function Fem:reaction_moment(group)
  require_beam(self, group, "fem:reaction_moment")
  local moment = total(self, group, "moment")
  return self.dimension == 2 and moment[1] or moment
end

---In J. `strain` and `dissipated` are absent if a law written in Lua gives no energy.
---@return { kinetic: number, potential: number, strain?: number, dissipated?: number, work: number }
function Fem:energies()
  return core.fem_energies(self:ready())
end

---@class lahar.FemStats: lahar.Stats
---@field linear_solver? "direct"|"cg"|"gmres" the method that ended the last solve
---@field linear_iterations? integer of CG and GMRES in it

---@return lahar.FemStats
function Fem:stats()
  local stats = model.Solver.stats(self)
  stats.linear_solver, stats.linear_iterations = core.fem_linear_report(self.handle)
  return stats
end

---The fields to which some part gives values.
---@return string[]
function Fem:fields()
  local names = {}
  for _, name in ipairs(model.Solver.fields(self)) do
    if core.fem_has_field(self.handle, name) then table.insert(names, name) end
  end
  return names
end

---The nodes of a group, at which a partner reads the motion and sets the force.
---@param group string
---@return lahar.Interface
function Fem:interface(group)
  local nodes, get, set = nodes_of(self, group), {}, {}
  for _, quantity in ipairs { "displacement", "velocity", "force" } do
    get[quantity] = function() return core.fem_read(self:ready(), nodes, quantity) end
  end
  for quantity, even in pairs { force = false, mean_force = true } do
    set[quantity] = function(force) core.fem_set_force(self:ready(), nodes, force, even) end
  end
  get.mean_force = get.force
  return new_interface(self, group, { mesh = self.options.mesh:group(group), get = get, set = set })
end

---The cells of all parts as they now stand, on all the nodes of the given mesh.
---@return lahar.Mesh
function Fem:mesh()
  return core.fem_mesh(self:ready())
end

---The solid cells as they now stand, as points for `mpm:add_points`.
---@param options lahar.MaterialPointOptions
---@return lahar.MaterialPoints[] sets one for each part that has points
---@return table<string, number> left by name, the mass of what they lack (kg)
function Fem:material_points(options)
  local sets, left = material_points.read(self, self:ready(), self.zones, options, check_group)
  left.added_mass = self.added_mass
  return sets, left
end

---@class lahar.fem
local fem = {}

---@param options lahar.FemOptions
---@return lahar.Fem
function fem.new(options)
  local dimension = accepted.new:check(options).mesh:dimension()
  options = accepted.new:check(options, dimension)
  local settings = analysis.settings(options)
  settings.gravity = options.gravity or table.move({ 0, 0, 0 }, 1, dimension, 1, {})
  local material = check_solid(options.material, "fem.new")
  local full = section.complete(options.section, dimension, "fem.new")
  local handle = core.fem_new(options.mesh, material, full, settings)
  return setmetatable({
    name = model.name("fem", options.name), handle = handle, options = options, dimension = dimension,
    analysis = options.analysis, varying = {}, initials = {}, node_lists = {}, unbuilt = false,
    gravity = settings.gravity, zones = { zone_of(material, full) },
  }, Fem)
end

return errors.namespace("lahar.fem", fem)
