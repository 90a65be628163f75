-- A pfem model's erodible beds: their set-up, and their criteria.
local core = require "lahar.core"
local errors = require "lahar.errors"
local new_bed = require "lahar.pfem.bed"
local prism = require "lahar.pfem.prism"
local schema = require "lahar.schema"
local trace = require "lahar.trace"

-- The default roughness, in grains.
local ROUGHNESS = 2.5

---@class lahar.BedOptions
---@field name? string
---@field shape lahar.Shape
---@field erosion_energy? number
---@field criterion? fun(stress: lahar.Number, speed: lahar.Number, x: lahar.Number[]): lahar.Number
---@field pointwise? boolean
---@field density? number
---@field grain_density? number
---@field grain_size? number
---@field roughness? number
---@field angle_of_repose? number

local accepted = schema.define("pfem:add_bed", "adds soil that the flow erodes, carries and lays down again", {
  name = { type = "string", optional = true, help = "for bed(name); by default bed1, bed2 and so on" },
  shape = { type = "lahar.Shape", help = "the soil; its underside is a base that does not erode" },
  erosion_energy = { type = "number", unit = "J/m^3", above = 0, optional = true,
    help = "the frictional work that detaches a unit volume" },
  criterion = { type = "function", optional = true,
    help = "in its place, function(stress, speed, x): how fast the bed recedes, m/s" },
  pointwise = { type = "boolean", default = false, help = "run the criterion as ordinary Lua, instead of tracing" },
  density = { type = "number", unit = "kg/m^3", above = 0, default = 1600, help = "of the dry soil, with its pores" },
  grain_density = { type = "number", unit = "kg/m^3", above = 0, default = 2650, help = "of a grain" },
  grain_size = { type = "number", unit = "m", above = 0, default = 1e-3, help = "a grain's diameter" },
  roughness = { type = "number", unit = "m", above = 0, optional = true, help = "Nikuradse's; 2.5 grains by default" },
  angle_of_repose = { type = "number", unit = "degrees", min = 1, max = 80, default = 33,
    help = "steeper slopes slump" },
})

local RATE = { type = "number", unit = "m/s", min = 0 }

