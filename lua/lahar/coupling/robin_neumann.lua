-- Strong coupling for light structures (Badia, Nobile and Vergara 2008). The wall yields to the flow's force about as
-- the structure will, so the flow does not meet it as if it were rigid. The iterate is the velocity that the wall would
-- have under no force, and its residual is the structure's velocity less the wall's.
local define = require "lahar.coupling.define" -- lahar.coupling.scheme
local errors = require "lahar.errors"
local iqn_ils = require "lahar.coupling.iqn_ils"

return define {
  kind = "robin_neumann",
  help = "couples a flow to a light structure, strongly, through a wall that yields",
  accelerator = iqn_ils,
  options = {
    mobility = { type = "number", unit = "m/s/N", min = 0, optional = true,
      help = "of each node of the wall; by default it is found from the structure" },
  },
  check = function(self)
    if self.flow.takes and not self.flow:takes "mobility" then
      errors.raise 'coupling.robin_neumann: the flow must take a "mobility", as pfem does if it has no flow_dt'
    end
  end,
  step = function(self)
    if self.wall_yields then -- as a wall of dem or mpm does in every scheme
      local function pass(motion) return self:solve_structure(self:solve_flow(motion)) end
      return self:iterate("motion", self:predict "motion", pass)
    end
    local mapper = self.mapper -- everything here is on the wall's nodes
    local function answer(force) return mapper:apply(self:velocity(self:solve_structure(mapper:transpose(force)))) end
    local velocity = mapper:apply(self:velocity(self:predict "motion"))
    local force = self.memory.force or 0 * velocity
    local mobility = self.mobility and 0 * force + self.mobility or self:find_mobility(answer, force)
    self:iterate("motion", velocity - mobility * force, function(free)
      self.memory.force = self:solve_robin(free, mobility)
      local wall = self.flow:get "velocity"
      return free + (answer(self.memory.force) - wall)
    end)
  end,
}
