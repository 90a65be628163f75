-- Seepage, consolidation and internal erosion of soil, by finite elements.
local accepted = require "lahar.porous.options"
local condition = require "lahar.porous.condition"
local core = require "lahar.core"
local errors = require "lahar.errors"
local landings = require "lahar.porous.landings"
local material_points = require "lahar.material_points"
local model = require "lahar.model"
local new_interface = require "lahar.interface"
local open_water = require "lahar.porous.open_water"
local phreatic = require "lahar.porous.phreatic"
local schema = require "lahar.schema"

---@class lahar.Porous: lahar.Solver
---@field analysis "rigid"|"static"|"quasi_static"|"dynamic"
---@field phases "saturated"|"richards"|"three_phase"
---@field gravity lahar.Vector
---@field steady boolean whether each step finds the steady flow
---@field water_density number kg/m^3
---@field private soils lahar.Material[] of each zone
---@field package open_water? { group: string, index: integer, values: lahar.Array } that a partner has set
---@field package given_mesh lahar.Mesh
---@field package dimension integer
---@field package has_gravity boolean
---@field package solver string
---@field private is_saturated_by_default boolean
---@field package varying { update: fun(time: number), is_a_rate?: boolean }[] the conditions that have a function
---@field package signals lahar.PorousSignal[] of those
---@field private has table<string, boolean> what some soil gives: "erosion", "suspension", "plasticity"
---@field private forces table<string, lahar.Array> that partners have set, by group
local Porous = model.class "porous"
for name, method in pairs(require "lahar.porous.boundary") do Porous[name] = method end

local USUAL_FAILURE_STRAIN = 0.2
local ELASTIC = { linear_elastic = true, saint_venant = true, neo_hookean = true }
local SHEDS_STRESS = { von_mises = true, drucker_prager = true, mohr_coulomb = true, custom = true }
local NEEDS_THE_START = { stress = true, total_stress = true, darcy_velocity = true }

-- Gives the soil, whether it can fail, and whether it may shed an initial stress.
local function check_soil(soil, phases, has, call)
  if soil.family ~= "soil" then
    errors.raise("%s: material must be a lahar.material.soil, not %s; give a solid as its skeleton", call, soil.law)
  elseif phases ~= "saturated" and not soil.retention then
    errors.raise('%s: the soil has no retention, which phases = "%s" needs; give it one, such as van_genuchten',
      call, phases)
  end
  local law = soil.skeleton.law
  local yields = not ELASTIC[law] and (law ~= "custom" or next(soil.skeleton.state or {}) ~= nil)
  has.erosion = has.erosion or soil.erosion ~= nil
  has.suspension = has.suspension or soil.erosion and soil.erosion.exchange ~= "water"
  has.plasticity = has.plasticity or yields and law ~= "custom" and law ~= "damage"
  return soil, yields, yields and SHEDS_STRESS[law]
end

---@package
---@param name string
---@return string
function Porous:check_group(name)
  local names = self.given_mesh:groups()
  schema.value(name, { type = "string" }, "a group's name")
  for _, known in ipairs(names) do
    if known == name then return name end
  end
  errors.unknown(("the mesh of porous '%s'"):format(self.name), "group", name, names)
end

-- The initial state waits until it is needed, as it depends on every set-up call.
local function started(self)
  if not core.porous_has_started(self.handle) then
    for _, varying in ipairs(self.varying) do varying.update(self:time()) end
    self:report(core.porous_start(self.handle))
  end
  return self.handle
end

---Gives a group of cells its own soil. Where zones overlap, the last one counts.
---@param options { on: string, material: lahar.Material }
function Porous:add(options)
  options = accepted.add:check(options)
  core.porous_add_zone(self.handle, self:check_group(options.on),
    check_soil(options.material, self.phases, self.has, "porous:add"))
  table.insert(self.soils, options.material)
  if options.material.retention and self.is_saturated_by_default then
    errors.warn('porous:add: the retention on \'%s\' is not used: the first soil has none, so phases is "saturated"',
      options.on)
  end
end

---Computes a trial state `dt` after the committed one, in the substeps that it needs. It ends sooner if the soil fails.
---@param dt number s
function Porous:solve(dt)
  schema.value(dt, model.step_length, "dt")
  self.handle:discard()
  started(self)
  if #self.varying == 0 then
    model.Solver.solve(self, dt)
    return
  end
  local failure = core.porous_march(self.handle, dt, function(finish, middle)
    for _, varying in ipairs(self.varying) do varying.update(varying.is_a_rate and middle or finish) end
  end, core.array(landings.find(self.signals, self:time(), dt)))
  if failure then self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(self:time(), dt, failure)) end
end

---`count` times solve and commit, or until the soil fails.
---@param dt number s
---@param count? integer 1 by default
function Porous:step(dt, count)
  schema.value(dt, model.step_length, "dt")
  for _ = 1, schema.value(count or 1, { type = "integer", min = 0 }, "the number of steps") do
    model.advance(self, dt, self.retries)
    if self:failure() then return end
  end
end

