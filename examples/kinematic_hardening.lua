-- A plastic law, written here: von Mises's surface, which moves instead of growing. A bar is pulled, then pushed.
local lahar = require "lahar"
local p = lahar.parameters {
  young = 200e9, poisson = 0.3, yield_stress = 300e6, hardening = 20e9, -- Pa
  strain = 0.005,
}
local m, identity = lahar.math, lahar.math.identity
local mu, bulk = p.young / (2 * (1 + p.poisson)), p.young / (3 * (1 - 2 * p.poisson))

-- For small strains and any rotation: the law acts on the logarithm of U, where F = R U, and R turns its stress.
local steel = lahar.material.custom {
  density = 7850, -- kg/m^3
  state = { plastic = 0 * identity },
  stress = function(F, state)
    local C = F:transpose() * F
    local strain, R = m.log(C) / 2, F * C ^ -0.5
    local relative = 2 * mu * (strain:deviator() - state.plastic) - 2 / 3 * p.hardening * state.plastic
    local excess = relative:norm() - math.sqrt(2 / 3) * p.yield_stress
    local flow = excess / (2 * mu + 2 / 3 * p.hardening) * relative / relative:norm() -- the radial return
    state.plastic = m.where(m.less(0, excess), state.plastic + flow, state.plastic)
    return R * (bulk * strain:trace() * identity + 2 * mu * (strain:deviator() - state.plastic)) * R:transpose()
  end,
}

local test = lahar.material.drive {
  material = steel, plot = "loop.png",
  path = { { strain = { xx = p.strain } }, { strain = { xx = -p.strain } }, { strain = { xx = p.strain } } },
}

-- The stress follows Hooke's law between two parallel lines.
local slope = p.young * p.hardening / (p.young + p.hardening)
local reach, exact, worst = p.yield_stress * (1 - slope / p.young), 0, 0
for i = 2, #test.time do
  local strain = test.strain:get(i, 1)
  local elastic = exact + p.young * (strain - test.strain:get(i - 1, 1))
  exact = math.max(slope * strain - reach, math.min(elastic, slope * strain + reach))
  worst = math.max(worst, math.abs(test.stress:get(i, 1) - exact) / p.yield_stress)
end
return { peak = test.stress:max(1), error = worst, tangent_error = test.tangent_error }
