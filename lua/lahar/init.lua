-- The public package.

-- A plain interpreter that found these files in a checkout also finds the module built beside them.
if not package.loaded["lahar.core"] then
  local root = debug.getinfo(1, "S").source:match "^@(.*)lahar[/\\]init%.lua$"
  package.cpath = package.cpath .. ";" .. root .. "../build/?.so"
end

local core = require "lahar.core"
local errors = require "lahar.errors"

---@class lahar
local lahar = {
  version = core.version,
  array = require "lahar.array",
  dem = require "lahar.dem",
  fem = require "lahar.fem",
  flow = require "lahar.flow",
  grid = require "lahar.grid",
  handover = require "lahar.handover",
  linalg = require "lahar.linalg",
  coupling = require "lahar.coupling",
  pfem = require "lahar.pfem",
  porous = require "lahar.porous",
  mapping = require "lahar.mapping",
  math = require "lahar.math",
  mesh = require "lahar.mesh",
  mpm = require "lahar.mpm",
  shape = require "lahar.shape",
  parameters = require "lahar.parameters",
  plot = require "lahar.plot",
  results = require "lahar.results",
  run = require "lahar.run",
  sweep = require "lahar.sweep",
  steps = require "lahar.steps",
  material = require "lahar.material",
}

---Sets the number of threads, if one is given. Results do not depend on it.
---@param count? integer
---@return integer count the number now in use
function lahar.threads(count)
  return core.threads(count)
end

require("lahar.case").adopt_script()

return errors.namespace("lahar", lahar)
