-- The calls by which grains move through a flow. lahar.coupling.mixture makes them in order.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---What each grain meets.
---@class lahar.Surroundings
---@field porosity lahar.Array
---@field slip lahar.Array the fluid's speed past it (m/s)
---@field density lahar.Array kg/m^3
---@field viscosity lahar.Array Pa s
---@field wetness lahar.Array the share of liquid

local function column(unit, help, optional)
  return { type = "lahar.Array", unit = unit, help = help, optional = optional }
end

local admission = schema.define("flow:admit", "takes in grains for the next step; each array has a row a grain", {
  position = column("m", "where each is"),
  velocity = column("m/s", "how it moves"),
  force = column("N", "the sum of the forces on it, but for the fluid's"),
  mass = column("kg", "its mass"),
  volume = column("m^3", "of the solid alone"),
  grain_size = column("m", "for the drag law; the flow does not read it", true),
  porosity = column(nil, "round it, if its solver knows; it keeps a bed's edge sharp", true),
  at_start = { type = "boolean", default = false, help = "whether they have displaced the fill from the first" },
})

local drag = schema.define("flow:set_drag", "gives each admitted grain its drag", {
  ratio = column("N s/m", "the drag over the slip"),
  slope = column("N s/m", "the drag's derivative by the slip; by default the ratio", true),
  wetting = column("J", "the surface energy that wetting the grain sets free; by default none", true),
})

---@class lahar.Flow
local methods = {}

local function require_stage(self, call, stage, before)
  if not (self.grain_stage and self.grain_stage[stage]) then errors.raise("flow:%s: call %s first", call, before) end
  return self.handle
end

local function pass_in(self, grains)
  local failure, porosity, slip, density, viscosity, wetness = core.flow.admit(self.handle, grains.position,
    grains.velocity, grains.force, grains.mass, grains.volume, grains.porosity)
  self:report(failure)
  return { porosity = porosity, slip = slip, density = density, viscosity = viscosity, wetness = wetness }
end

---Takes in grains for the next step, and drops the trial state.
---@param skeleton table as a model of grains gives it; see `lahar help flow:admit`
---@return lahar.Surroundings
function methods:admit(skeleton)
  local grains = admission:check(skeleton)
  if grains.at_start then self:check_not_started "flow:admit with at_start" end
  local handle = self:ready()
  self:discard()
  self.grain_stage = self.grain_stage and {}
  local surroundings = pass_in(self, grains)
  self.grain_stage = { admitted = not grains.at_start }
  if grains.at_start then
    self.seated = grains
    self:report(core.flow.seat(handle))
  end
  return surroundings
end

---Hook: makes room again for the grains of the start, after the fill has been made anew.
---@package
function methods:seat_again()
  self.grain_stage = self.grain_stage and {}
  if not self.seated then return end
  pass_in(self, self.seated)
  self:report(core.flow.seat(self.handle))
end

---@param options { ratio: lahar.Array, slope?: lahar.Array, wetting?: lahar.Array } a row a grain
function methods:set_drag(options)
  options = drag:check(options)
  local handle = require_stage(self, "set_drag", "admitted", "admit")
  self:discard()
  core.flow.set_drag(handle, options.ratio, options.slope or options.ratio, options.wetting)
  self.grain_stage.dragged = true
end

---After a solve: over that step, each grain obeys (mass + added_mass) a = its own forces + force.
---@return { force: lahar.Array, added_mass: lahar.Array } loads N and kg
function methods:grain_loads()
  local force, added_mass = core.flow.grain_loads(require_stage(self, "grain_loads", "solved", "admit and solve"))
  self.grain_stage.loaded = true
  return { force = force, added_mass = added_mass }
end

---Before the commit: lets the fluid in the pores share in what the grains really did.
---@param change lahar.Array of each grain's velocity over the step (m/s)
function methods:react(change)
  core.flow.react(require_stage(self, "react", "loaded", "solve and grain_loads"), change)
  self.grain_stage.solved, self.grain_stage.loaded = nil, nil
end

return methods
