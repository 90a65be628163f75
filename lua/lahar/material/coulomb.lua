-- Soils and grains that have Coulomb's friction.
local class = require "lahar.material.class"
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---@class lahar.MohrCoulombOptions: lahar.ElasticOptions
---@field friction_angle number degrees
---@field dilation_angle? number degrees
---@field cohesion? number Pa

---@class lahar.DruckerPragerOptions: lahar.MohrCoulombOptions
---@field fit? "plane_strain"|"compression"|"extension"

local coulomb = {}

local pyramid = schema.extend(elastic.common, "material.mohr_coulomb", "a soil with friction, at any strain", {
  friction_angle = { type = "number", unit = "degrees", min = 0, below = 90, help = "angle of internal friction" },
  dilation_angle = { type = "number", unit = "degrees", min = 0, default = 0,
    help = "at most the friction angle; with 0, flow keeps the volume" },
  cohesion = { type = "number", unit = "Pa", min = 0, default = 0, help = "shear strength under no pressure" },
})
local cone = schema.extend(pyramid, "material.drucker_prager", "a soil with friction and a smooth yield cone", {
  fit = { type = "string", choices = { "plane_strain", "compression", "extension" }, optional = true,
    help = "the test in which it is as strong as mohr_coulomb; by default plane_strain in 2D, compression in 3D" },
})

local function new(law, options)
  if options.dilation_angle > options.friction_angle then
    errors.raise("material.%s: dilation_angle is %.10g degrees, must be <= the friction_angle of %.10g degrees", law,
      options.dilation_angle, options.friction_angle)
  end
  return class.new(law, "solid", options)
end

---A soil whose yield surface is Drucker and Prager's cone.
---@param options lahar.DruckerPragerOptions
---@return lahar.Material
function coulomb.drucker_prager(options)
  return new("drucker_prager", cone:check(options))
end

---A soil whose yield surface is Mohr-Coulomb's pyramid.
---@param options lahar.MohrCoulombOptions
---@return lahar.Material
function coulomb.mohr_coulomb(options)
  return new("mohr_coulomb", pyramid:check(options))
end

return coulomb
