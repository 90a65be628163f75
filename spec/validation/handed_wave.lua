local lahar = require "lahar"
local waves = require "spec.support.waves"

local CASES = { -- the dimension, and the spacings of flow and pfem (m)
  { 2, 0.04, 0.04 }, { 2, 0.04, 0.025 }, { 2, 0.04, 0.1 }, { 3, 0.075, 0.1 },
}
local LEAD, FURTHER = 0.6, 5 -- s on the grid before the handover; m from the crest to the gauge

local function crest_place(flow, across)
  local best, highest = nil, -math.huge
  for x = 6, 10, 0.02 do
    local height = flow:surface_height { x, across }
    if height > highest then best, highest = x, height end
  end
  return best
end

local function compare(validation, dimension, cell, spacing)
  local name, across = ("%dD, %g m to %g m: "):format(dimension, cell, spacing), dimension == 3 and 0.3 or nil
  local flow = waves.flume(dimension, cell, 20)
  lahar.run { model = flow, stop = LEAD, out = false, quiet = true }
  local pfem, given = waves.receiver(flow, spacing), flow:stats()
  local gauge = { crest_place(flow, across) + FURTHER, across }
  lahar.handover { from = flow, to = pfem }
  local taken = pfem:stats()
  local scale = pfem:field "mass":dot(pfem:field "velocity":magnitudes())
  validation.check { name = name .. "error of mass", value = math.abs(taken.mass / given.mass - 1), max = 1e-12 }
  validation.check { name = name .. "error of momentum, over the sum of mass times speed", max = 1e-3,
    value = (lahar.array(taken.momentum) - lahar.array(given.momentum)):norm() / scale }
  validation.note(name .. "change of kinetic energy", 100 * (taken.kinetic_energy / given.kinetic_energy - 1), "%")
  validation.check { name = name .. "crest", unit = "m", value = waves.crest(pfem, gauge, 1.8),
    reference = waves.crest(flow, gauge, 1.8), within = 0.05 }
end

return {
  title = "A wave handed from `flow` to `pfem`",
  setup = "A solitary wave, 0.25 m high on 1 m of water, runs on a grid for 0.6 s and is handed over. The gauge is "
    .. "five depths beyond its crest. The rows name the grid's spacing and the receiver's.",
  source = "The same wave in `flow` alone.",
  run = function(validation)
    for _, case in ipairs(CASES) do compare(validation, table.unpack(case)) end
  end,
}
