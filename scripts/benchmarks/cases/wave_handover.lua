-- Hands a solitary wave from a grid to pfem, and sets that against pfem's next steps. The first handover of a process
-- also waits for the system to give pfem its memory.
local clock = require("lahar.core").clock
local lahar = require "lahar"
local p = lahar.parameters { dimension = 2, cell = 0.02, ratio = 1 } -- m; the receiver's spacing over the cell
package.path = "./?.lua;" .. package.path
local waves = require "spec.support.waves"

local STEPS = 20
local flow = waves.flume(p.dimension, p.cell, 20)
flow:step(0.02)

local function cost_in_steps()
  local pfem = waves.receiver(flow, p.ratio * p.cell)
  local began = clock()
  lahar.handover { from = flow, to = pfem }
  local handed = clock()
  for _ = 1, STEPS do pfem:step(pfem:stable_dt()) end
  return STEPS * (handed - began) / (clock() - handed)
end

local first = cost_in_steps()
collectgarbage()
return { first = first, again = cost_in_steps() }
