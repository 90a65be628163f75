-- A soil with pores: its skeleton, and what it is to the water and air in it.
local class = require "lahar.material.class"
local conduction = require "lahar.material.conductivity"
local erosion = require "lahar.material.erosion"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local accepted = schema.define("material.soil", "a solid skeleton with pores, for seepage and consolidation", {
  skeleton = { type = "lahar.Material",
    help = "any solid law; its density is the soil's dry bulk density, and all that a rigid analysis reads" },
  porosity = { type = "number", above = 0, below = 1, help = "share of the volume that is pores at the start" },
  conductivity = { type = "number|list|function", unit = "m/s", above = 0,
    help = "when saturated: a number, one for each axis, the rows of a matrix, or a function(porosity) of any" },
  kozeny_carman = { type = "boolean", default = false, help = "conductivity follows porosity^3 / (1 - porosity)^2" },
  retention = { type = "lahar.Material", optional = true, help = "van_genuchten, logistic or retention" },
  erosion = { type = "table", optional = true, options = erosion.options, help = "how seepage takes the fines" },
  grain_size = { type = "number", unit = "m", above = 0, optional = true, help = "the grains' diameter" },
  pointwise = { type = "boolean", default = false,
    help = "run the conductivity and erosion functions as ordinary Lua at each point, instead of tracing" },
})

---@class lahar.SoilOptions
---@field skeleton lahar.Material
---@field porosity number
---@field conductivity number|number[]|number[][]|fun(porosity: lahar.Number): any m/s
---@field kozeny_carman? boolean
---@field retention? lahar.Retention
---@field erosion? lahar.ErosionOptions
---@field grain_size? number m
---@field pointwise? boolean

---@param options lahar.SoilOptions
---@return lahar.Material
return function(options)
  options = accepted:check(options)
  local has_function = type(options.conductivity) == "function" or options.erosion and options.erosion.law
  if options.skeleton.family ~= "solid" then
    errors.raise("material.soil: skeleton must be a solid, and %s is none", options.skeleton.law)
  elseif options.retention and options.retention.family ~= "retention" then
    errors.raise("material.soil: retention must be van_genuchten, logistic or retention, not %s", options.retention.law)
  elseif options.pointwise and not has_function then
    errors.raise "material.soil: pointwise has no effect, as neither the conductivity nor the erosion is a function"
  end
  if options.erosion then erosion.complete(options) end
  options.conduction, options.density = conduction(options), options.skeleton.density
  return class.new("soil", "soil", options)
end
