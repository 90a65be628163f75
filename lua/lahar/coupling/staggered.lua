-- Weak coupling: the flow meets a wall that moves as predicted, and the structure then takes its force. The impulses
-- on the two are equal. It is unstable once the mass that the flow adds exceeds the structure's own,
-- unless the wall yields, as those of dem and mpm do.
local define = require "lahar.coupling.define" -- lahar.coupling.scheme
local errors = require "lahar.errors"

local SWINGS, GROWTH = 8, 100 -- so many swings of the force in a row, which grow that much, are the instability

-- It only warns, as some come to watch the scheme diverge.
local function watch(self, force)
  local last, older, run = self.past[1], self.past[2], self.memory.swings
  self.memory.swings = nil
  if not older then return end
  local swing, before = force - last.force, last.force - older.force
  if swing:dot(before) >= -before:dot(before) then return end
  run = { count = run and run.count + 1 or 1, first = run and run.first or before:norm() }
  self.memory.swings = run
  if self.has_warned or run.count < SWINGS or swing:norm() < GROWTH * run.first then return end
  self.has_warned = true
  errors.warn("warning: staggered '%s' is diverging at t = %.6g s: its force swings wider in every step. The structure "
    .. "is too light for one pass; use dirichlet_neumann", self.name, self:time())
end

return define {
  kind = "staggered",
  help = "couples a flow to a structure, in one pass a step",
  step = function(self)
    local force = self:solve_flow(self:predict "motion")
    if not self.wall_yields then watch(self, force) end
    self:solve_structure(force)
  end,
}
