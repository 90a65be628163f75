local lahar = require "lahar"
local process = require "spec.support.process"
local solids = require "spec.support.solids"
local support = require "spec.support"

local drive = lahar.material.drive
local young, poisson = 1e7, 0.25
local hooke = solids.material("linear_elastic", young, poisson)
local lambda, mu = solids.moduli(hooke)
local clay = lahar.material.von_mises { density = 1800, young = young, poisson = poisson, yield_stress = 5e4 }

local function last(values, k) return values:get(#values, k) end

describe("material.drive", function()
  it("keeps the stress of the components that a leg does not name", function()
    local result = drive { material = hooke, path = { { stress = { yy = -2e3 }, steps = 1 },
      { strain = { xx = 1e-3, xy = 2e-3 }, steps = 2 } } }
    support.close(-2e3, last(result.stress, 2), 1e-10)
    support.close(young * 1e-3 - poisson * 2e3, last(result.stress, 1), 1e-10)
    support.close(2 * mu * 2e-3, last(result.stress, 4), 1e-10)
  end)

  it("takes logarithmic strains and gives Cauchy's stress", function()
    local result = drive { material = solids.material("neo_hookean", young, poisson),
      path = { { strain = { xx = math.log(2), yy = 0, zz = 0 }, steps = 2 } } }
    support.close((3 * mu + lambda * math.log(2)) / 2, last(result.stress, 1), 1e-12)
    assert.near(0, result.tangent_error, 1e-8)
  end)

  it("follows a deformation gradient, and goes on from its rotation", function()
    local result = drive { material = solids.material("neo_hookean", young, poisson), path = {
      { deformation = { { 1, 2, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }, steps = 2 },
      { stress = { xx = 0, xy = 0 }, steps = 4 } } }
    support.close(4 * mu, result.stress:get(3, 1), 1e-12)
    support.close(2 * mu, result.stress:get(3, 4), 1e-12)
    assert.near(0, lahar.array(result.strain:row(7)):norm(), 1e-10)
  end)

  it("repeats its path, with a row and a time for each step", function()
    local result = drive { material = clay, cycles = 2, path = { { strain = { xx = 0.02 }, steps = 2, duration = 3 },
      { strain = { xx = -0.02 }, steps = 1 } } }
    assert.same({ 0, 1.5, 3, 4, 5.5, 7, 8 }, result.time:totable())
    support.close(0.015 + 3 * 0.03, last(result.plastic_strain), 1e-9)
  end)

  it("shears a sample from its confining pressure, drained and undrained", function()
    local function test(material, kind)
      return drive { material = material, confining = 1e5,
        path = { { triaxial = kind, strain = { zz = -0.02 }, steps = 4 } } }
    end
    local drained, undrained = test(hooke, "drained"), test(hooke, "undrained")
    assert.same({ 0, 0, 0, 0, 0, 0 }, drained.strain:row(1))
    support.close(young * 0.02, last(drained.deviator), 1e-10)
    support.close(1e5 + young * 0.02 / 3, last(drained.pressure), 1e-10)
    support.close(3 * mu * 0.02, last(undrained.deviator), 1e-10)
    support.close(1e5, last(test(clay, "undrained").pressure), 1e-10)
    support.close(5e4, last(test(clay, "drained").deviator), 0.02) -- Cauchy's, in a volume 1.8 % smaller
  end)

  for _, pointwise in ipairs { false, true } do
    it("lets a " .. (pointwise and "pointwise" or "traced") .. " law creep and relax", function()
      local identity = lahar.math.identity
      local maxwell = lahar.material.custom { density = 1, pointwise = pointwise,
        state = { flow = 0 * identity, age = 0 },
        stress = function(F, state, dt) -- a relaxation time of 2 s, by the backward Euler rule
          local strain = (F + F:transpose()) / 2 - identity
          state.flow, state.age = (2 * state.flow + dt * strain) / (2 + dt), state.age + dt
          return young * (strain - state.flow)
        end }
      local creep = drive { material = maxwell, path = { { stress = { xx = 100 }, duration = 0, steps = 1 },
        { duration = 6, steps = 3 } } }
      support.close(4 * 100 / young, creep.state.flow:get(5, 1) + 100 / young, 1e-6)
      assert.same({ 0, 0, 2, 4, 6 }, creep.state.age:totable())
      assert.is_nil(creep.stored)
      assert.near(0, creep.tangent_error, 1e-6)
      local held = { xx = math.log(1.001) }
      local relaxation = drive { material = maxwell, path = { { strain = held, duration = 0, steps = 1 },
        { strain = held, duration = 6, steps = 3 } } }
      support.close(young * 1e-3 / 8, last(relaxation.stress, 1), 1e-8)
    end)
  end

  it("takes a frictional law to its strength in a drained test", function()
    local m = lahar.math
    local function stress(F, state)
      local strain = (F + F:transpose()) / 2 - m.identity - state.plastic
      local p, shear = -young * strain:trace(), young * (strain - strain:trace() / 3 * m.identity)
      local kept = m.min(1, (1.2 * m.max(p, 0) + 1) / m.sqrt(1.5 * shear:dot(shear) + 1e-6))
      state.plastic = state.plastic + (1 - kept) * shear / young
      return kept * shear - p * m.identity
    end
    local sand = lahar.material.custom { density = 1500, state = { plastic = 0 * m.identity }, stress = stress }
    local result = drive { material = sand, confining = 1e5,
      path = { { triaxial = "drained", strain = { zz = -0.1 }, steps = 10 } } }
    support.close((1.2e5 + 1) / (1 - 1.2 / 3), last(result.deviator), 1e-8)
  end)

  it("finds a tangent that is wrong", function()
    local rough = lahar.material.custom { density = 1, pointwise = true, stress = function(F)
      return young * ((F + F:transpose()) / 2 - lahar.math.identity) * (1 + 1e-3 * math.sin(1e8 * F[1][1]))
    end }
    local strain = { xx = 0.01, yy = 0, zz = 0 }
    assert.is_true(drive { material = rough, path = { { strain = strain, steps = 2 } } }.tangent_error > 1e-2)
  end)

  it("draws its path", function()
    local folder <close> = process.scratch()
    drive { material = clay, path = { { strain = { xy = 0.02 }, steps = 3 } }, plot = folder.path .. "/clay.png" }
    local file <close> = assert(io.open(folder.path .. "/clay.png", "rb"))
    assert.equal("\137PNG", file:read(4))
  end)

  it("says where a stress is more than the law can carry", function()
    support.fails(function() drive { material = clay, path = { { stress = { xx = 1e5 }, steps = 2 } } } end,
      "path[1] stops", "4.98", "cannot carry")
  end)

  it("stops where a leg would flatten the point", function()
    local half_turn = { deformation = { { -1, 0, 0 }, { 0, -1, 0 }, { 0, 0, 1 } }, steps = 2 }
    support.fails(function() drive { material = clay, path = { half_turn } } end, "flattened")
  end)

  it("refuses a path that makes no sense", function()
    local function refuses(leg, ...) support.fails(function() drive { material = hooke, path = { leg } } end, ...) end
    refuses({ strain = { xx = 1 }, stress = { xx = 1 } }, "both the strain and the stress of xx")
    refuses({ strain = { yx = 1 } }, "no option 'yx'")
    refuses({ triaxial = "drained", strain = { xx = 1 } }, "must give zz")
    refuses({ triaxial = "undrained", stress = { zz = 1 } }, "not its stress")
    refuses({ deformation = { { 1, 0 }, { 0, 1 } } }, "three rows")
    refuses({ deformation = { { -1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } }, "determinant -1")
    support.fails(function() drive { material = hooke, path = { strain = { xx = 1 } } } end, "list of one or more legs")
    support.fails(function() drive { material = hooke, path = { {} }, width = 1 } end, "no effect")
    local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
    support.fails(function() drive { material = water, path = { {} } } end, "takes a solid")
  end)
end)
