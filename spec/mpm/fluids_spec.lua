local lahar = require "lahar"
local muds = require "spec.support.muds"
local points = require "spec.support.points"
local support = require "spec.support"

local function fluid(viscosity, bulk_modulus)
  return lahar.material.newtonian { density = 1000, viscosity = viscosity, bulk_modulus = bulk_modulus }
end

local function pool(material, width)
  local model = points.new({ 0.2, 0.15 }, 0.01, { gravity = { 0, -9.81 } })
  return model:add { shape = points.box({ 0, 0 }, { width or 0.2, 0.1 }), material = material }
end

describe("a fluid of material points", function()
  it("comes to a hydrostatic pressure, and all but keeps its volume", function()
    local model = pool(fluid(1e-3))
    model:step(0.4)
    support.close(1000 * 9.81 * 0.07, model:sample("pressure", { 0.1, 0.03 }), 0.02)
    support.close(0.02, model:stats().volume, 0.005)
  end)

  it("takes steps that follow from its bulk modulus, not from its viscosity", function()
    assert.equal(pool(fluid(1e-3)):stable_dt(), pool(fluid(1e9)):stable_dt())
    support.close(10, pool(fluid(1, 1e6)):stable_dt() / pool(fluid(1, 1e8)):stable_dt(), 1e-9)
    assert.is_true(pool(fluid(1)):stable_dt() > 50 * pool(fluid(1, 2.1e9)):stable_dt())
  end)

  it("does not lock: a collapsing column of water keeps its energy", function()
    local model = pool(fluid(1e-3), 0.05):geostatic()
    model:step(0.11)
    local stats = model:stats()
    support.close(5 * 9.81 * 0.05, stats.kinetic_energy + 5 * 9.81 * stats.centre[2], 0.02)
    assert.is_true(stats.bounds.max[1] > 0.13) -- Martin and Moyce (1952) measured 2.6 widths by then
  end)

  it("sticks to walls that it does not press #slow", function()
    local oil = lahar.material.herschel_bulkley { density = 1500, yield_stress = 0, consistency = 60 }
    local _, found = muds.run { solver = "mpm", material = oil, depth = 0.05, cells = 10, length = 0.5, slope = 90,
      lid = true, planes = true, time = 0.08 }
    assert.near(0, muds.worst(muds.plug_flow(oil, 90, 0.025), found, 0.025), 0.03)
  end)
end)
