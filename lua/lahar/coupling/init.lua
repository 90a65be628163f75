-- Schemes that join models, and accelerators for them. All are Lua on the public model protocol.
local errors = require "lahar.errors"

---@class lahar.coupling
local coupling = {
  aitken = require "lahar.coupling.aitken",
  constant = require "lahar.coupling.constant",
  dirichlet_neumann = require "lahar.coupling.dirichlet_neumann",
  scheme = require "lahar.coupling.define",
  staggered = require "lahar.coupling.staggered",
}

return errors.namespace("lahar.coupling", coupling)
