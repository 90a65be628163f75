-- Material laws. A material is a value: any number of models and parts may share one.
local coulomb = require "lahar.material.coulomb"
local elastic = require "lahar.material.elastic"
local errors = require "lahar.errors"
local retention = require "lahar.material.retention"
local viscous = require "lahar.material.viscous"

---@class lahar.material
local material = {
  custom = require "lahar.material.custom",
  linear_elastic = elastic.linear_elastic,
  saint_venant = elastic.saint_venant,
  newtonian = viscous.newtonian,
  herschel_bulkley = viscous.herschel_bulkley,
  frictional = viscous.frictional,
  neo_hookean = elastic.neo_hookean,
  von_mises = require "lahar.material.von_mises",
  damage = require "lahar.material.damage",
  drucker_prager = coulomb.drucker_prager,
  mohr_coulomb = coulomb.mohr_coulomb,
  cam_clay = require "lahar.material.cam_clay",
  soil = require "lahar.material.soil",
  van_genuchten = retention.van_genuchten,
  logistic = retention.logistic,
  retention = retention.from_functions,
  hertz_mindlin = require "lahar.material.hertz_mindlin",
  drive = require "lahar.material.drive",
}

return errors.namespace("lahar.material", material)
