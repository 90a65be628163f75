-- lahar.coupling.mixture: grains in a fluid, joined by porosity, drag and pressure. It makes only public calls.
local Pair = require "lahar.coupling.pair"
local drag = require "lahar.coupling.mixture.drag"
local errors = require "lahar.errors"
local linalg = require "lahar.linalg"
local model = require "lahar.model"
local new_array = require "lahar.array"
local schema = require "lahar.schema"
local walls = require "lahar.coupling.mixture.walls"

-- The most steps of a continuum's grains in one of the fluid; and the most spacings that a particle goes in one.
local SUBSTEPS, TRAVEL = 4, 0.5

local accepted = schema.define("coupling.mixture", "grains that move through a fluid", {
  grains = { type = "table", help = "a dem model, or an mpm model whose points have a porosity and a grain_size" },
  fluid = { type = "table", help = "a flow, for mpm on the same grid; for dem also a pfem model" },
  drag = { type = "function", optional = true, unit = "kg/(m^3 s)",
    help = "function(porosity, slip, grain_size, density, viscosity): the force per volume over the slip" },
  pointwise = { type = "boolean", default = false, help = "call the drag at every grain, rather than trace it" },
  contact_angle = { type = "number", unit = "degrees", min = 0, max = 180, optional = true,
    help = "of the liquid on the grains, for capillary suction; by default there is none" },
  substeps = { type = "integer", min = 1, optional = true,
    help = "the most steps of the grains in one of the fluid; by default 4 for mpm, and any number for dem" },
  name = { type = "string", optional = true, help = "names its errors" },
})

---@class lahar.MixtureOptions
---@field grains lahar.Model
---@field fluid lahar.Flow|lahar.Pfem
---@field drag? lahar.DragLaw
---@field pointwise? boolean
---@field contact_angle? number
---@field substeps? integer
---@field name? string

---@class lahar.Mixture: lahar.Pair
---@field grains lahar.Model
---@field fluid lahar.Flow|lahar.Pfem
---@field private substeps number
---@field private adhesion? number the energy that wetting sets free (J/m^2)
---@field private drag_on function
---@field private known_walls table<string, lahar.MixtureWall>
---@field private has_begun boolean
---@field private passes integer the fluid's steps in the last solve
---@field private pending? { time: number, state?: table } of a solve; `state` undoes the steps that it has committed
local Mixture = errors.class(setmetatable({ kind = "mixture", __name = "lahar.mixture" }, { __index = Pair }))

-- One step of the fluid, and as many of the grains as they need.
local function take_step(self, step)
  local grains, fluid = self.grains, self.fluid
  local skeleton = grains:skeleton()
  local about = fluid:admit(skeleton)
  local coefficients = self.drag_on(skeleton, about)
  coefficients.wetting = self.adhesion and 6 * self.adhesion * skeleton.volume / skeleton.grain_size
  fluid:set_drag(coefficients)
  walls.aim(self.known_walls, step)
  fluid:solve(step.dt)
  local loads = fluid:grain_loads()
  if grains.has_pore_water then loads.wetness = about.wetness end
  grains:immerse(loads)
  grains:solve(step.dt)
  fluid:react(grains:velocity_change())
  walls.note_forces(self.known_walls, step)
end

