-- Schemes that join models, and accelerators for them. All are Lua on the public model protocol.
local errors = require "lahar.errors"

---@class lahar.DirichletNeumannOptions: lahar.SchemeOptions
---@field relax? "motion"|"force"

---@class lahar.JacobiOptions: lahar.SchemeOptions
---@field sweeps? integer

---@class lahar.coupling
---@field dirichlet_neumann fun(options: lahar.DirichletNeumannOptions): lahar.Scheme
---@field jacobi fun(options: lahar.JacobiOptions): lahar.Scheme
---@field robin_neumann fun(options: lahar.SchemeOptions): lahar.Scheme
---@field staggered fun(options: lahar.SchemeOptions): lahar.Scheme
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
