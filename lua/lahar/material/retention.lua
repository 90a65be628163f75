-- Retention curves: a soil's saturation and relative permeabilities at each suction.
local array = require "lahar.array"
local class = require "lahar.material.class"
local core = require "lahar.core"
local errors = require "lahar.errors"
local formula = require "lahar.trace.formula"
local schema = require "lahar.schema"

local retention = {}

local ROUNDING = 1e-12
local TYPICAL_SUCTION = 3141.0 -- Pa; at which nothing special is likely to happen
local LARGEST_ALPHA = 0.1 -- 1/Pa: pores that empty under a millimetre of water

---@class lahar.Retention: lahar.Material
local Curve = {}

---The saturation, and the relative permeabilities of water and of air.
---@param suction number Pa
---@return number, number, number
function Curve:at(suction)
  if schema.class_of(self) ~= "lahar.Material" then errors.raise "call it with a colon, as in curve:at(suction)" end
  local row = core.retention_at(self, array { schema.value(suction, { type = "number" }, "the suction") })
  return row:get(1, 1), row:get(1, 3), row:get(1, 5)
end

---@class lahar.SaturationBounds
---@field residual_saturation? number
---@field max_saturation? number

local bounded = { options = {
  residual_saturation = { type = "number", min = 0, below = 1, default = 0, help = "saturation of the driest soil" },
  max_saturation = { type = "number", above = 0, max = 1, default = 1, help = "saturation of the wettest soil" },
} }

local van_genuchten = schema.extend(bounded, "material.van_genuchten", "van Genuchten and Mualem's retention curve", {
  alpha = { type = "number", unit = "1/Pa", above = 0, help = "about 1 over the suction at which the soil drains" },
  n = { type = "number", above = 1, help = "the larger, the more suddenly it drains" },
  pore_connectivity = { type = "number", default = 0.5, help = "Mualem's exponent" },
  air_entry = { type = "number", unit = "Pa", min = 0, default = 0, help = "suction up to which the soil stays full" },
})

local logistic = schema.extend(bounded, "material.logistic", "the retention curve (1 + exp(a suction + b))^-c", {
  a = { type = "number", unit = "1/Pa", above = 0, help = "how fast the soil drains with suction" },
  b = { type = "number", help = "the soil drains at about the suction -b / a" },
  c = { type = "number", above = 0, help = "the curve's exponent" },
  exponent = { type = "number", min = 1, default = 3, help = "relative permeability is this power of the curve" },
})

local from_functions = schema.define("material.retention", "a retention curve written in Lua, with lahar.math", {
  saturation = { type = "function", help = "function(suction): from 0 to 1, and never rising" },
  relative_permeability = { type = "function", help = "function(suction): that of water" },
  air_relative_permeability = { type = "function", optional = true, help = "function(suction); by default Corey's" },
  pointwise = { type = "boolean", default = false, help = "run as ordinary Lua at each point, instead of tracing" },
})

local function built_in(law, options, scale)
  if options.residual_saturation >= options.max_saturation then
    errors.raise("material.%s: residual_saturation is %.10g, must be < the max_saturation of %.10g, or the curve does "
      .. "not fall with suction", law, options.residual_saturation, options.max_saturation)
  elseif options[scale] > LARGEST_ALPHA then
    errors.raise("material.%s: %s is %.10g 1/Pa, must be <= %g. If it is per metre of water, divide it by 9810", law,
      scale, options[scale], LARGEST_ALPHA)
  end
  return class.new(law, "retention", options, Curve)
end

---@class lahar.VanGenuchtenOptions: lahar.SaturationBounds
---@field alpha number 1/Pa
---@field n number
---@field pore_connectivity? number
---@field air_entry? number Pa

---Van Genuchten's curve, with Mualem's relative permeability.
---@param options lahar.VanGenuchtenOptions
---@return lahar.Retention
function retention.van_genuchten(options)
  options = van_genuchten:check(options)
  local least = -2 / (1 - 1 / options.n)
  if options.pore_connectivity <= least then
    errors.raise("material.van_genuchten: pore_connectivity is %.10g, must be > %.4g with this n, or the permeability "
      .. "rises with suction", options.pore_connectivity, least)
  end
  return built_in("van_genuchten", options, "alpha")
end

---@class lahar.LogisticOptions: lahar.SaturationBounds
---@field a number 1/Pa
---@field b number
---@field c number
---@field exponent? number

---The logistic curve, which is smooth through zero suction.
---@param options lahar.LogisticOptions
---@return lahar.Retention
function retention.logistic(options)
  return built_in("logistic", logistic:check(options), "a")
end

-- None, and from 0.01 Pa to oven-dry soil in steps of 2 %.
local function suctions_to_try()
  local suctions = { 0 }
  for k = -200, 900 do suctions[#suctions + 1] = 10 ^ (k / 100) end
  return suctions
end

local function check_curve(curve)
  local suctions = suctions_to_try()
  local rows = curve.formula:run(array(suctions))
  local function refuse(name, k, i, rule)
    errors.raise("material.retention: %s is %.12g at a suction of %.6g Pa, %s", name, rows:get(i, k), suctions[i], rule)
  end
  for k, name in ipairs { "saturation", "relative_permeability", "air_relative_permeability" } do
    local lowest = 1 -- the row of the lowest value so far
    for i = 1, #suctions do
      local value = rows:get(i, k)
      -- A fit of the permeability may go below zero in soil that is drier than it was made for; that counts as zero.
      if value > 1 + ROUNDING or value < -ROUNDING and (k ~= 2 or i == 1) then
        refuse(name, k, i, "must be from 0 to 1; lahar.math.min and max can bound it")
      elseif k < 3 and value > rows:get(lowest, k) + ROUNDING then
        refuse(name, k, i, ("and %.12g at %.6g Pa: it rises with suction, and must not"):format(rows:get(lowest, k),
          suctions[lowest]))
      end
      if value <= rows:get(lowest, k) then lowest = i end
    end
    if k < 3 and rows:get(1, k) <= 0 then refuse(name, k, 1, "must be > 0 there") end
  end
end

---@class lahar.RetentionOptions
---@field saturation fun(suction: lahar.Number): lahar.Number
---@field relative_permeability fun(suction: lahar.Number): lahar.Number
---@field air_relative_permeability? fun(suction: lahar.Number): lahar.Number
---@field pointwise? boolean

---A curve from functions of the suction (Pa).
---@param options lahar.RetentionOptions
---@return lahar.Retention
function retention.from_functions(options)
  options = from_functions:check(options)
  local function outputs(suction)
    local function value(name) return formula.number_from("material.retention: " .. name, options[name], suction) end
    local full = value "saturation"
    local air = options.air_relative_permeability and value "air_relative_permeability"
    return { full, value "relative_permeability", air or (1 - full) ^ 2 * (1 - full ^ 2) }
  end
  options.formula = formula.new { outputs = outputs, typical = { TYPICAL_SUCTION }, pointwise = options.pointwise,
    where = formula.place_of(options.saturation) .. "material.retention: " }
  check_curve(options)
  return class.new("retention", "retention", options, Curve)
end

return retention
