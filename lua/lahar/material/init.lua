-- Material laws. A material is a value: any number of models and parts may share one.
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"

---@class lahar.material
local material = {
  custom = require "lahar.material.custom",
  linear_elastic = elastic.linear_elastic,
  saint_venant = elastic.saint_venant,
  newtonian = require "lahar.material.newtonian",
  neo_hookean = elastic.neo_hookean,
  von_mises = require "lahar.material.von_mises",
  damage = require "lahar.material.damage",
  hertz_mindlin = require "lahar.material.hertz_mindlin",
  drive = require "lahar.material.drive",
}

return errors.namespace("lahar.material", material)
