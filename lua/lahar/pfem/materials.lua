-- Several materials in one pfem mesh.
local array = require "lahar.array"
local core = require "lahar.core"
local errors = require "lahar.errors"
local model = require "lahar.model"
local schema = require "lahar.schema"

local MOST = 8
local MEASURES = { damage = true, plastic_strain = true }

---@class lahar.MaterialStats
---@field mass number
---@field volume number measured from its cells and drops
---@field centre number[]
---@field momentum number[]

local materials = {}

local function is_solid(material)
  return material.family == "solid"
end

-- Whether two materials have the same law and options.
local function alike(a, b)
  for _, pair in ipairs { { a, b }, { b, a } } do
    for key, value in pairs(pair[1]) do
      if pair[2][key] ~= value then return false end
    end
  end
  return true
end

local function is_mixed(pfem)
  return #pfem.materials > 1 or #pfem.materials == 1 and pfem.materials[1].law ~= "newtonian"
end

---A material's number, which is a new one if the model has none alike, or if it comes with a friction.
---@param pfem lahar.Pfem
---@param material lahar.Material
---@param call string
---@param friction? number
---@return integer
function materials.number(pfem, material, call, friction)
  for index, known in ipairs(pfem.materials) do
    if alike(known, material) and not (friction or pfem.frictions[index]) then return index end
  end
  if #pfem.materials == MOST then errors.raise("%s: a model holds at most %d materials", call, MOST) end
  table.insert(pfem.materials, material)
  pfem.frictions[#pfem.materials] = friction
  return #pfem.materials
end

---Numbers a region's material, and lists the region after those that count before it.
---@param pfem lahar.Pfem
---@param region table
function materials.add(pfem, region)
  local material = region.material
  if material.family ~= "fluid" and not is_solid(material) then
    errors.raise("pfem:add: the material must be a fluid or a solid, not %s", material.law)
  end
  if region.friction and not is_solid(material) then
    errors.raise("pfem:add: only a solid has a friction, and %s is a fluid", material.law)
  end
  region.index = materials.number(pfem, material, "pfem:add", region.friction)
  local place = 1
  while pfem.regions[place] and (is_solid(pfem.regions[place].material) or not is_solid(material)) do
    place = place + 1
  end
  table.insert(pfem.regions, place, region)
end

---Hands the materials to the core, before it is filled.
---@param pfem lahar.Pfem
---@return table? fluid the least viscous, which sets the limits of a step
function materials.prepare(pfem)
  if not is_mixed(pfem) then return pfem.materials[1] end
  local viscosities, thinnest = core.pfem.set_materials(pfem.handle, pfem.materials, pfem.frictions), nil
  for index, m in ipairs(pfem.materials) do
    local viscosity = viscosities[index]
    local is_thinner = not is_solid(m)
      and (not thinnest or viscosity / m.density < thinnest.viscosity / thinnest.density)
    if is_thinner then thinnest = { density = m.density, viscosity = viscosity, bulk_modulus = m.bulk_modulus } end
  end
  return thinnest or { density = pfem.materials[1].density, viscosity = 0, bulk_modulus = 1 }
end

---Adds each material's totals to the model's.
---@param pfem lahar.Pfem
---@param stats table
---@return lahar.PfemStats
function materials.count(pfem, stats)
  stats.materials = {}
  for index = 1, #pfem.materials do
    stats.materials[index] = is_mixed(pfem) and core.pfem.material_totals(pfem.handle, index)
      or { mass = stats.mass, volume = stats.volume, centre = stats.centre, momentum = stats.momentum }
  end
  return stats
end

---The names of the fields. A law's measure is among them if some solid has it.
---@param self lahar.Pfem
---@return string[]
function materials.fields(self)
  local names = {}
  for _, name in ipairs(model.Solver.fields(self)) do
    if not MEASURES[name] or core.pfem.has_measure(self.handle, name) then table.insert(names, name) end
  end
  return names
end

---A copy of a field. One on the cells has a row for each cell of `mesh()`, so for the drops too.
---@param self lahar.Pfem
---@param name string
---@return lahar.Array
function materials.field(self, name)
  local values = model.Solver.field(self, name)
  if self:field_info(name).location ~= "cell" or not is_mixed(self) then return values end
  local drops = core.pfem.drop_materials(self.handle)
  if #drops == 0 then return values end
  return values:stack(name == "material" and drops or array.zeros(#drops, values:columns()))
end

---Where the point of a solid that began at `point` is now; nil if none began there.
---@param self lahar.Pfem
---@param point lahar.Vector
---@return number[]?
function materials.follow(self, point)
  local handle = self:ready()
  point = schema.value(point, { type = "vector" }, "pfem:follow: the point", self.dimension)
  if not (self.regions[1] and is_solid(self.regions[1].material)) then
    errors.raise("pfem:follow: '%s' has no solid, and points of a fluid are not followed", self.name)
  end
  return core.pfem.follow(handle, point)
end

return materials
