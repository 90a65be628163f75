-- The material of discrete elements and of their walls.
local class = require "lahar.material.class"
local schema = require "lahar.schema"

local accepted = schema.define("material.hertz_mindlin", "elastic grains with dashpots and friction, for dem", {
  density = { type = "number", unit = "kg/m^3", above = 0, help = "mass per volume of a grain" },
  young = { type = "number", unit = "Pa", above = 0, help = "Young's modulus" },
  poisson = { type = "number", above = -1, max = 0.5, help = "Poisson's ratio" },
  restitution = {
    type = "number", min = 0, max = 1, help = "rebound over impact speed, head on; at least 0.01 remains",
  },
  friction = { type = "number", min = 0, help = "Coulomb's coefficient" },
  rolling_friction = { type = "number", min = 0, default = 0,
    help = "the largest torque against rolling, over the radius times the normal force" },
})

---@class lahar.HertzMindlinOptions
---@field density number
---@field young number
---@field poisson number
---@field restitution number
---@field friction number
---@field rolling_friction? number

---@param options lahar.HertzMindlinOptions
---@return lahar.Material
return function(options)
  return class.new("hertz_mindlin", "contact", accepted:check(options))
end
