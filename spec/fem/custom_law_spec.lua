local lahar = require "lahar"
local laws = require "spec.support.lua_laws"
local support = require "spec.support"

local m, I = lahar.math, lahar.math.identity

local function block(material, analysis, cells, load)
  local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.3, 0.3 }, cells = cells, element = "hex8" }
  local model = lahar.fem.new { mesh = mesh, material = material, analysis = analysis }
  model:fix { on = "xmin" }
  model:load { on = "xmax", traction = { 2e5 * (load or 1), 0, 2e4 * (load or 1) } }
  return model
end

local bodies = {
  ["a solid"] = function(material) return block(material, "static", { 3, 1, 1 }) end,
  ["plane stress"] = function(material)
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 0.3 }, cells = { 3, 1 }, element = "quad8" }
    local model = lahar.fem.new { mesh = mesh, material = material, section = { kind = "plane_stress" } }
    model:fix { on = "xmin" }
    model:load { on = "xmax", traction = { 2e5, 2e4 } }
    return model
  end,
  ["a cable"] = function(material)
    local mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } }, spacing = 0.25 }
    local model = lahar.fem.new { mesh = mesh, material = material, gravity = { 0, -100 },
      section = { kind = "cable", area = 1e-4, prestress = 1e5 } }
    model:fix { on = "first" }
    model:fix { on = "last" }
    return model
  end,
  ["a beam"] = function(material)
    local mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } }, spacing = 0.25 }
    local model = lahar.fem.new { mesh = mesh, material = material, gravity = { 0, -1 },
      section = { kind = "beam", width = 0.1, height = 0.1 } }
    model:fix { on = "first" }
    return model
  end,
  ["a membrane"] = function(material)
    local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 3, 3, 0 }, element = "quad4" }
    local model = lahar.fem.new { mesh = mesh, material = material,
      section = { kind = "membrane", thickness = 1e-3, prestress = 1e5 } }
    model:fix { on = "boundary" }
    model:load { on = "all", pressure = 300 }
    return model
  end,
}

local function gap(expected, found, field)
  return (found:field(field) - expected:field(field)):norm() / expected:field(field):norm()
end

for name, energy in pairs(laws.energies) do
  describe(name .. " written in Lua", function()
    for body, make in pairs(bodies) do
      -- An inexact tangent would take more iterations than the built-in law's exact one.
      it("gives the built-in law's answer in " .. body .. ", in as few iterations", function()
        local built_in, own = make(laws.built_in(name)), make(laws.energy(energy))
        built_in:step(1)
        own:step(1)
        assert.near(0, gap(built_in, own, "displacement"), 1e-10)
        assert.near(0, gap(built_in, own, "stress"), 1e-10)
        assert.is_true(own:stats().iterations <= built_in:stats().iterations)
        support.close(built_in:energies().strain, own:energies().strain, 1e-10)
      end)
    end
  end)
end