---@class lahar.Failure
---@field reason "strain"|"displacement"|"collapse"
---@field time number s
---@field place lahar.Vector in the undeformed mesh (m)

---@return lahar.Failure? failure nil while the soil stands
function Porous:failure()
  local reason, time, place = core.porous_failure(self.handle)
  return reason and { reason = reason, time = time, place = place }
end

---The fields that mean something in this model.
---@return string[]
function Porous:fields()
  local deforms = self.analysis ~= "rigid"
  local present = {
    displacement = deforms, velocity = deforms, stress = deforms, total_stress = deforms, deviatoric_strain = deforms,
    plastic_strain = deforms and self.has.plasticity or false, air_pressure = self.phases == "three_phase",
    fines = self.has.erosion, concentration = self.has.suspension or false,
  }
  local names = {}
  for _, name in ipairs(model.Solver.fields(self)) do
    if present[name] ~= false then table.insert(names, name) end
  end
  return names
end

---@param name string
---@return lahar.Array
function Porous:field(name)
  if NEEDS_THE_START[name] then started(self) end
  return model.Solver.field(self, name)
end

---@param name string
---@param point lahar.Vector in the undeformed mesh
---@return number|number[]|nil value nil outside the soil
function Porous:sample(name, point)
  if NEEDS_THE_START[name] then started(self) end
  return model.Solver.sample(self, name, point)
end

---The volume that leaves through a group at this instant (m^3/s); that of air as under the atmosphere.
---@param group string
---@param fluid? "water"|"air"
---@return number
function Porous:discharge(group, fluid)
  schema.value(fluid or "water", { type = "string", choices = { "water", "air" } }, "porous:discharge: the fluid")
  return core.porous_discharge(self.handle, self:check_group(group), fluid == "air")
end

---The total force that the supports exert on a group's nodes (N).
---@param group string
---@return lahar.Vector
function Porous:reaction(group)
  if self.analysis == "rigid" then errors.raise "porous:reaction: a rigid analysis has no forces" end
  return core.porous_reaction(started(self), self:check_group(group))
end

---@class lahar.Account
---@field mass number kg, now in the model
---@field initial number kg
---@field inflow number kg, through the boundary since the start
---@field outflow number kg
---@field gained number kg, by erosion
---@field error number kg, the mass that the others do not account for

---The running balances. `fines` are the eroded grains that the water carries.
---@return { water: lahar.Account, air?: lahar.Account, soil: lahar.Account, fines: lahar.Account }
function Porous:balance()
  local balance = core.porous_balance(self.handle)
  if self.phases ~= "three_phase" then balance.air = nil end
  for _, account in pairs(balance) do
    account.error = account.mass - account.initial - account.inflow + account.outflow - account.gained
  end
  return balance
end

---@return number mass that the skeleton has lost to erosion (kg)
function Porous:eroded_mass()
  return 0.0 - core.porous_balance(self.handle).soil.gained
end

---@return { unknowns: integer, substeps: integer, rejected: integer, iterations: integer, factorisations: integer,
---linear_iterations: integer } effort of the last solve
function Porous:effort()
  return core.porous_effort(self.handle)
end

---The lines on which the water has no pressure, in a 2D model as it now stands.
---@return lahar.Vector[][] lines the longest first
function Porous:phreatic_lines()
  if self.dimension == 3 then errors.raise "porous:phreatic_lines is for 2D; in 3D use surface_height { x, y }" end
  return phreatic.lines(self:mesh(), self:field "water_pressure")
end

