-- Weak coupling: the flow meets a wall that moves as predicted, and the structure then takes its force. The impulses
-- on the two are equal. It is unstable once the mass that the flow adds exceeds the structure's own,
-- unless the wall yields, as those of dem and mpm do.
local define = require "lahar.coupling.define" -- lahar.coupling.scheme

return define {
  kind = "staggered",
  help = "couples a flow to a structure, in one pass a step",
  step = function(self)
    self:solve_structure(self:solve_flow(self:predict "motion"))
  end,
}
