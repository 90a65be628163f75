local core = require "lahar.core"
local lahar = require "lahar"
local laws = require "spec.support.lua_laws"
local support = require "spec.support"

local m, I = lahar.math, lahar.math.identity
local lambda, mu, general = laws.lambda, laws.mu, laws.gradients.general
local neo_hookean = laws.built_in "neo_hookean"
local hencky = laws.built_in("von_mises", { yield_stress = 1e12 }) -- which never yields

local function neo_hookean_stress(F)
  local J = F:det()
  return (mu * (F * F:transpose() - I) + lambda * m.log(J) * I) / J
end

local function kirchhoff(strain) return lambda * strain:trace() * I + 2 * mu * strain end

-- Against central differences of the stress, whose error is about 1e-9 here.
local function assert_consistent(material, H, past)
  local _, tangent = laws.respond(material, H, false, past)
  for column = 0, 8 do
    local nudge = 0 * I
    nudge[column // 3 + 1][column % 3 + 1] = 1e-6
    local change = laws.respond(material, H + nudge, false, past) - laws.respond(material, H - nudge, false, past)
    for row = 0, 8 do
      assert.near(change:get(row // 3 + 1, row % 3 + 1) / 2e-6, tangent:get(row + 1, column + 1), 1e-8 * tangent:norm())
    end
  end
end

for name, energy in pairs(laws.energies) do
  describe(name .. ", rewritten in Lua,", function()
    local built_in, own = laws.built_in(name), laws.energy(energy)

    it("has the same stress and tangent", function() laws.assert_same(built_in, own, 1e-10) end)

    it("has the same moduli, energy and kind of strain", function()
      local expected, traits = core.solid_traits(built_in), core.solid_traits(own)
      support.close(lambda, traits.lambda, 1e-13)
      support.close(mu, traits.mu, 1e-13)
      assert.equal(expected.small_strain, traits.small_strain)
      local function stored(material) return select(4, laws.respond(material, general)).stored end
      support.close(stored(built_in), stored(own), 1e-13)
    end)

    it("keeps its digits at a strain of 1e-13", function()
      local expected = laws.respond(built_in, general * 1e-13)
      assert.near(0, (laws.respond(own, general * 1e-13) - expected):norm() / expected:norm(), 1e-13)
    end)

    it("is the same in plane and in uniaxial stress", function()
      local H = m.tensor { { 0.2, -0.2, 0 }, { 0.1, -0.1, 0 }, { 0, 0, 0 } }
      for _, free in ipairs { true, "uniaxial" } do
        local stress, tangent = laws.respond(built_in, H, free)
        local own_stress, own_tangent = laws.respond(own, H, free)
        assert.near(0, (own_stress - stress):norm(), 1e-10 * stress:norm())
        support.close(tangent:get(1, 1), own_tangent:get(1, 1), 1e-8) -- as far as the lateral strains converge
      end
    end)
  end)
end

describe("where principal values repeat,", function()
  local function of_stretches(F, term, of_volume)
    local a, b, c = F:principal_stretches()
    return term(a) + term(b) + term(c) + of_volume(m.log(a * b * c))
  end

  it("an energy of the stretches has its exact tangent", function()
    laws.assert_same(neo_hookean, laws.energy(function(F)
      return of_stretches(F, function(a) return mu / 2 * (a ^ 2.25 * a ^ -0.25 - 1) end,
        function(log_j) return lambda / 2 * log_j ^ 2 - mu * log_j end)
    end), 1e-10)
    laws.assert_same(hencky, laws.energy(function(F)
      return of_stretches(F, function(a) return mu * m.log(a) ^ 2 end, function(v) return lambda / 2 * v ^ 2 end)
    end), 1e-10)
  end)

  it("so has an energy of a tensor's logarithm, of its root, and of their values", function()
    laws.assert_same(hencky, laws.energy(function(F) return laws.hooke(m.log(F:transpose() * F) / 2) end), 1e-10)
    laws.assert_same(hencky, laws.energy(function(F)
      local a, b, c = m.log(m.sqrt(F * F:transpose())):principal_values()
      return lambda / 2 * (a + b + c) ^ 2 + mu * (a * a + b * b + c * c)
    end), 1e-10)
  end)

  it("so has an anisotropic energy of a function of a tensor", function()
    local function fibred(square)
      return laws.energy(function(F)
        return laws.energies.neo_hookean(F) + mu * m.dot({ 0.6, 0.8, 0 }, square(F:transpose() * F) * { 0, 0.8, 0.6 })
      end)
    end
    laws.assert_same(fibred(function(C) return C:inverse() end),
      fibred(function(C) return C:map(function(x) return 1 / x end) end), 1e-10, 1e-8)
  end)

  it("so has a stress from a logarithm, or from principal directions", function()
    laws.assert_same(hencky, laws.stress(function(F)
      return kirchhoff(m.log(F * F:transpose()) / 2) / F:det()
    end), 1e-10)
    laws.assert_same(hencky, laws.stress(function(F)
      local b, J, sum = F * F:transpose(), F:det(), 0
      local values, directions = { b:principal_values() }, { b:principal_directions() }
      for a, n in ipairs(directions) do sum = sum + (lambda * m.log(J) + mu * m.log(values[a])) * m.outer(n, n) end
      return sum / J
    end), 1e-10)
  end)

  it("the parts of a strain in tension and in compression add up to the whole", function()
    laws.assert_same(laws.built_in "saint_venant", laws.energy(function(F)
      local E = (F:transpose() * F - I) / 2
      local sum = lambda / 2 * E:trace() ^ 2
      for _, e in ipairs { E:principal_values() } do sum = sum + mu * (m.max(0, e) ^ 2 + m.min(e, 0) ^ 2) end
      return sum
    end), 1e-10)
  end)

  it("a kink between opposite values is seen", function()
    assert_consistent(laws.energy(function(F)
      local strain = F:symmetric() - I
      return laws.hooke(strain) + mu * m.dot(m.abs(strain), m.outer({ 1, 0.3, 0 }, { 1, 0.3, 0 })) ^ 2
    end), m.tensor { { 0, 0.004, 0 }, { 0.004, 0, 0 }, { 0, 0, 0.002 } } * 100)
  end)
end)

describe("a norm of zero", function()
  local function with_shear(of_norm)
    return laws.energy(function(F)
      local E = (F:transpose() * F - I) / 2
      return (lambda / 2 + mu / 3) * E:trace() ^ 2 + of_norm(E:deviator():norm())
    end)
  end

  it("has the right derivatives", function()
    laws.assert_same(laws.built_in "saint_venant", with_shear(function(q) return mu * q * q end), 1e-10)
    for _, f in ipairs {
      function(q) return 2 * mu * (m.cosh(q) - 1) end,
      function(q) return 2 * mu * (q + m.exp(-q)) end,
      function(q) return 2 * mu * (q - m.log(1 + q)) end,
      function(q) return mu * (q ^ 2 + q ^ 2.7 + m.abs(q) ^ 3) end,
    } do
      support.close(mu, core.solid_traits(with_shear(f)).mu, 1e-12)
    end
  end)

  it("may divide its tensor", function()
    for _, pointwise in ipairs { false, true } do
      support.close(mu, core.solid_traits(laws.stress(function(F)
        local strain = F:symmetric() - I
        local shear = strain:deviator()
        return lambda * strain:trace() * I + 2 * mu * m.tanh(shear:norm()) * shear / shear:norm()
      end, nil, pointwise)).mu, 1e-9)
    end
  end)
end)

describe("a branch that is not taken", function()
  local function never(F, good, bad) return m.where(m.less(F:det(), 100), good, bad) end

  it("may be NaN or infinite", function()
    laws.assert_same(neo_hookean, laws.energy(function(F)
      local bad = m.sqrt(-F:det()) * F[1][2] + 1 / (F[1][1] - 1)
      local a, b = (bad * F * F:transpose()):principal_values()
      return never(F, laws.energies.neo_hookean(F), never(F, bad, a * bad) + b ^ 2 + m.log(bad * I):norm())
    end), 1e-10)
    laws.assert_same(neo_hookean, laws.stress(function(F)
      local n = (m.log(-F:det()) * F:symmetric()):principal_directions()
      return never(F, neo_hookean_stress(F), m.outer(n, n) / (F[1][1] - 1))
    end), 1e-10)
  end)
end)

describe("a law with state", function()
  local yield_stress, hardening = 2e4, 1e5
  local function plastic(F, state)
    local strain = m.log(F * state.flow * F:transpose()) / 2
    local shear = strain:deviator()
    local q = math.sqrt(6) * mu * shear:norm()
    local slip = m.max(q - yield_stress - hardening * state.plastic, 0) / (3 * mu + hardening)
    strain = strain - 3 * mu * slip / q * shear
    state.flow = F:inverse() * m.exp(2 * strain) * F:inverse():transpose()
    state.plastic = state.plastic + slip
    return kirchhoff(strain) / F:det()
  end
  local path = { { strain = { xx = 0.3 }, steps = 5 }, { strain = { xx = 0.1, xy = 0.2 }, steps = 5 } }

  for _, pointwise in ipairs { false, true } do
    it("follows the built-in von_mises" .. (pointwise and ", pointwise #slow" or ""), function()
      local built_in = laws.built_in("von_mises", { yield_stress = yield_stress, hardening = hardening })
      local own = laws.stress(plastic, { flow = I, plastic = 0 }, pointwise)
      laws.assert_same(built_in, own, 1e-10, 1e-7) -- the tangent is from a hair nearer to no shear
      local expected, found = lahar.material.drive { material = built_in, path = path },
        lahar.material.drive { material = own, path = path }
      assert.near(0, (found.stress - expected.stress):norm(), 1e-8 * expected.stress:norm())
      assert.near(0, (found.state.plastic - expected.plastic_strain):norm(), 1e-8)
    end)

    it("may divide by dt, and keep lists" .. (pointwise and ", pointwise" or ""), function()
      local times = { 1e3, 1e5 }
      local material = laws.stress(function(F, state, dt)
        local stress = kirchhoff(F:symmetric() - I) / 3
        local sum = stress
        for i, time in ipairs(times) do
          local decay = m.exp(-dt / time)
          state.arms[i] = decay * state.arms[i] + (1 - decay) / (dt / time) * (stress - state.last)
          sum = sum + state.arms[i]
        end
        state.last = stress
        return sum
      end, { arms = { 0 * I, 0 * I }, last = { { 0, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } } }, pointwise)
      support.close(mu, core.solid_traits(material).mu, 2e-3) -- the choice of a short step settles to 1e-3
      local test = lahar.material.drive { material = material, path = {
        { strain = { xx = 1e-3 }, duration = 0, steps = 1 }, { strain = { xx = 1e-3 }, duration = 2e3, steps = 4 } } }
      support.close(laws.young * 1e-3 * (1 + math.exp(-2) + math.exp(-0.02)) / 3, test.stress:get(6), 2e-3)
    end)
  end
end)

describe("a stress without state", function()
  it("matches the energy that it comes from, down to tiny strains", function()
    local own = laws.stress(neo_hookean_stress)
    laws.assert_same(neo_hookean, own, 1e-10)
    local expected = laws.respond(neo_hookean, general * 1e-13)
    assert.near(0, (laws.respond(own, general * 1e-13) - expected):norm() / expected:norm(), 1e-13)
  end)
end)

describe("a pointwise law", function()
  it("may use any Lua, and has the stress and tangent of differences", function()
    laws.assert_same(neo_hookean, laws.energy(function(F)
      local J, sum = F:det(), 0
      if J <= 0 then error "inside out" end
      for _, row in ipairs(F) do sum = sum + row[1] ^ 2 + row[2] ^ 2 + row[3] ^ 2 end
      return mu / 2 * (sum - 3) - mu * math.log(J) + lambda / 2 * math.log(J) ^ 2
    end, true), 1e-7, 1e-5)
    laws.assert_same(neo_hookean, laws.stress(neo_hookean_stress, nil, true), 1e-10, 1e-8)
  end)

  it("has its own stress close to a branch", function()
    local function bimodular(F)
      local strain = F:symmetric() - I
      return laws.hooke(strain) + mu * m.max(strain[1][1], 0) ^ 2
    end
    local H = m.outer({ 2e-5, 0, 0 }, { 1, 0, 0 })
    support.close((lambda + 4 * mu) * 2e-5, laws.respond(laws.energy(bimodular, true), H):get(1, 1), 1e-6)
  end)

  it("runs from a coroutine, and outlives the one that made it", function()
    local material = coroutine.wrap(laws.stress)(neo_hookean_stress, nil, true)
    collectgarbage()
    local stress = coroutine.wrap(laws.respond)(material, general)
    assert.near(0, (stress - laws.respond(neo_hookean, general)):norm(), 1e-9 * mu)
  end)
end)

describe("the moduli of a law", function()
  it("are those in compression, if it carries no tension", function()
    for _, pointwise in ipairs { false, true } do
      support.close(mu, core.solid_traits(laws.stress(function(F)
        return kirchhoff(F:symmetric() - I):map(function(x) return m.min(x, 0) end)
      end, nil, pointwise)).mu, 1e-4) -- a pointwise law is tried at a strain of 1e-5
    end
  end)

  it("bound its stiffest direction", function()
    local fibre = m.vector { 0.6, 0, 0.8 }
    local traits = core.solid_traits(laws.energy(function(F)
      return laws.energies.neo_hookean(F) + 50 * mu * m.max((F * fibre):norm() - 1, 0) ^ 2
    end))
    assert.is_true(traits.lambda + 2 * traits.mu >= lambda + 102 * mu)
  end)
end)
