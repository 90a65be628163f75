-- The calls by which grains move through a flow or a pfem model. lahar.coupling.mixture makes them in order.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---What each grain meets.
---@class lahar.Surroundings
---@field porosity lahar.Array
---@field slip lahar.Array the fluid's speed past it (m/s)
---@field density lahar.Array kg/m^3
---@field viscosity lahar.Array Pa s
---@field wetness? lahar.Array the share of liquid; not for single particles

local function column(unit, help, optional)
  return { type = "lahar.Array", unit = unit, help = help, optional = optional }
end

-- In spacings: the largest particle, by the diameter of a sphere of its volume, and by its length.
local LARGEST, LONGEST = 1, 2

local function for_each_fluid(call, help, options)
  return { flow = schema.define("flow:" .. call, help, options), pfem = schema.define("pfem:" .. call, help, options) }
end

local admission = for_each_fluid("admit", "takes in grains for the next step; each array has a row a grain", {
  position = column("m", "where each is"),
  velocity = column("m/s", "how it moves"),
  force = column("N", "the sum of the forces on it, but for the fluid's"),
  mass = column("kg", "its mass"),
  volume = column("m^3", "of the solid alone"),
  grain_size = column("m", "its diameter, for the drag law; single particles need it", true),
  radius = column("m", "that encloses it; it marks single particles, the only grains that pfem takes", true),
  porosity = column(nil, "round it, if its solver knows; it keeps a bed's edge sharp", true),
  at_start = { type = "boolean", default = false, help = "whether they have displaced the fill from the first" },
})

local drag = for_each_fluid("set_drag", "gives each admitted grain its drag", {
  ratio = column("N s/m", "the drag over the slip"),
  slope = column("N s/m", "the drag's derivative by the slip; by default the ratio", true),
  wetting = column("J", "the surface energy that wetting the grain sets free; by default none", true),
})

---@class lahar.Flow
local methods = {}

local function require_stage(self, call, stage, before)
  if not (self.grain_stage and self.grain_stage[stage]) then
    errors.raise("%s:%s: call %s first", self.kind, call, before)
  end
  return self.handle
end

local function calls_of(self)
  return self.has_particles and core.particles or core.flow
end

local function check_particles(self, grains)
  if not (grains.radius and grains.grain_size) or grains.porosity then
    self:report "single particles, as dem has them, need a radius and a grain_size, and have no porosity"
  end
  if #grains.radius == 0 then return end
  local size, length = grains.grain_size:max(), 2 * grains.radius:max()
  if math.max(size / LARGEST, length / LONGEST) <= (1 + 1e-9) * self.spacing then return end
  self:report(("particles of up to %.3g m across and %.3g m long are too large for a mixture at a spacing of %.3g m, "
    .. "which takes %g spacing across and %g long. Use a wider spacing, or resolve such rocks with pfem's add_body")
    :format(size, length, self.spacing, LARGEST, LONGEST))
end

local function pass_in(self, grains)
  self.has_particles = grains.radius ~= nil or self.kind ~= "flow"
  if self.has_particles then check_particles(self, grains) end
  local failure, porosity, slip, density, viscosity, wetness = calls_of(self).admit(self.handle, grains.position,
    grains.velocity, grains.force, grains.mass, grains.volume, grains.radius and grains.grain_size or grains.porosity)
  self:report(failure)
  return { porosity = porosity, slip = slip, density = density, viscosity = viscosity, wetness = wetness }
end

---Takes in grains for the next step, and drops the trial state.
---@param skeleton lahar.Skeleton as a model of grains gives it
---@return lahar.Surroundings
function methods:admit(skeleton)
  local grains = admission[self.kind]:check(skeleton)
  if grains.at_start then self:check_not_started(self.kind .. ":admit with at_start") end
  local handle = self:ready()
  self:discard()
  self.grain_stage = self.grain_stage and {}
  local surroundings = pass_in(self, grains)
  self.grain_stage = { admitted = not grains.at_start }
  if grains.at_start then
    self.seated = grains
    self:report(calls_of(self).seat(handle))
  end
  return surroundings
end

---Hook: makes room again for the grains of the start, after the fill has been made anew.
---@package
function methods:seat_again()
  self.grain_stage = self.grain_stage and {}
  if not self.seated then return end
  pass_in(self, self.seated)
  self:report(calls_of(self).seat(self.handle))
end

---@param options { ratio: lahar.Array, slope?: lahar.Array, wetting?: lahar.Array } a row a grain
function methods:set_drag(options)
  options = drag[self.kind]:check(options)
  local handle = require_stage(self, "set_drag", "admitted", "admit")
  if options.wetting and self.has_particles then self:report "set_drag: single particles take no wetting" end
  self:discard()
  calls_of(self).set_drag(handle, options.ratio, options.slope or options.ratio, options.wetting)
  self.grain_stage.dragged = true
end

---After a solve: over that step, each grain obeys (mass + added_mass) a = its own forces + force.
---@return { force: lahar.Array, added_mass: lahar.Array, spin_drag?: lahar.Array } loads N, kg and N m s
function methods:grain_loads()
  local handle = require_stage(self, "grain_loads", "solved", "admit and solve")
  local force, added_mass, spin_drag = calls_of(self).grain_loads(handle)
  self.grain_stage.loaded = true
  return { force = force, added_mass = added_mass, spin_drag = spin_drag }
end

---Before the commit: lets the fluid in the pores share in what the grains really did.
---@param change lahar.Array of each grain's velocity over the step (m/s)
function methods:react(change)
  calls_of(self).react(require_stage(self, "react", "loaded", "solve and grain_loads"), change)
  self.grain_stage.solved, self.grain_stage.loaded = nil, nil
end

---Hook: refuses a solve for which the grains are not ready.
---@package
function methods:check_grains()
  if self.grain_stage and not self.grain_stage.dragged then
    self:report "it holds grains; step their mixture, or call admit and set_drag before each solve"
  end
end

---Drops the trial state, if there is one.
function methods:discard()
  if self.handle then self.handle:discard() end
  if self.grain_stage then self.grain_stage.solved, self.grain_stage.loaded = nil, nil end
end

return methods
