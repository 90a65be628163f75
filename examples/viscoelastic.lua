-- A standard linear solid, written here, is stretched and then held while its stress relaxes.
local lahar = require "lahar"
local p = lahar.parameters {
  lasting = 1e6, fading = 3e6, relaxation_time = 2.0, -- Pa, Pa, s
  strain = 0.05, ramp = 1.0, stop = 10.0, -- Green's strain, reached after `ramp` seconds
}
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

local bar = lahar.fem.new {
  name = "bar", material = polymer,
  mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 0.2 }, cells = { 5, 1 }, element = "quad4" },
}
local function strain_at(t) return p.strain * math.min(t / p.ramp, 1) end
local function stretch_at(t) return math.sqrt(1 + 2 * strain_at(t)) end
bar:fix { on = "xmin" }
bar:fix { on = "xmax", components = { "x" }, value = function(_, t) return stretch_at(t) - 1 end }

local function exact(t)
  local tau = p.relaxation_time
  local fading = p.fading * p.strain * tau / p.ramp * (exp(-math.max(t - p.ramp, 0) / tau) - exp(-t / tau))
  return stretch_at(t) * (p.lasting * strain_at(t) + fading)
end

local result = lahar.run {
  model = bar, stop = p.stop, dt = p.ramp / 10,
  probes = {
    stress = { unit = "Pa", read = function() return bar:sample("stress", { 0.5, 0.1 })[1] end },
    closed_form = { unit = "Pa", read = function() return exact(bar:time()) end },
  },
}
local stress, closed_form = result.probes.stress, result.probes.closed_form
return { peak = stress:max(), error = (stress - closed_form):norm() / closed_form:norm() }
