-- Laws written in Lua, for the specs, and a comparison of two laws at one point.
local assert = require "luassert"
local core = require "lahar.core"
local lahar = require "lahar"

local m, I = lahar.math, lahar.math.identity

local lua_laws = { young = 2.6e6, poisson = 0.3, lambda = 1.5e6, mu = 1e6 }
local lambda, mu = lua_laws.lambda, lua_laws.mu

function lua_laws.hooke(strain) return lambda / 2 * strain:trace() ^ 2 + mu * strain:dot(strain) end

-- The energy of each built-in elastic law.
lua_laws.energies = {
  linear_elastic = function(F) return lua_laws.hooke((F + F:transpose()) / 2 - I) end,
  saint_venant = function(F) return lua_laws.hooke((F:transpose() * F - I) / 2) end,
  neo_hookean = function(F)
    local stretch, J = (F:transpose() * F):trace(), F:det()
    return mu / 2 * (stretch - 3) - mu * m.log(J) + lambda / 2 * m.log(J) ^ 2
  end,
}

function lua_laws.built_in(name, options)
  options = options or {}
  options.density, options.young, options.poisson = 1000, lua_laws.young, lua_laws.poisson
  return lahar.material[name](options)
end

function lua_laws.energy(f, pointwise)
  return lahar.material.custom { density = 1000, energy = f, pointwise = pointwise }
end

function lua_laws.stress(f, state, pointwise)
  return lahar.material.custom { density = 1000, stress = f, state = state, pointwise = pointwise }
end

local function diagonal(a, b, c) return m.tensor { { a, 0, 0 }, { 0, b, 0 }, { 0, 0, c } } end
local turn = m.tensor { { 2, -1, 2 }, { 2, 2, -1 }, { -1, 2, 2 } } / 3
local general = m.tensor { { 0.3, -0.2, 0.1 }, { 0.4, -0.1, 0.05 }, { -0.15, 0.25, 0.2 } }

-- Displacement gradients, among them every way in which principal stretches repeat or nearly do.
lua_laws.gradients = {
  rest = 0 * I, general = general, small = general * 1e-4, swelling = 0.1 * I, turned = turn - I,
  tension = diagonal(0.5, -0.1, -0.1), biaxial = diagonal(0.2, -0.3, 0.2), shear = m.outer({ 0.7, 0, 0 }, { 0, 1, 0 }),
  skew_tension = turn * diagonal(3, 0.6, 0.6) * turn - I,
}
for power = 2, 14 do
  local gap = 10 ^ -power
  lua_laws.gradients["two within 1e-" .. power] = diagonal(1.5, 0.9, 0.9 + gap) * turn - I
  lua_laws.gradients["three within 1e-" .. power] = diagonal(1.2 - 2 * gap, 1.2, 1.2 + gap) * turn - I
end

function lua_laws.respond(material, H, free, past)
  return core.solid_response(material, lahar.array { H[1], H[2], H[3] }, free, past)
end

-- Stresses are compared relative to the expected one, or to that of a strain of 1e-4.
function lua_laws.assert_same(expected, material, tolerance, tangent_tolerance)
  for name, H in pairs(lua_laws.gradients) do
    local stress, tangent = lua_laws.respond(expected, H)
    local own_stress, own_tangent = lua_laws.respond(material, H)
    assert.near(0, (own_stress - stress):norm() / math.max(stress:norm(), 1e-4 * mu), tolerance, "stress, " .. name)
    assert.near(0, (own_tangent - tangent):norm() / tangent:norm(), tangent_tolerance or tolerance, "tangent, " .. name)
  end
end

return lua_laws
