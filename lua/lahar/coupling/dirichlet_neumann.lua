-- Strong Gauss-Seidel coupling: the flow takes the structure's motion, the structure takes the flow's force, and the
-- two repeat the step until they agree.
local aitken = require "lahar.coupling.aitken"
local define = require "lahar.coupling.define" -- lahar.coupling.scheme

return define {
  kind = "dirichlet_neumann",
  help = "couples a flow to a structure, strongly",
  accelerator = aitken,
  options = {
    relax = { type = "string", choices = { "motion", "force" }, default = "motion",
      help = "what the accelerator works on" },
  },
  step = function(self)
    self:iterate(self.relax, self:predict(self.relax), function(x)
      if self.relax == "force" then return self:solve_flow(self:solve_structure(x)) end
      return self:solve_structure(self:solve_flow(x))
    end)
  end,
}