-- Each makes a function from a row for each column, of its stress, speed and position, to a column of rates.
local function pointwise(criterion, what)
  return function(loads)
    local rates = core.zeros(#loads, 1)
    for i = 1, #loads do
      local row = loads:row(i)
      local rate = row[2] > 0 and schema.value(criterion(row[1], row[2], { table.unpack(row, 3) }), RATE, what)
      rates:set(i, 1, rate or 0)
    end
    return rates
  end
end

local function traced(criterion, what, dimension)
  local record, x = trace.new(), {}
  local stress, speed = record:input(1, 1), record:input(1, 1)
  for k = 1, dimension do x[k] = record:input(1, 0) end
  local rate = record:call(criterion, stress, speed, x)
  if getmetatable(rate) ~= getmetatable(stress) then schema.value(rate, RATE, what) end
  local program = record:program { { rate } }
  return function(loads) return program:run(loads) end
end

local function check(options, dimension)
  local soil = accepted:check(options)
  soil.roughness = soil.roughness or ROUGHNESS * soil.grain_size
  if soil.density > soil.grain_density then
    errors.raise("pfem:add_bed: the density is %g kg/m^3, and cannot exceed the grain_density, %g kg/m^3",
      soil.density, soil.grain_density)
  end
  if accepted:one_of(soil, "erosion_energy", "criterion") == "criterion" then
    soil.erosion_energy = 0
    soil.rates = (soil.pointwise and pointwise or traced)(soil.criterion, "pfem:add_bed: the criterion's rate",
      dimension or soil.shape:dimension())
  elseif soil.pointwise then
    errors.raise "pfem:add_bed: pointwise says how to run a criterion, and there is none"
  end
  return soil
end

local function check_gravity(gravity)
  local is_down = gravity[#gravity] < 0
  for k = 1, #gravity - 1 do is_down = is_down and math.abs(gravity[k]) < -0.2 * gravity[#gravity] end
  if not is_down then errors.raise("pfem:add_bed: a bed needs gravity, along -%s", #gravity == 2 and "y" or "z") end
end

---@class lahar.Pfem
---@field package beds? lahar.Bed[]
local Pfem = {}

---Adds an erodible bed.
---@param options lahar.BedOptions
---@return lahar.Pfem self
function Pfem:add_bed(options)
  local soil, list = check(options, self.dimension), self.beds or {}
  soil.name = soil.name or "bed" .. #list + 1
  self:set_up("pfem:add_bed", "bed", soil.shape:dimension(), soil.name)
  check_gravity(self.options.gravity)
  for _, other in ipairs(list) do
    if other.name == soil.name then errors.raise("pfem:add_bed: there is a bed named '%s' already", soil.name) end
  end
  core.bed.plan(self.handle, soil, soil.shape) -- for its errors
  self.beds, list[#list + 1], self.filled = list, new_bed(self, #list + 1, soil), false
  return self
end

---A bed, to read.
---@param name? string needed if there are several
---@return lahar.Bed
function Pfem:bed(name)
  local names = {}
  if not self.beds then self:report "it has no bed; call add_bed first" end
  if name == nil and #self.beds == 1 then return self.beds[1] end
  schema.value(name, { type = "string" }, "pfem:bed: the name")
  for i, bed in ipairs(self.beds) do
    if bed.name == name then return bed end
    names[i] = bed.name
  end
  errors.unknown(("pfem '%s'"):format(self.name), "bed", name, names)
end

---What pictures and frames show beside the fluid.
---@return lahar.BedPart[]
function Pfem:companions()
  local parts = {}
  for _, bed in ipairs(self.beds or {}) do table.move({ bed, bed.sediment }, 1, 2, #parts + 1, parts) end
  return parts
end

local beds = { methods = Pfem }

-- It waits for the model's first use, since its extent depends on the other walls.
local function add_wall(self, bed)
  local mesh, plan = core.bed.plan(self.handle, bed.soil, bed.soil.shape)
  self:add_wall { name = bed.name, mesh = mesh, slip = true }
  core.bed.add(self.handle, plan)
  bed.wall = self.wall_list[#self.wall_list]
  bed.wall.motion = "erosion" -- so that its interface takes none
end

-- The soil, and a spacing beneath it.
local function ground(self, bed)
  local top = core.pfem.wall_mesh(self.handle, bed.wall.index, bed.wall.mesh):points():totable()
  local bottom = bed.wall.mesh:points():totable()
  for _, point in ipairs(bottom) do point[#point] = point[#point] - self.options.spacing end
  return prism(bed.wall.mesh:cells(), top, bottom)
end

---Fills the beds with soil, and gives the regions without it.
---@param self lahar.Pfem
---@param fluid? lahar.Material
---@return table[]
function beds.lay(self, fluid)
  if not self.beds then return self.regions end
  for _, bed in ipairs(self.beds) do
    if not bed.wall then add_wall(self, bed) end
  end
  self:report(core.bed.lay(self.handle))
  local cut = {}
  for i, region in ipairs(self.regions) do
    cut[i] = {}
    for key, value in pairs(region) do cut[i][key] = value end
  end
  local is_wet = false
  for _, material in ipairs(self.materials) do is_wet = is_wet or material.family == "fluid" end
  for _, bed in ipairs(self.beds) do
    if is_wet and bed.soil.grain_density <= fluid.density then
      self:report(("the grains of the bed '%s' must be denser than the fluid"):format(bed.name))
    end
    local solid = ground(self, bed)
    for _, region in ipairs(cut) do region.shape = region.shape - solid end
  end
  return cut
end

---Passes on the criteria's rates for the next solve.
---@param self lahar.Pfem
function beds.apply_criteria(self)
  for i = 1, self.beds and #self.beds or 0 do
    local rates = self.beds[i].soil.rates
    local loads = rates and core.bed.loads(self.handle, i)
    local bad = rates and core.bed.set_rates(self.handle, i, rates(loads))
    if bad then
      self:report(("the criterion of the bed '%s' gives %g m/s at a stress of %g Pa and a speed of %g m/s; it must "
        .. "be finite, and at least 0"):format(self.beds[i].name, rates(loads):get(bad), table.unpack(loads:row(bad))))
    end
  end
end

return beds
