-- Schemes that join models, and accelerators for them. All are Lua on the public model protocol.
local errors = require "lahar.errors"

---@class lahar.coupling
local coupling = {
  aitken = require "lahar.coupling.aitken",
  compare = require "lahar.coupling.compare",
  constant = require "lahar.coupling.constant",
  dirichlet_neumann = require "lahar.coupling.dirichlet_neumann",
  infiltration = require "lahar.coupling.infiltration",
  iqn_ils = require "lahar.coupling.iqn_ils",
  iqn_mvj = require "lahar.coupling.iqn_mvj",
  jacobi = require "lahar.coupling.jacobi",
  mixture = require "lahar.coupling.mixture",
  piston = require "lahar.coupling.piston",
  robin_neumann = require "lahar.coupling.robin_neumann",
  scheme = require "lahar.coupling.define",
  staggered = require "lahar.coupling.staggered",
  tube = require "lahar.coupling.tube",
}

return errors.namespace("lahar.coupling", coupling)
