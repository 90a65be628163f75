-- The particles' side of a mixture: what a fluid reads from them, and what it does to them.
local Dem = require "lahar.dem.class"
local core = require "lahar.core"
local schema = require "lahar.schema"

---The particles of the committed state, in order of id; a cluster is one row. The `force` is the weight, and as much
---of the contacts' force as has lasted for some steps.
---@return lahar.Skeleton
function Dem:skeleton()
  return core.particles.skeleton(self:ready())
end

local accepted = schema.define("dem:immerse", "what a fluid does to each particle, from the next solve on", {
  force = { type = "lahar.Array", unit = "N", help = "a row for each particle, in order of id" },
  added_mass = { type = "lahar.Array", unit = "kg", optional = true, help = "inertia without weight" },
  spin_drag = { type = "lahar.Array", unit = "N m s", optional = true, help = "the torque against a unit spin" },
})

---Sets what a fluid does to each particle, and drops the trial state. It holds until it is set again.
---@param options { force: lahar.Array, added_mass?: lahar.Array, spin_drag?: lahar.Array }
function Dem:immerse(options)
  options = accepted:check(options)
  self:report(core.particles.immerse(self:ready(), options.force, options.added_mass, options.spin_drag))
end

---Between a solve and its commit: how each particle's velocity has changed.
---@return lahar.Array change m/s
function Dem:velocity_change()
  return core.particles.velocity_change(self.handle) or self:report "velocity_change: call solve(dt) first"
end

---@return number speed of the fastest particle that has not fallen off the walls (m/s)
function Dem:top_speed()
  return core.particles.top_speed(self.handle)
end
