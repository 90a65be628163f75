-- Strong coupling in which both sides start from the same iterate, so that neither waits for the other.
-- The iterate is the motion and, below it, the force, which the structure's mobility turns into a velocity too.
local define = require "lahar.coupling.define" -- lahar.coupling.scheme
local iqn_ils = require "lahar.coupling.iqn_ils"

local IS_QUASI_NEWTON = { iqn_ils = true, iqn_mvj = true }

-- It is found once, as what the accelerator remembers is in its terms. Any will do for a structure that cannot move.
local function find_scale(self, force)
  local function answer(pushed)
    self:solve_structure(pushed)
    return self.structure:get("velocity"):copy()
  end
  local mobility = self:find_mobility(answer, force):max()
  return mobility > 0 and mobility or 1
end

return define {
  kind = "jacobi",
  help = "couples a flow to a structure strongly, solving both from the same iterate",
  accelerator = iqn_ils,
  options = {
    sweeps = { type = "integer", min = 1, optional = true,
      help = "passes between updates; by default 1 for iqn_ils and iqn_mvj, and 2 for other accelerators" },
  },
  step = function(self)
    local motion, force = self:predict "motion", self:predict "force"
    local scale = self.memory.scale or find_scale(self, force)
    self.memory.scale = scale
    -- One pass has imaginary eigenvalues, which no single factor of relaxation suits. Two have real ones.
    local sweeps = self.sweeps or (IS_QUASI_NEWTON[self.accelerator.name] and 1 or 2)
    self:iterate("motion", motion:stack(scale * force), function(x)
      for _ = 1, sweeps do
        local new_force = self:solve_flow(x:rows(1, #motion))
        x = self:solve_structure(x:rows(#motion + 1, #x) / scale):stack(scale * new_force)
      end
      return x
    end)
  end,
}
