-- What must hold for every solid law, on seeded random paths.
local core = require "lahar.core"
local lahar = require "lahar"
local tensor = require "lahar.math.tensor"

local material, m, I = lahar.material, lahar.math, lahar.math.identity
local PATHS, STEPS = 4, 12

-- Each takes a factor on all its stresses.
local function law(name, stresses, others)
  return function(factor)
    local options = { density = 1000 }
    for key, value in pairs(stresses) do options[key] = factor * value end
    for key, value in pairs(others) do options[key] = value end
    return material[name](options)
  end
end

local function traced_plasticity(factor)
  local mu, bulk, strength = 4e6 * factor, 8e6 * factor, 5e4 * factor
  return material.custom { density = 1000, state = { inverse = I }, stress = function(F, state)
    local strain = m.log((F * state.inverse * F:transpose()):symmetric()) / 2
    local shear = strain:deviator()
    local kept = shear * m.min(1, strength / (math.sqrt(6) * mu * shear:norm()))
    state.inverse = F:inverse() * m.exp(2 * (strain - shear + kept)) * F:inverse():transpose()
    return (bulk * strain:trace() * I + 2 * mu * kept) / F:det()
  end }
end

local function traced_ogden(factor)
  return material.custom { density = 1000, energy = function(F)
    local a, b, c = F:principal_stretches()
    return factor * 1e6 * (a ^ 1.3 + b ^ 1.3 + c ^ 1.3 - 3 - 1.3 * m.log(F:det()) + 4 * m.log(F:det()) ^ 2)
  end }
end

local clay = { preconsolidation = 2e5, reference_pressure = 1e5, shear_modulus = 3e6 }
local laws = {
  { "saint_venant", law("saint_venant", { young = 1e7 }, { poisson = 0.3 }) },
  { "neo_hookean", law("neo_hookean", { young = 1e7 }, { poisson = 0.49 }) },
  { "von_mises", law("von_mises", { young = 1e7, yield_stress = 3e4, hardening = 1e4, saturation_stress = 6e4 },
    { poisson = 0.3, saturation_rate = 20 }) },
  { "damage", law("damage", { young = 1e7, strength = 3e4, fracture_energy = 2e3 }, { poisson = 0.2 }) },
  { "auxetic damage", law("damage", { young = 1e7, strength = 3e4, fracture_energy = 2e3 }, { poisson = -0.5 }) },
  { "sand", law("drucker_prager", { young = 1e7 }, { poisson = 0.3, friction_angle = 35, dilation_angle = 10 }) },
  { "a cone with cohesion", law("drucker_prager", { young = 1e7, cohesion = 2e4 },
    { poisson = 0.45, friction_angle = 50, dilation_angle = 50, fit = "plane_strain" }) },
  { "mohr_coulomb", law("mohr_coulomb", { young = 1e7, cohesion = 2e4 }, { poisson = 0.3, friction_angle = 30 }) },
  { "weak rock", law("mohr_coulomb", { young = 1e11, cohesion = 1e5 }, { poisson = 0.1, friction_angle = 45 }) },
  { "Tresca's clay", law("mohr_coulomb", { young = 1e7, cohesion = 2e4 }, { poisson = 0.49, friction_angle = 0 }) },
  { "cam_clay", law("cam_clay", clay, { critical_slope = 1.1, compression_index = 0.1, swelling_index = 0.02 }) },
  { "coupled cam_clay", law("cam_clay", clay,
    { critical_slope = 1.4, compression_index = 0.2, swelling_index = 0.01, shear_coupling = 80 }) },
  { "stiff cam_clay", law("cam_clay", clay,
    { critical_slope = 0.6, compression_index = 0.005, swelling_index = 0.002 }) },
  { "a traced energy", traced_ogden },
  { "a traced return", traced_plasticity },
}

local function signed() return 2 * math.random() - 1 end
local function random_tensor()
  return m.tensor { { signed(), signed(), signed() }, { signed(), signed(), signed() },
    { signed(), signed(), signed() } }
end

-- Cayley's transform of a skew tensor.
local function random_rotation()
  local a = random_tensor()
  return (I - (a - a:transpose())):inverse() * (I + (a - a:transpose()))
end

-- Deformation gradients. Every other path keeps two stretches equal, and so runs along edges and through apexes.
local function random_path(seed)
  math.randomseed(seed)
  local path, F = {}, I
  for i = 1, STEPS do
    local a, b = signed(), signed()
    local way = seed % 2 == 0 and random_tensor() or m.tensor { { a, 0, 0 }, { 0, b, 0 }, { 0, 0, b } }
    F = (I + 10 ^ (-1.3 - 2 * math.random()) * (way - 0.1 * I)) * F
    path[i] = F
  end
  return path
end

local function respond(solid, F, history)
  local H = F - I
  return core.solid_response(solid, lahar.array { H[1], H[2], H[3] }, false, { history = history, dt = 1, width = 1 })
end

-- The state after each step, with the deformation that `change` makes of the path's.
local function follow(solid, path, change)
  local states, history = {}, core.solid_traits(solid).history
  for i, F in ipairs(path) do
    local stress, tangent, _, state = respond(solid, change and change(F) or F, history)
    state.stress, state.tangent, state.before = m.tensor(stress), tangent, history
    states[i], history = state, state.history
  end
  return states
