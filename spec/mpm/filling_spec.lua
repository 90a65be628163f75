local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local box = points.box

local function filled(shape, options)
  options = options or {}
  options.shape, options.material = shape, options.material or points.elastic()
  return points.new({ 1, 1, shape:dimension() == 3 and 1 or nil }, 0.05):add(options)
end

describe("filling a shape with material points", function()
  it("puts per_cell of them in a cell", function()
    local stats = filled(box({ 0.1, 0.2 }, { 0.3, 0.3 }), { per_cell = 9 }):stats()
    assert.equal(4 * 2 * 9, stats.count)
    assert.near(20, stats.mass, 1e-12)
    assert.near(0.3, stats.bounds.max[1], 1e-12)
    assert.equal(2 * 2 * 2 * 8, filled(box({ 0, 0, 0.9 }, { 0.1, 0.1, 1 })):stats().count)
  end)

  it("gives the volume and the centre of a shape that is off the lattice", function()
    local wedge = filled(lahar.shape.polygon { points = { { 0.1, 0.1 }, { 0.4, 0.1 }, { 0.1, 0.4 } } }):stats()
    support.close(0.045, wedge.volume, 5e-3) -- whole points would be 8 % off
    assert.near(0.2, wedge.centre[1], 1e-3)
    support.close(0.213 * 0.307, filled(box({ 0.111, 0.2 }, { 0.324, 0.507 })):stats().volume, 5e-3)
    support.close(4 / 3 * math.pi * 0.2 ^ 3,
      filled(lahar.shape.sphere { centre = { 0.5, 0.41, 0.33 }, radius = 0.2 }):stats().volume, 5e-3)
  end)

  it("leaves out what is under a terrain", function()
    local ground = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 7, 7, 0 }, element = "tri3" }
      :transformed { map = function(x) return { x[1], x[2], 0.1 + 0.5 * x[1] } end }
    support.close(0.2 * 0.2 * 0.15, filled(box({ 0.2, 0.2, 0 }, { 0.4, 0.4, 0.4 }), { above = ground }):stats().volume,
      5e-3)
  end)

  it("gives porosity, which follows the volume", function()
    local model = filled(box({ 0.3, 0.3 }, { 0.7, 0.7 }), { material = points.sand(), porosity = 0.4,
      velocity = function(x) return { x[1] - 0.5, x[2] - 0.5 } end })
    model:step(0.1)
    support.close(1 - 0.6 / 1.1 ^ 2, model:sample("porosity", { 0.5, 0.5 }), 0.01)
    assert.equal(0, points.largest(model, "stress")) -- the grains have separated
  end)

  it("takes a stress", function()
    local model = filled(box({ 0, 0 }, { 0.05, 0.05 }), { material = points.sand() })
    local row = { -900, -1000, -800, 100, 0, 0 }
    model:set_field("stress", lahar.array { row, row, row, row })
    assert.near(900, model:sample("pressure", { 0.02, 0.02 }), 1e-3)
    support.fails(function() model:set_field("stress", model:field "stress" * -1) end, "at (0.0125, 0.0125)")
    support.fails(function() model:set_field("position", model:field "position" - 1) end, "outside the grid")
    support.fails(function() model:set_field("mass", model:field "mass") end, "cannot be set")
  end)

  it("refuses a shape outside the grid, too small for a point, or over other material", function()
    support.fails(function() filled(box({ 2, 0 }, { 3, 1 })) end, "outside the grid", "along x")
    support.fails(function() filled(box({ 0.5, 0.5 }, { 0.6, 1.03 })) end, "reaches outside the grid", "cut the")
    support.fails(function() filled(box({ 0, 0 }, { 1e9, 1e9 })) end, "reaches outside the grid")
    support.fails(function() filled(box({ 0, 0 }, { 0.2, 0.2 }) + box({ 5, 0 }, { 6, 1 })) end, "reaches outside")
    support.fails(function() filled(box({ 0.5, 0.5 }, { 0.51, 0.51 })) end, "too small to hold a point")
    local model = filled(box({ 0, 0 }, { 0.5, 0.5 }))
    support.fails(function() model:add { shape = box({ 0, 0 }, { 1, 1 }), material = points.sand() } end, "overlaps")
    assert.equal(400, model:stats().count)
    support.fails(function()
      points.new({ 1, 1, 1 }, 2e-4):add { shape = box({ 0, 0, 0 }, { 1, 1, 1 }), material = points.sand() }
    end, "GB of memory")
  end)

  it("refuses bad options", function()
    local shape = box({ 0, 0 }, { 0.5, 0.5 })
    support.fails(function() filled(shape, { porosity = 1.2 }) end, "porosity is 1.2")
    support.fails(function() filled(shape, { porosity = -0.1 }) end, "porosity is -0.1")
    support.fails(function() filled(shape, { per_cell = 2 }) end, "1, 4, 9")
    local contact = lahar.material.hertz_mindlin { density = 1, young = 1, poisson = 0, restitution = 1, friction = 0 }
    support.fails(function() filled(shape, { material = contact }) end, "a solid or a fluid")
    support.fails(function() filled(shape):add { shape = box({ 0, 0, 0 }, { 1, 1, 1 }), material = points.sand() } end,
      "in 3D")
    support.fails(function() points.new({ 1, 1 }, 0.1, { boundary = { zmin = "stick" } }) end, "no side 'zmin'")
    support.fails(function() points.new({ 1, 1 }, 0.1, { boundary = { ymin = "stik" } }) end, "did you mean 'stick'")
    support.fails(function() points.new({ 1, 1 }, 0.1, { gravity = { 0, 0, -1 } }) end, "must have 2")
    support.fails(function() points.new({ 1, 1 }, 0.1):step(1) end, "no points")
    support.fails(function()
      points.new({ 1, 1 }, 0.1, { substep = 0.1 }):add { shape = shape, material = points.sand() }:step(1)
    end, "unstable")
  end)

  it("refuses the state of a model with other materials or another grid", function()
    local state = filled(box({ 0, 0 }, { 0.9, 0.5 })):save()
    support.fails(function() filled(box({ 0, 0 }, { 0.5, 0.5 }), { material = points.sand() }):restore(state) end,
      "other materials")
    support.fails(function()
      points.new({ 0.5, 1 }, 0.05):add { shape = box({ 0, 0 }, { 0.5, 0.5 }), material = points.elastic() }
        :restore(state)
    end, "another grid")
  end)
end)
