-- Laws written in Lua.
local class = require "lahar.material.class"
local core = require "lahar.core"
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"
local form = require "lahar.material.custom.form"
local moduli = require "lahar.material.custom.moduli"
local pointwise = require "lahar.material.custom.pointwise"
local schema = require "lahar.schema"
local state = require "lahar.material.custom.state"
local traced = require "lahar.material.custom.traced"
local viscous = require "lahar.material.viscous"

---What src/bind/custom.c makes a law of. It has either the two programs or `respond`.
---@class lahar.CustomLaw
---@field stress? lahar.Program
---@field tangent? lahar.Program
---@field failure? string what to say when a program's result is not finite
---@field respond? fun(H: number[], history: number[], dt: number, wants_tangent: boolean): ... lists of the stress,
---the new history, the energies and the tangent
---@field noise number the strain whose stress is the law's rounding error
---@field small_strain? boolean
---@field at_rest? fun(dt: number, swelling: number): number[], number[] the stress and tangent of new material, at
---a tiny strain that is the same along all axes
---@field is_saint_venant? fun(): boolean once the moduli are known
---@field fault_line? string where the law is not finite in new material

---@class lahar.CustomOptions
---@field density number kg/m^3
---@field energy? fun(F: lahar.Tensor): lahar.Number J/m^3
---@field stress? fun(F: lahar.Tensor, state: table, dt: lahar.Number): lahar.Tensor Pa
---@field state? table<string, number|lahar.Tensor|table>
---@field viscosity? fun(shear_rate: lahar.Number, pressure: lahar.Number): lahar.Number Pa s
---@field bulk_modulus? number Pa, of a fluid
---@field pointwise? boolean

local accepted = schema.define("material.custom", "a law written in Lua, with lahar.math", {
  density = elastic.common.options.density,
  energy = { type = "function", optional = true, help = "function(F): the energy per undeformed volume, J/m^3" },
  stress = { type = "function", optional = true, help = "function(F, state, dt): Cauchy's stress, Pa" },
  state = { type = "table", optional = true, help = "what `stress` remembers at each point: { name = initial }" },
  viscosity = { type = "function", optional = true, help = "function(shear_rate, pressure) of a fluid, Pa s" },
  bulk_modulus = viscous.bulk_modulus,
  pointwise = { type = "boolean", default = false, help = "run as ordinary Lua at each point, instead of tracing" },
})

-- A law with no answer at rest has no moduli. It fails the first step that uses it, as any law that gives NaN does.
local function undefined(where)
  local message = where .. "it gives NaN, or an infinite stress or stiffness, even in the undeformed material"
  return { lambda = 0, mu = 1, instant = 0, noise = 0, respond = function() error(message, 0) end }
end

local function make_law(options, given)
  local law = (options.pointwise and pointwise or traced)(given)
  local instant, tangent = moduli.instant(law)
  if not tangent then return undefined(law.fault_line or given.where) end
  tangent = moduli.stiffer_side(law, instant, tangent)
  law.lambda, law.mu = moduli.lame(tangent, options.pointwise and 1e-6 or 1e-12, given.where)
  law.hookean = law.small_strain and moduli.is_hookean(law) or not options.pointwise and law.is_saint_venant()
  law.instant, law.at_rest, law.is_saint_venant = instant, nil, nil -- which hold the whole trace
  return law
end

---A solid whose energy, or whose stress and state, is a Lua function of the deformation gradient; or a fluid
---whose viscosity is one of the shear rate and the pressure.
---@param options lahar.CustomOptions
---@return lahar.Material
return function(options)
  options = accepted:check(options)
  local kind = accepted:one_of(options, "energy", "stress", "viscosity")
  if kind ~= "stress" and options.state then
    errors.raise("material.custom: %s has no state; give `stress = function(F, state, dt)` instead",
      kind == "energy" and "an energy" or "a viscosity")
  end
  if kind == "viscosity" then return viscous.custom(options) end
  if options.bulk_modulus then errors.raise "material.custom: only a fluid, with a `viscosity`, has a bulk_modulus" end
  local memory = state.declare(options.state or {})
  local law = make_law(options, form[kind](options[kind], memory))
  law.density, law.has_energy = options.density, kind == "energy"
  law.initial, law.measure = memory.initial, memory.measure
  options.evaluator, options.state_layout = core.custom_solid(law), memory.layout
  return class.new("custom", "solid", options)
end