describe("Newton's method, on the tangent of a traced law,", function()
  it("squares its error", function()
    local ogden = laws.energy(function(F)
      local a, b, c = F:principal_stretches()
      return laws.mu * ((a ^ 3.3 + b ^ 3.3 + c ^ 3.3) / 3.3 - m.log(F:det())) + laws.lambda * (F:det() - 1) ^ 2
    end)
    local goal, H, errors = m.tensor { { 0.3, 0.1, 0 }, { 0, 0.1, 0 }, { 0, 0, 0.1 } }, 0.2 * I, {}
    local function column(a) return lahar.linalg.transpose(lahar.array { require("lahar.math.tensor").flatten(a) }) end
    for i = 1, 4 do
      local stress, tangent = laws.respond(ogden, H)
      local step = lahar.linalg.solve(tangent, column(m.tensor(laws.respond(ogden, goal) - stress)))
      for n = 0, 8 do H[n // 3 + 1][n % 3 + 1] = H[n // 3 + 1][n % 3 + 1] + step:get(n + 1) end
      errors[i] = (H - goal):norm()
    end
    assert.near(2, math.log(errors[4] / errors[3]) / math.log(errors[3] / errors[2]), 0.2)
  end)
end)

describe("a law written in Lua", function()
  local function stress(F) return (laws.mu * (F * F:transpose() - I) + laws.lambda * m.log(F:det()) * I) / F:det() end
  local function stretches(F)
    local a, b, c = F:principal_stretches()
    return laws.mu * ((a * a + b * b + c * c) / 2 - m.log(a * b * c)) + laws.lambda / 2 * m.log(a * b * c) ^ 2
  end
  local kinds = {
    ["by its stretches"] = function() return laws.energy(stretches) end,
    ["by its stress"] = function() return laws.stress(stress) end,
    ["by a pointwise stress"] = function() return laws.stress(stress, nil, true) end,
    ["by a pointwise energy"] = function() return laws.energy(laws.energies.neo_hookean, true) end,
  }
  for kind, make in pairs(kinds) do
    it("converges under a large load, a tiny one and none, " .. kind, function()
      for _, load in ipairs { 1, 1e-6, 0 } do
        local built_in = block(laws.built_in "neo_hookean", "static", { 1, 1, 1 }, load)
        local own = block(make(), "static", { 1, 1, 1 }, load)
        built_in:step(1)
        own:step(1)
        assert.near(0, (own:field "displacement" - built_in:field "displacement"):norm(), 1e-10)
      end
    end)
  end

  it("finds its thickness in plane stress, by a pointwise energy #slow", function()
    local built_in = bodies["plane stress"](laws.built_in "neo_hookean")
    local own = bodies["plane stress"](laws.energy(laws.energies.neo_hookean, true))
    built_in:step(1)
    own:step(1)
    assert.near(0, gap(built_in, own, "displacement"), 1e-8)
  end)

  it("unloads from a yield surface at once, and shows its plastic strain", function()
    local yield_stress, hardening = 2e3, 2e4
    local steel = laws.stress(function(F, state)
      local strain = F:symmetric() - I
      local shear = 2 * laws.mu * (strain - state.flow):deviator()
      local q = math.sqrt(1.5) * shear:norm()
      local slip = m.max(q - yield_stress - hardening * state.plastic_strain, 0) / (3 * laws.mu + hardening)
      state.flow, state.plastic_strain = state.flow + 1.5 * slip * shear / q, state.plastic_strain + slip
      return laws.lambda * strain:trace() * I + 2 * laws.mu * (strain - state.flow)
    end, { flow = 0 * I, plastic_strain = 0 })
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 0.3 }, cells = { 5, 2 }, element = "quad4" }
    local bar = lahar.fem.new { mesh = mesh, material = steel, section = { kind = "plane_stress" } }
    bar:fix { on = "xmin", components = { "x" } }
    bar:fix { on = "ymin", components = { "y" } }
    bar:load { on = "xmax", traction = function(_, t) return { t < 1.5 and 1.01 * yield_stress or 0, 0 } end }
    bar:step(1, 2)
    assert.is_true(bar:stats().iterations <= 6)
    local flow = 0.01 * yield_stress / hardening
    support.close(flow, bar:field "plastic_strain":mean(), 0.2) -- the section shrinks by 0.15 %, a seventh of the 1 %
    support.close(bar:field "plastic_strain":mean(), bar:sample("displacement", { 1, 0 })[1], 1e-6)
  end)

  it("moves as the built-in one in an explicit analysis, with the same bits on any number of threads", function()
    local threads, runs = lahar.threads(), {}
    finally(function() lahar.threads(threads) end)
    for i, material in ipairs { laws.built_in "neo_hookean", laws.energy(stretches), laws.energy(stretches) } do
      lahar.threads(i == 3 and 3 or 1)
      runs[i] = block(material, "explicit", { 16, 6, 6 })
      runs[i]:step(2e-3)
    end
    assert.near(0, gap(runs[1], runs[2], "displacement"), 1e-10)
    assert.equal(0, gap(runs[2], runs[3], "displacement"))
  end)

  local function fails_beyond_limit(material, analysis, ...)
    local model = block(material, analysis, { 1, 1, 1 })
    support.fails(function() model:step(0.1) end, "cell ", ...)
    assert.same({ 0, 0 }, { model:time(), model:field "displacement":norm() })
  end

  for _, analysis in ipairs { "static", "explicit" } do
    it("fails a step where its energy is NaN, and names the cell: " .. analysis, function()
      fails_beyond_limit(laws.energy(function(F) -- whose stress is finite even there
        return laws.energies.neo_hookean(F) + 0 * m.log(1.01 - F[1][1])
      end), analysis, "NaN", "custom_law_spec.lua")
    end)
  end

  it("fails a static step at the edge of a root, and names the cell", function()
    for _, weight in ipairs { 0, 1, 1e2 } do
      fails_beyond_limit(laws.energy(function(F)
        return laws.energies.neo_hookean(F) + weight * (m.sqrt(1.01 - F[1][1]) + 5 * F[1][1])
      end), "static", "NaN")
    end
  end)

  it("fails a step where its state is NaN", function()
    fails_beyond_limit(laws.stress(function(F, state)
      state.root = m.sqrt(1.01 - F[1][1])
      return stress(F)
    end, { root = 0 }), "explicit", "NaN")
  end)

  it("fails the first step if it is NaN at rest, and gives the line", function()
    local line = debug.getinfo(1, "l").currentline + 3
    fails_beyond_limit(laws.energy(function(F)
      local J = F:det()
      local excess = m.log(J - 1)
      return J * excess
    end), "static", ("custom_law_spec.lua:%d: "):format(line), "undeformed")
  end)

  it("fails a step with the error that a pointwise function raises", function()
    fails_beyond_limit(laws.stress(function(F)
      if F[1][1] > 1.01 then error "beyond the calibration" end
      return stress(F)
    end, nil, true), "explicit", "beyond the calibration")
  end)
end)

describe("an energy that is close to St Venant's", function()
  local saint_venant = laws.energies.saint_venant
  for name, case in pairs {
    ["with a further power"] = { function(F) return laws.mu * (F[1][1] - 1) ^ 4 end, 4 * laws.mu * 2 ^ 3 },
    ["with a distant branch"] = { function(F) return laws.mu * m.max(F[1][1] - 2.9, 0) ^ 2 end, 0.2 * laws.mu },
  } do
    it("keeps its own stress in a cable, " .. name, function()
      -- With no lambda the section keeps its size, and the stress at a stretch of 3 is mu (3^3 - 3).
      local material = laws.energy(function(F)
        return saint_venant(F) - laws.lambda / 8 * (F:dot(F) - 3) ^ 2 + case[1](F)
      end)
      local rope = lahar.fem.new { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } }, material = material,
        section = { kind = "cable", area = 1 } }
      rope:fix { on = "all", value = function(x) return { 2 * x[1], 0 } end }
      rope:step(1)
      support.close(24 * laws.mu + case[2], rope:reaction "last"[1], 1e-9)
    end)
  end
end)
