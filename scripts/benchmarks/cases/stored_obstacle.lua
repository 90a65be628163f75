-- The main example with ten checkpoints, or with no output at all.
local lahar = require "lahar"
local p = lahar.parameters { stores = true }

local run = lahar.run
function lahar.parameters(defaults) return defaults end
function lahar.run(options)
  options.out, options.checkpoints = p.stores, p.stores and { every = 0.1 } or nil
  return run(options)
end

return dofile(require("lahar.case").resolve "../../../examples/dam_break_obstacle.lua")
