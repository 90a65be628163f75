local basin = require "spec.support.basin"
local lahar = require "lahar"
local layers = require "spec.support.layers"
local support = require "spec.support"
local water = require "spec.support.water"

local box, close, fluid = water.box, support.close, layers.fluid

local function line(...) return lahar.mesh.polyline { points = { ... } } end

-- Each material fills the volume of its mass, and no mass comes or goes unbooked.
local function check_books(model, first_mass, densities, tolerance)
  local stats = model:stats()
  close(first_mass, stats.mass - stats.inflow + stats.outflow, 1e-9)
  for i, density in ipairs(densities) do
    close(stats.materials[i].mass / density, stats.materials[i].volume, tolerance)
  end
  return stats
end

describe("pfem with several materials", function()
  it("lets a heavy fluid in under water", function()
    local model = layers.new { spacing = 0.015, { box(0, 0, 0.4, 0.15), fluid(1000) }, walls = { water.tank(0.4, 1) } }
    model:add_inlet { mesh = line({ 0, 0 }, { 0, 0.06 }), material = fluid(1300), velocity = { 0.2, 0 } }
    local first = model:stats()
    assert.equal(0, first.materials[2].mass)
    model:step(0.005, 120)
    local stats = check_books(model, first.mass, { 1000, 1300 }, 0.01)
    close(1300 * 0.06 * 0.2 * 0.6, stats.materials[2].mass, 0.01)
    close(first.mass, stats.materials[1].mass, 1e-9)
    assert.equal(2, model:sample("material", { 0.05, 0.02 }))
  end)

  it("fills an empty tank from two inlets", function()
    local model = layers.new { spacing = 0.015, walls = { water.tank(0.4, 1) } }
    model:add_inlet { mesh = line({ 0, 0 }, { 0, 0.06 }), material = fluid(1000), velocity = { 0.4, 0 } }
    model:add_inlet { mesh = line({ 0.25, 0.2 }, { 0.31, 0.2 }), material = fluid(800), velocity = { 0, -0.4 } }
    model:step(0.005, 100)
    local stats = model:stats()
    close(stats.inflow, stats.mass, 1e-9)
    for i, density in ipairs { 1000, 800 } do
      close(0.06 * 0.4 * 0.5, stats.materials[i].volume, 0.1) -- a layer may still be waiting
      close(stats.materials[i].mass / density, stats.materials[i].volume, 0.02)
    end
  end)

  it("drains two layers and a solid through an outlet", function()
    local cork = lahar.material.neo_hookean { density = 400, young = 1e6, poisson = 0.3 }
    local model = layers.new {
      spacing = 0.02, { box(0, 0, 0.4, 0.1), fluid(1000) }, { box(0, 0.1, 0.4, 0.2), fluid(800) },
      { box(0.28, 0.16, 0.38, 0.24), cork }, walls = { { { 0, 1 }, { 0, 0 }, { 1, 0 } } },
    }
    model:add_outlet { plane = { point = { 0.5, 0 }, normal = { 1, 0 } } }
    local first = model:stats()
    model:step(0.005, 130)
    local stats = check_books(model, first.mass, { 1000, 800 }, 0.02)
    for i = 1, 3 do assert.is_true(stats.materials[i].mass < 0.8 * first.materials[i].mass) end
  end)

  it("lets oil in and water out in 3D #slow", function()
    local model = basin.new {
      spacing = 0.03, shape = basin.box({ 0, 0, 0 }, { 0.3, 0.15, 0.15 }),
      walls = { { mesh = basin.shell({ 0, 0, 0 }, { 0.3, 0.15, 1 }) } },
    }
    model:add_inlet {
      mesh = basin.sheet(0, { 0, 0.06 }, { 0.15, 0.15 }), material = fluid(800), velocity = { 0.3, 0, 0 },
    }
    model:add_outlet { shape = basin.box({ 0.22, -1, 0.16 }, { 1, 1, 1 }) }
    local first = model:stats()
    model:step(0.01, 40)
    local stats = check_books(model, first.mass, { 1000, 800 }, 0.03)
    close(800 * 0.15 * 0.09 * 0.3 * 0.4, stats.inflow, 0.05)
    assert.is_true(stats.outflow > 0)
  end)
end)