local function pressures(fluid, position, wetness)
  local pressure = new_array.zeros(#position)
  for i = 1, #position do
    if wetness:get(i) > 0 then pressure:set(i, 1, fluid:sample("pressure", position:row(i)) or 0) end
  end
  return pressure
end

-- The grains displace the fill, and are buoyed up by it. Either part may be set up further until the first step.
local function seat(self)
  if self.has_begun or self.fluid.started then return end
  local skeleton = self.grains:skeleton()
  skeleton.at_start = true
  local about = self.fluid:admit(skeleton)
  if skeleton.radius or self.grains:time() > 0 then return end
  local displaced = skeleton.volume * about.density
  local loads = { force = linalg.multiply(-displaced, new_array { self.fluid.gravity }), at_start = true }
  if self.grains.has_pore_water then
    loads.wetness, loads.pressure = about.wetness, pressures(self.fluid, skeleton.position, about.wetness)
  end
  self.grains:immerse(loads)
end

-- pfem recommends half the step that one mesh can take. A solve uses all of it: remeshing within one would make the
-- forces jump from one pass of an outer scheme to the next.
local function longest_step(self, stretches)
  local stretch = stretches and self.fluid.kind == "pfem" and 2 or 1
  local speed = model.call_if_present(self.grains, "top_speed")
  return math.min(stretch * self.fluid:stable_dt(), self.substeps * self.grains:stable_dt(),
    speed and stretch * TRAVEL * self.fluid.spacing / speed or math.huge)
end

local function committed_state(self)
  return { kind = self.kind, self.grains:save(), self.fluid:save() }
end

local function take_steps(self, dt)
  local done = 0
  self.passes = 0
  repeat
    local rest = dt - done
    local count = model.count_steps(rest, longest_step(self, true), 1e-6)
    if count > 1 then self.pending.state = self.pending.state or committed_state(self) end
    take_step(self, { dt = rest / count, done = done, total = dt })
    done, self.passes = done + rest / count, self.passes + 1
    for _, part in ipairs(count > 1 and self.members or {}) do part:commit() end
  until count == 1
end

---Drops the trial state of both parts.
function Mixture:discard()
  local state = self.pending and self.pending.state
  self.pending = nil
  for i, part in ipairs(self.members) do
    if state then part:restore(state[i]) else part:discard() end
  end
end

---Computes a trial state `dt` after the committed one, in as many steps as it needs.
---@param dt number s
function Mixture:solve(dt)
  schema.value(dt, model.step_length, "dt")
  self:discard()
  seat(self)
  self.has_begun, self.pending = true, { time = self:time() }
  self.pending.stable_dt = longest_step(self)
  self:attempt(take_steps, dt)
end

local function forget_targets(self)
  for _, wall in pairs(self.known_walls) do wall.targets = {} end
end

---Accepts the trial state of both parts.
function Mixture:commit()
  self:take_pending()
  for _, part in ipairs(self.members) do part:commit() end
  forget_targets(self)
end

---@return number time of the committed state (s)
function Mixture:time()
  return self.pending and self.pending.time or self.fluid:time()
end

---@return number dt the longest step of the fluid (s)
function Mixture:stable_dt()
  if self.pending then return self.pending.stable_dt end
  seat(self)
  return longest_step(self)
end

---@return table state of both parts
function Mixture:save()
  seat(self)
  return self.pending and self.pending.state or committed_state(self)
end

---@param state table from `save`
function Mixture:restore(state)
  self:make_way_for(state)
  for i, part in ipairs(self.members) do part:restore(state[i]) end
  forget_targets(self)
  for _, wall in pairs(self.known_walls) do wall.force = nil end
end

---The totals of the grains and the liquid. `iterations` counts the fluid's steps in the last solve.
---@return lahar.Stats
function Mixture:stats()
  local stats = Pair.stats(self)
  stats.iterations = self.passes
  return stats
end

---A wall of either part, or of both if they have one of that name. "part.name" chooses the part.
---@param name string
---@return lahar.Interface
function Mixture:interface(name)
  return walls.interface(self, self.known_walls, schema.value(name, { type = "string" }, "a wall's name"))
end

local function check_parts(grains, fluid)
  model.require_methods("coupling.mixture: the model of the grains", grains, "skeleton", "immerse", "velocity_change")
  model.require_methods("coupling.mixture: the fluid", fluid, "admit", "set_drag", "grain_loads", "react")
  local own, other = model.call_if_present(grains, "grid"), model.call_if_present(fluid, "grid")
  if own and other and own ~= other then
    errors.raise("coupling.mixture: the grains and the fluid must be on the same grid, but theirs have %s, and %s",
      tostring(own), tostring(other))
  end
  if fluid.kind == "pfem" and own then
    errors.raise "coupling.mixture: pfem takes the particles of dem; for the grains of mpm use a flow"
  end
  if not fluid.gravity then errors.raise "coupling.mixture: the fluid is empty; call its add first" end
  if grains.gravity and #grains.gravity ~= #fluid.gravity then
    errors.raise("coupling.mixture: the grains are in %dD, and the fluid is in %dD", #grains.gravity, #fluid.gravity)
  end
  if not Pair.is_same_gravity(fluid.gravity, grains.gravity or (0 * new_array(fluid.gravity)):totable()) then
    errors.raise "coupling.mixture: the grains and the fluid must have the same gravity; give it to both"
  end
end

---@param options lahar.MixtureOptions
---@return lahar.Mixture
return function(options)
  options = accepted:check(options)
  check_parts(options.grains, options.fluid)
  if options.pointwise and not options.drag then errors.raise "coupling.mixture: pointwise needs a drag function" end
  local tension = options.fluid.surface_tension or 0
  local is_discrete = options.grains.top_speed ~= nil
  if options.contact_angle and is_discrete then
    errors.raise "coupling.mixture: a contact_angle is for the grains of mpm; particles feel no capillarity"
  end
  if options.contact_angle and tension == 0 then
    errors.raise "coupling.mixture: a contact_angle needs a fluid with a surface_tension"
  end
  local self = setmetatable({
    name = model.name("mixture", options.name), grains = options.grains, fluid = options.fluid,
    members = { options.grains, options.fluid }, known_walls = {}, passes = 0,
    substeps = options.substeps or is_discrete and math.huge or SUBSTEPS,
    drag_on = drag.new(options.drag, options.pointwise), has_begun = false,
    adhesion = options.contact_angle and tension * math.cos(math.rad(options.contact_angle)),
  }, Mixture)
  seat(self)
  return self
end
