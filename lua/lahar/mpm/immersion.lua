-- The grains' side of a mixture: what a fluid reads from the points, and what it does to them.
local Mpm = require "lahar.mpm.class"
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---Arrays with a row for each point.
---@class lahar.Skeleton
---@field position lahar.Array m
---@field velocity lahar.Array m/s: that of the grid, which moves the point
---@field force lahar.Array N: of stress, weight, walls and loads; all but the fluid's
---@field mass lahar.Array kg
---@field volume lahar.Array m^3, of the solid alone
---@field porosity? lahar.Array
---@field grain_size lahar.Array m
---@field radius? lahar.Array m: of the sphere that encloses it, if each row is a single particle
---@field at_start? boolean for `admit` alone

---The grains of the committed state, which stays as it is.
---@return lahar.Skeleton
function Mpm:skeleton()
  if not self.additions[1] then self:report "it has no points; call add first" end
  for i, part in ipairs(self.additions) do
    local lacks = not part.grain_size and "grain_size" or (part.porosity or 0) == 0 and "porosity"
    if lacks then
      errors.raise("mpm '%s': grains in a mixture need a grain size and a porosity above 0, but the call of %s at %s "
        .. "(shape %d) gives no %s", self.name, part.call or "add", part.where, i, lacks)
    end
  end
  for _, apply in ipairs(self.varying_loads) do apply(self:time(), self:time()) end
  local failure, skeleton = core.mpm.skeleton(self.handle)
  self:report(failure)
  return skeleton
end

local accepted = schema.define("mpm:immerse", "what a fluid does to each point, from the next solve on", {
  force = { type = "lahar.Array", unit = "N", help = "a row for each point" },
  added_mass = { type = "lahar.Array", unit = "kg", optional = true, help = "inertia without weight; a row for each" },
  wetness = { type = "lahar.Array", optional = true, help = "the share of liquid about each, which ends its suction" },
  pressure = { type = "lahar.Array", unit = "Pa", optional = true,
    help = "with at_start and wetness: the liquid has this pressure, and takes the place of the points' own water" },
  at_start = { type = "boolean", default = false,
    help = "whether they act on the committed state too, and so on a geostatic stress" },
})

---Sets the force and the added mass of a fluid on each point. They hold until they are set again.
---@param options { force: lahar.Array, added_mass?: lahar.Array, wetness?: lahar.Array,
---pressure?: lahar.Array, at_start?: boolean }
function Mpm:immerse(options)
  options = accepted:check(options)
  if options.pressure and not (options.at_start and options.wetness) then
    errors.raise "mpm:immerse: a pressure needs at_start and a wetness"
  end
  self:report(core.mpm.immerse(self.handle, options.force, options.added_mass, options.at_start, options.wetness,
    options.pressure))
  if options.at_start and self.is_geostatic and core.mpm.counts(self.handle) == 0 then
    self:geostatic { k0 = self.k0 }
  end
end

---Between a solve and its commit: how each point's velocity has changed; zero for one that has left the grid.
---@return lahar.Array change m/s
function Mpm:velocity_change()
  return core.mpm.velocity_change(self.handle)
end