end

for _, entry in ipairs(laws) do
  describe(entry[1] .. ", on random paths,", function()
    local solid, paths, states = entry[2](1), {}, {}
    local noise = 1e-12 * core.solid_traits(solid).mu
    for seed = 1, PATHS do
      paths[seed] = random_path(seed)
      states[seed] = follow(solid, paths[seed])
    end

    local function assert_same(expected, found)
      assert.near(0, (found - expected):norm(), 1e-8 * expected:norm() + noise)
    end

    it("is indifferent to the observer's frame, and to that of the material", function()
      for seed, path in ipairs(paths) do
        local axes, turns = random_rotation(), {}
        local turned = follow(solid, path, function(F)
          table.insert(turns, random_rotation())
          return turns[#turns] * F * axes
        end)
        for i, state in ipairs(states[seed]) do assert_same(turns[i] * state.stress * axes, turned[i].stress) end
      end
    end)

    it("has the same strains at a stiffness six orders apart", function()
      for _, factor in ipairs { 1e-3, 1e3 } do
        local scaled = entry[2](factor)
        for seed, path in ipairs(paths) do
          for i, state in ipairs(follow(scaled, path)) do assert_same(states[seed][i].stress, state.stress / factor) end
        end
      end
    end)

    it("never dissipates less than nothing", function()
      for _, path in ipairs(states) do
        for i, state in ipairs(path) do
          assert.is_true(state.dissipated >= (i > 1 and path[i - 1].dissipated or 0) - noise)
        end
      end
    end)

    it("has the tangent that differences give, wherever they agree on both sides", function()
      local smooth = 0
      for seed, path in ipairs(paths) do
        for i, F in ipairs(path) do
          local state, way, nudge = states[seed][i], random_tensor(), 1e-8
          local ahead = (m.tensor((respond(solid, F + nudge * way, state.before))) - state.stress) / nudge
          local behind = (state.stress - m.tensor((respond(solid, F - nudge * way, state.before)))) / nudge
          local size = ahead:norm() + 1e12 * noise
          if (ahead - behind):norm() < 1e-4 * size then
            local column = lahar.array(tensor.flatten(way))
            local slope = lahar.linalg.multiply(state.tangent, column):totable()
            assert.near(0, (tensor.unflatten(slope) - (ahead + behind) / 2):norm() / size, 2e-5)
            smooth = smooth + 1
          end
        end
      end
      assert.is_true(smooth > 0.6 * PATHS * STEPS)
    end)
  end)
end

describe("the return to Mohr-Coulomb's pyramid", function()
  local young, poisson, cohesion = 1e7, 0.25, 1e4
  for _, angles in ipairs { { 30, 0 }, { 40, 15 }, { 60, 60 } } do
    it(("flows along its faces' normals, also at edges and the apex: %d and %d degrees"):format(table.unpack(angles)),
      function()
        local solid = material.mohr_coulomb { density = 1, young = young, poisson = poisson, cohesion = cohesion,
          friction_angle = angles[1], dilation_angle = angles[2] }
        local friction, dilation = math.rad(angles[1]), math.rad(angles[2])
        local history, met = core.solid_traits(solid).history, {}
        math.randomseed(1)
        for _ = 1, 50 * PATHS do
          local strain = { 0.02 * signed(), 0.02 * signed(), 0.02 * signed() }
          table.sort(strain)
          local F = m.exp(m.tensor { { strain[1], 0, 0 }, { 0, strain[2], 0 }, { 0, 0, strain[3] } })
          local s, flow = select(4, respond(solid, F, history)).cauchy, {}
          for a = 1, 3 do flow[a] = strain[a] - ((1 + poisson) * s[a] - poisson * (s[1] + s[2] + s[3])) / young end
          local excess = s[3] - s[1] + (s[3] + s[1]) * math.sin(friction) - 2 * cohesion * math.cos(friction)
          local size = math.abs(flow[1]) + math.abs(flow[2]) + math.abs(flow[3])
          local swelling = flow[1] + flow[2] + flow[3] - math.sin(dilation) * size
          local place = size < 1e-12 and "inside" or s[3] - s[1] < 1e-6 and "apex"
            or s[3] - s[2] < 1e-6 and "upper edge" or s[2] - s[1] < 1e-6 and "lower edge" or "face"
          met[place] = true
          assert.is_true(s[1] <= s[2] + 1e-6 and s[2] <= s[3] + 1e-6 and excess < 1e-6, place)
          if place ~= "inside" then assert.near(0, excess, 1e-6, place) end
          if place == "face" then assert.near(0, flow[2], 1e-12) end
          if place == "upper edge" then assert.is_true(flow[2] > -1e-12) end
          if place == "lower edge" then assert.is_true(flow[2] < 1e-12) end
          assert.is_true(swelling > -1e-12 and (place == "apex" or swelling < 1e-12), place)
        end
        assert.is_true(met.face and met.apex and met["upper edge"] and met["lower edge"])
      end)
  end
end)
