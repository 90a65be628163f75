-- A standard linear solid, written here, is stretched at once and then held while its stress relaxes.
local lahar = require "lahar"
local p = lahar.parameters { lasting = 1e6, fading = 3e6, relaxation_time = 2.0, strain = 1e-3 } -- Pa, Pa, s
local exp, identity = lahar.math.exp, lahar.math.identity

-- A spring beside a spring and dashpot, with a Poisson ratio of 0. They act on Green's strain, so that the solid may
-- turn. The step is exact if the strain changes at a constant rate.
local polymer = lahar.material.custom {
  density = 1200, -- kg/m^3
  state = { strain = 0 * identity, overstress = 0 * identity },
  stress = function(F, state, dt)
    local strain, age = (F:transpose() * F - identity) / 2, dt / p.relaxation_time
    local kept = lahar.math.where(lahar.math.less(0, dt), (1 - exp(-age)) / age, 1)
    state.overstress = exp(-age) * state.overstress + kept * p.fading * (strain - state.strain)
    state.strain = strain
    return F * (p.lasting * strain + state.overstress) * F:transpose() / F:det()
  end,
}

local held = { xx = p.strain }
local test = lahar.material.drive {
  material = polymer, plot = "relaxation.png",
  path = { { strain = held, duration = 0, steps = 1 }, { strain = held, duration = 5 * p.relaxation_time } },
}

local stretch, worst = math.exp(p.strain), 0
for i = 2, #test.time do
  local modulus = p.lasting + p.fading * math.exp(-test.time:get(i) / p.relaxation_time)
  worst = math.max(worst, math.abs(test.stress:get(i, 1) / (stretch * modulus * (stretch ^ 2 - 1) / 2) - 1))
end
return { first = test.stress:get(2, 1), last = test.stress:get(#test.time, 1), error = worst }
