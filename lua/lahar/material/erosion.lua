-- The law by which seeping water takes a soil's fines.
local array = require "lahar.array"
local errors = require "lahar.errors"
local formula = require "lahar.trace.formula"
local m = require "lahar.math"

---@class lahar.ErosionOptions
---@field fines number
---@field ultimate_fines? number
---@field rate? number 1/s
---@field reference_velocity? number m/s
---@field exponent? number
---@field law? fun(fines: lahar.Number, speed: lahar.Number): lahar.Number 1/s
---@field exchange? "corrected"|"water"
---@field fines_density? number kg/m^3

local erosion = {}

---@type table<string, lahar.Option>
erosion.options = {
  fines = { type = "number", above = 0, below = 1, help = "share of the grains' volume that is fines at the start" },
  ultimate_fines = { type = "number", min = 0, optional = true, help = "the share that no flow takes; 0 by default" },
  rate = { type = "number", unit = "1/s", min = 0, optional = true, help = "how fast they go at reference_velocity" },
  reference_velocity = { type = "number", unit = "m/s", above = 0, optional = true, help = "a Darcy speed" },
  exponent = { type = "number", above = 0, optional = true, help = "of the speed; 1 by default" },
  law = { type = "function", optional = true, help = "function(fines, speed): d(fines)/dt, in place of those four" },
  exchange = { type = "string", choices = { "corrected", "water" }, default = "corrected",
    help = "whether eroded grains stay grains in the water, or become water" },
  fines_density = { type = "number", unit = "kg/m^3", above = 0, optional = true,
    help = "of the fine grains themselves; by default that of all the grains" },
}

local TYPICAL_SPEED, NUDGE = 3.141e-5, 1e-6

-- The exponential Euler step, which is exact for a law that is linear in the fines and stable for any.
local function step_of(rate_at)
  return function(fines, speed, dt)
    local rate = rate_at(fines, speed)
    local z = m.min(dt * (rate - rate_at((1 - NUDGE) * fines, speed)) / (NUDGE * fines + 1e-100), 1)
    local share = m.where(m.less(m.abs(z), 1e-4), 1 + z / 2 + z * z / 6, (m.exp(z) - 1) / z)
    return { m.max(fines + m.min(rate * dt * share, 0), 0) }
  end
end

local function from_function(options, pointwise)
  local function rate_at(...) return formula.number_from("material.soil: erosion: law", options.law, ...) end
  local function new(outputs, ...)
    return formula.new { outputs = outputs, typical = { options.fines, TYPICAL_SPEED, ... }, pointwise = pointwise,
      where = formula.place_of(options.law) .. "material.soil: erosion: " }
  end
  local rate = new(function(...) return { rate_at(...) } end)
  for _, speed in ipairs { 0, 1e-8, 1e-6, 1e-4, 1e-2, 1 } do
    local value = rate:run(array { { options.fines, speed } }):get(1, 1)
    if value > 0 then
      errors.raise("material.soil: erosion: law gives %.6g 1/s at a speed of %g m/s. It is the rate at which the fines "
        .. "change, so it must be <= 0", value, speed)
    end
  end
  return new(step_of(rate_at), 1.0)
end

---Fills in the defaults that depend on other options, and traces a user's law.
---@param soil lahar.SoilOptions with an erosion, as the schema returned them
function erosion.complete(soil)
  local options = soil.erosion
  if options.fines_density and options.exchange == "water" then
    errors.raise "material.soil: erosion: fines_density has no effect when the exchange is 'water'"
  end
  options.fines_density = options.fines_density or soil.skeleton.density / (1 - soil.porosity)
  if options.fines_density * options.fines * (1 - soil.porosity) >= soil.skeleton.density then
    errors.raise "material.soil: erosion: at this fines_density the fines alone would outweigh the dry soil"
  end
  for _, name in ipairs { "rate", "reference_velocity", "ultimate_fines", "exponent" } do
    if options.law and options[name] then errors.raise("material.soil: erosion takes law or %s, not both", name) end
  end
  if options.law then
    options.formula = from_function(options, soil.pointwise)
    return
  elseif not (options.rate and options.reference_velocity) then
    errors.raise "material.soil: erosion needs rate (1/s) and reference_velocity (m/s), or a law"
  end
  options.ultimate_fines, options.exponent = options.ultimate_fines or 0, options.exponent or 1
  if options.ultimate_fines > options.fines then
    errors.raise("material.soil: erosion: ultimate_fines is %.10g, must be <= the fines of %.10g",
      options.ultimate_fines, options.fines)
  end
end

return erosion
