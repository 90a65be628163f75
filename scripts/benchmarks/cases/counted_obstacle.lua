-- The obstacle example as it stands, with its mean number of flow solves from 0.15 s on.
local lahar = require "lahar"
local run, scheme = lahar.run, nil

function lahar.run(options)
  scheme = options.model
  return run(options)
end

local summary = dofile(require("lahar.case").resolve "../../../examples/dam_break_obstacle.lua")
local records = scheme:records()
summary.solves = records.iterations:rows((records.time - 0.15):magnitudes():argmin(), #records.time):mean()
return summary
