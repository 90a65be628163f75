-- Hands a solitary wave from a grid to pfem, and sets that against pfem's next steps.
local clock = require("lahar.core").clock
local lahar = require "lahar"
local p = lahar.parameters { dimension = 2, cell = 0.02, ratio = 1 } -- m; the receiver's spacing over the cell
package.path = "./?.lua;" .. package.path
local waves = require "spec.support.waves"

local STEPS = 20
local flow = waves.flume(p.dimension, p.cell, 20)
flow:step(0.02)
local pfem = waves.receiver(flow, p.ratio * p.cell)

local began = clock()
lahar.handover { from = flow, to = pfem }
local handed = clock()
for _ = 1, STEPS do pfem:step(pfem:stable_dt()) end
return { nodes = pfem:stats().count, steps = STEPS * (handed - began) / (clock() - handed) }
