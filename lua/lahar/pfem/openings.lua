-- Where fluid comes and goes: inlets, outlets, zones that absorb waves, and gaps in the walls.
local array = require "lahar.array"
local core = require "lahar.core"
local errors = require "lahar.errors"
local inlet = require "lahar.pfem.inlet"
local materials = require "lahar.pfem.materials"
local schema = require "lahar.schema"

local outlet = schema.define("pfem:add_outlet", "removes the fluid that enters a region", {
  shape = { type = "lahar.Shape", optional = true, help = "the region" },
  plane = { type = "table", optional = true, help = "in its place, all that lies beyond a plane", options = {
    point = { type = "vector", unit = "m", help = "a point on it" },
    normal = { type = "vector", help = "the direction in which fluid leaves" },
  } },
})

local absorber = schema.define("pfem:add_absorber", "damps waves, so that the end of a tank does not reflect them", {
  from = { type = "vector", unit = "m", help = "a point of the plane at which damping begins" },
  to = { type = "vector", unit = "m", help = "straight across the zone from there, where it is full" },
  rate = { type = "number", unit = "1/s", above = 0, optional = true,
    help = "of the full damping; by default it suits waves as long as the zone" },
})

-- The default rate, over the frequency of a deep-water wave as long as the zone.
local DAMPING = 1.5

---@class lahar.Pfem
---@field package inlets? lahar.Inlet[]
---@field package outlets? table[] keeps their shapes alive
---@field package reported_loss? number kg
local Pfem = {}

---Adds an inlet.
---@param options lahar.InletOptions
---@return lahar.Pfem self
function Pfem:add_inlet(options)
  local made = inlet(options, #(self.inlets or {}) + 1, self.options.spacing, self.dimension)
  self:set_up("pfem:add_inlet", "inlet", made.mesh:dimension(), made.name)
  local velocity, number = made:velocities(0), materials.number(self, made.material, "pfem:add_inlet")
  self:add_wall { name = made.name, mesh = made.mesh, slip = true }
  local wall, still = self.wall_list[#self.wall_list], 0 * velocity
  function wall.motion() end
  function wall.state(_, time) return still, type(made.velocity) == "function" and made:velocities(time) or velocity end
  core.pfem.wall_prescribe(self.handle, wall.index, still, velocity)
  core.openings.add_inlet(self.handle, wall.index, made.normal, made.layer, number)
  self.inlets = self.inlets or {}
  table.insert(self.inlets, made)
  return self
end

---Adds an outlet.
---@param options { shape?: lahar.Shape, plane?: { point: lahar.Vector, normal: lahar.Vector } }
---@return lahar.Pfem self
function Pfem:add_outlet(options)
  local given = outlet:check(options)
  local dimension = outlet:one_of(given, "shape", "plane") == "shape" and given.shape:dimension() or #given.plane.point
  outlet:check(options, dimension)
  if given.plane and array(given.plane.normal):norm() == 0 then
    errors.raise "pfem:add_outlet: the plane's normal may not be zero"
  end
  self:set_up("pfem:add_outlet", "outlet", dimension)
  self.outlets = self.outlets or {}
  table.insert(self.outlets, given)
  core.openings.add_outlet(self.handle, table.unpack(given.plane and { given.plane.point, given.plane.normal }
    or { given.shape }))
  return self
end

---Adds a zone that absorbs waves.
---@param options { from: lahar.Vector, to: lahar.Vector, rate?: number }
---@return lahar.Pfem self
function Pfem:add_absorber(options)
  local zone = absorber:check(options, #absorber:check(options).from)
  local length = (array(zone.to) - array(zone.from)):norm()
  if length == 0 then errors.raise "pfem:add_absorber: from and to are the same point" end
  self:set_up("pfem:add_absorber", "zone", #zone.from)
  local rate = zone.rate or DAMPING * math.sqrt(2 * math.pi * array(self.options.gravity):norm() / length)
  if rate == 0 then errors.raise "pfem:add_absorber: without gravity it needs a rate (1/s)" end
  core.openings.add_absorber(self.handle, zone.from, zone.to, rate)
  return self
end

local openings = { methods = Pfem }

---Tells of the first fluid that is lost, and again whenever its mass has grown tenfold.
---@param self lahar.Pfem
function openings.report_loss(self)
  local _, _, lost, x, y, z = core.openings.balance(self.handle)
  if lost <= 10 * (self.reported_loss or 0) then return end
  self.reported_loss = lost
  errors.warn("pfem '%s': by t = %.6g s, %.3g %s of fluid has left the walls, near (%s) m; see stats().lost",
    self.name, self.handle:time(), lost, z and "kg" or "kg/m",
    (z and "%.10g, %.10g, %.10g" or "%.10g, %.10g"):format(x, y, z))
end

return openings
