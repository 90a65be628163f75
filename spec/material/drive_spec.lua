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
