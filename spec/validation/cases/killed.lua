-- One of the protocol's models, with frames and frequent checkpoints.
local lahar = require "lahar"
local p = lahar.parameters { model = 1, steps = 40 }

local kind = require("spec.support.models")[p.model]
local model, dt = kind.make(), kind.dt
math.randomseed(1)
local result = lahar.run {
  model = model, stop = p.steps * dt, dt = dt, frames = { every = p.steps // 5 * dt }, checkpoints = { every = dt },
  probes = { centre = function() return model:stats().centre end, noise = function() return math.random() end },
}
return { steps = result.steps }
