-- The calls that give a porous model its supports, loads and waters.
local accepted = require "lahar.porous.options"
local condition = require "lahar.porous.condition"
local errors = require "lahar.errors"

---@class lahar.Porous
local Porous = {}

-- These are read in the middle of a substep, so that a storm brings what its rate adds up to.
local IS_A_RATE = { rain = true, water = true, air = true }
local IS_A_HEIGHT = { level = true, head = true }

local function add(self, call, group, rule, row, value)
  local update, signals = condition.add(self.handle, call, self:check_group(group), rule, row, value)
  if not update then return end
  table.insert(self.varying, { update = update, is_a_rate = IS_A_RATE[rule.kind] })
  local points = self.given_mesh:points()
  for _, signal in ipairs(signals) do
    if IS_A_HEIGHT[rule.kind] then signal.scale = points:max(self.dimension) - points:min(self.dimension) end
    table.insert(self.signals, signal)
  end
end

local function describe(call, name, group)
  return ("%s: the %s on '%s'"):format(call, name, group)
end

local function require_skeleton(self, call)
  if self.analysis == "rigid" then errors.raise('%s has no effect on a rigid skeleton; use "quasi_static"', call) end
end

local function require_air(self, call)
  if self.phases ~= "three_phase" then errors.raise('%s needs phases = "three_phase"', call) end
end

local function fix_displacement(self, options)
  local rule = { kind = "displacement" }
  local axes = condition.choose_axes(rule, options.components, self.dimension, "porous:fix")
  if self.analysis == "rigid" and options.value == 0 then return self:check_group(options.on) end -- it is so
  require_skeleton(self, "porous:fix of a displacement")
  local row = condition.displacement(describe("porous:fix", "value", options.on), axes, self.dimension)
  add(self, "porous:fix", options.on, rule, row, options.value)
end

local function fix_pressure(self, options)
  if options.components then errors.raise("porous:fix: the %s has no components", options.field) end
  if options.field == "air_pressure" then
    if self.phases ~= "three_phase" and options.value == 0 then return self:check_group(options.on) end -- it is so
    require_air(self, "porous:fix of an air_pressure")
  end
  local row = condition.number(describe("porous:fix", options.field, options.on))
  add(self, "porous:fix", options.on, { kind = options.field }, row, options.value)
end

---Prescribes a field at a group's nodes. Where fixes overlap, the last one counts.
---@param options lahar.PorousFixOptions
function Porous:fix(options)
  options = accepted.fix:check(options)
  if options.field == "displacement" then fix_displacement(self, options) else fix_pressure(self, options) end
end

---Makes a group's nodes share components of their displacement.
---@param options { on: string, components?: ("x"|"y"|"z")[] }
function Porous:tie(options)
  options = accepted.tie:check(options)
  require_skeleton(self, "porous:tie")
  if self.solver == "gmres" then errors.raise 'porous:tie needs the direct solver, not solver = "gmres"' end
  local rule = { kind = "tie" }
  condition.choose_axes(rule, options.components, self.dimension, "porous:tie")
  add(self, "porous:tie", options.on, rule)
end

---Loads the boundary with a traction, a pressure or a total force. Loads add up.
---@param options lahar.PorousLoadOptions
function Porous:load(options)
  options = accepted.load:check(options, self.dimension)
  local kind = accepted.load:one_of(options, "traction", "pressure", "force")
  require_skeleton(self, "porous:load")
  local what = describe("porous:load", kind, options.on)
  local row = kind == "pressure" and condition.number(what) or condition.vector(what, self.dimension)
  add(self, "porous:load", options.on, { kind = kind, initial = options.initial }, row, options[kind])
end

---Feeds water or air in through the boundary. Fluxes add up.
---@param options { on: string, water?: lahar.PorousValue, air?: lahar.PorousValue }
function Porous:flux(options)
  options = accepted.flux:check(options)
  if not (options.water or options.air) then errors.raise "porous:flux needs water or air (m/s)" end
  if options.air then require_air(self, "porous:flux of air") end
  for _, fluid in ipairs { "water", "air" } do
    local row = condition.number(describe("porous:flux", fluid, options.on))
    if options[fluid] then add(self, "porous:flux", options.on, { kind = fluid }, row, options[fluid]) end
  end
end

---Rains on the boundary. What the soil cannot take ponds, and then runs off.
---@param options { on: string, rate: lahar.PorousValue, ponding?: number }
function Porous:rain(options)
  options = accepted.rain:check(options)
  local row = condition.number(describe("porous:rain", "rate", options.on), 0)
  add(self, "porous:rain", options.on, { kind = "rain", ponding = options.ponding }, row, options.rate)
end

---Lets water out of a face wherever it reaches the pressure of the atmosphere.
---@param options { on: string }
function Porous:seepage_face(options)
  add(self, "porous:seepage_face", accepted.seepage_face:check(options).on, { kind = "seepage_face" })
end

---Puts a face under open water, which sets its pore pressure and loads it. Where it is dry it is a seepage face.
---@param options { on: string, level?: lahar.PorousValue, depth?: lahar.PorousValue }
function Porous:water_level(options)
  options = accepted.water_level:check(options)
  local kind = accepted.water_level:one_of(options, "level", "depth")
  if not self.has_gravity then errors.raise "porous:water_level needs a model with gravity" end
  local row = condition.number(describe("porous:water_level", kind, options.on), kind == "depth" and 0 or nil)
  add(self, "porous:water_level", options.on, { kind = kind }, row, options[kind])
end

---Accelerates all supports alike. Displacements and velocities are then relative to them.
---@param options { acceleration: lahar.Vector|fun(t: number): lahar.Vector }
function Porous:shake(options)
  local acceleration = accepted.shake:check(options, self.dimension).acceleration
  local value = type(acceleration) == "function" and function(_, t) return acceleration(t) end or acceleration
  local row = condition.vector("porous:shake: the acceleration", self.dimension)
  add(self, "porous:shake", self.given_mesh:groups()[1], { kind = "shake" }, row, value)
end

return Porous