---The height of the water table over a place, in the undeformed mesh.
---@param place number[] { x }, or { x, y } in 3D
---@return number? height m; nil if no soil there is under water
function Porous:surface_height(place)
  local up = self.dimension
  local point = schema.value(place, { type = "list", of = { type = "number" } }, "porous:surface_height: the place")
  if #point ~= up - 1 then errors.raise("porous:surface_height takes %s", up == 2 and "{ x }" or "{ x, y }") end
  local points = self.given_mesh:points()
  return phreatic.height(function(height)
    point[up] = height
    return self:sample("water_pressure", point)
  end, points:min(up), points:max(up), math.max(200, math.ceil(4 * (#points) ^ (1 / up))))
end

local function set_forces(self)
  local all = core.zeros(#self.given_mesh:points(), self.dimension)
  for _, group in ipairs(errors.sorted_keys(self.forces)) do
    for i, node in ipairs(self.given_mesh:nodes(group)) do
      for k = 1, self.dimension do all:set(node, k, all:get(node, k) + self.forces[group]:get(i, k)) end
    end
  end
  core.porous_set_forces(self.handle, all)
end

---The nodes of a group, at which a partner reads the motion and sets the force or the water that stands there.
---@param group string
---@return lahar.Interface
function Porous:interface(group)
  local nodes, get, set = self.given_mesh:nodes(self:check_group(group)), {}, {}
  for _, quantity in ipairs { "displacement", "velocity" } do
    get[quantity] = function()
      local field, rows = self:field(quantity), core.zeros(#nodes, self.dimension)
      for i, node in ipairs(nodes) do rows:set_row(i, field:row(node)) end
      return rows
    end
  end
  function get.force() return self.forces[group] and self.forces[group]:copy() or core.zeros(#nodes, self.dimension) end
  function set.force(force)
    schema.value(force, { type = "lahar.Array" }, "the force")
    if #force ~= #nodes or force:columns() ~= self.dimension or not force:is_finite() then
      errors.raise("the force on '%s' must have %d rows of %d finite numbers", group, #nodes, self.dimension)
    end
    self.forces[group] = force:copy()
    set_forces(self)
  end
  open_water(self, group, #nodes, get, set)
  return new_interface(self, group, { mesh = self.given_mesh:group(group), get = get, set = set })
end

---The cells as they now stand, on the nodes of the given mesh.
---@return lahar.Mesh
function Porous:mesh()
  return core.porous_mesh(self.handle)
end

---The soil as it now stands, as points for `mpm:add_points`.
---@param options lahar.MaterialPointOptions
---@return lahar.MaterialPoints[] sets one for each zone that has points
---@return table<string, number> left by name, the mass of what they lack (kg)
function Porous:material_points(options)
  if self.analysis == "rigid" then
    self:report 'a rigid analysis has no stress to give to material points; use "quasi_static"'
  end
  local zones = {}
  for i, soil in ipairs(self.soils) do zones[i] = { material = soil.skeleton, grain_size = soil.grain_size } end
  local sets, left = material_points.read(self, started(self), zones, options, self.check_group)
  if self.has.erosion then left.fines = 0 end
  return sets, left
end

local function check_combination(given, options, gravity)
  if options.steady and options.analysis ~= "rigid" and options.analysis ~= "static" then
    errors.raise 'porous.new: steady = true needs analysis = "rigid"; with a skeleton that deforms, use "static"'
  elseif options.water_table and gravity == 0 then
    errors.raise "porous.new: a water_table needs gravity"
  elseif options.analysis == "rigid" and (options.initial_stress or type(options.failure) == "table") then
    errors.raise "porous.new: a rigid analysis has no initial_stress, and no failure"
  elseif type(options.failure) == "table" and not next(options.failure) then
    errors.raise "porous.new: failure needs a strain or a displacement"
  elseif given.air and options.phases ~= "three_phase" then
    errors.warn 'porous.new: air has no effect unless phases = "three_phase"'
  end
end

local function settings_of(options)
  local limits = options.failure == true and { strain = USUAL_FAILURE_STRAIN } or options.failure or {}
  return {
    phases = options.phases, solver = options.solver, tolerance = options.tolerance, gravity = options.gravity,
    rigid = options.analysis == "rigid", dynamic = options.analysis == "dynamic",
    steady = options.steady or options.analysis == "static",
    water_density = options.water.density, water_viscosity = options.water.viscosity,
    compressibility = 1 / (options.water.bulk_modulus or math.huge),
    air_viscosity = options.air.viscosity, temperature = options.air.temperature,
    failure_strain = limits.strain or 0, failure_displacement = limits.displacement or 0,
    failure_is_given = type(options.failure) == "table",
  }
end

local function fill_to_water_table(self, options, gravity)
  local points, level = options.mesh:points(), options.water_table
  local pressure, check = core.zeros(#points, 1), condition.number("porous.new: the water_table").of
  for i = 1, #points do
    local x, fall = points:row(i), 0
    for k, component in ipairs(options.gravity) do fall = fall + component / gravity * x[k] end
    local depth = (type(level) == "function" and check((level(x))) or level) + fall
    pressure:set(i, 1, options.water.density * gravity * depth)
  end
  self:set_field("water_pressure", pressure)
end

---@class lahar.porous
local porous = {}

---@param given lahar.PorousOptions
---@return lahar.Porous
function porous.new(given)
  local dimension = accepted.new:check(given).mesh:dimension()
  local options = accepted.new:check(given, dimension)
  options.gravity = options.gravity or table.move({ 0, 0, 0 }, 1, dimension, 1, {})
  options.phases = options.phases or options.material.retention and "richards" or "saturated"
  local gravity, has = core.array(options.gravity):norm(), { erosion = false }
  check_combination(given, options, gravity)
  local handle = core.porous_new(options.mesh, settings_of(options),
    check_soil(options.material, options.phases, has, "porous.new"))
  local self = setmetatable({
    name = model.name("porous", options.name), handle = handle, given_mesh = options.mesh, dimension = dimension,
    analysis = options.analysis, phases = options.phases, solver = options.solver, has_gravity = gravity > 0,
    has = has, varying = {}, signals = {}, forces = {},
    gravity = options.gravity, soils = { options.material }, water_density = options.water.density,
    steady = options.steady or options.analysis == "static",
    is_saturated_by_default = options.phases == "saturated" and not given.phases,
  }, Porous)
  if options.water_table then fill_to_water_table(self, options, gravity) end
  if options.initial_stress then
    condition.add(handle, "porous.new", options.mesh:groups()[1], { kind = "stress", of_place = true },
      condition.stress "porous.new: the initial_stress", options.initial_stress)
  end
  return self
end

return errors.namespace("lahar.porous", porous)
