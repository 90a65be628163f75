-- pfem away from the examples' sizes, places and numbers, with default options.
local basin = require "spec.support.basin"
local lahar = require "lahar"
local placed = require "spec.support.placed"
local support = require "spec.support"

local close, g = support.close, placed.g

local PLACINGS = {
  { name = "in millimetres", scale = 1e-3 },
  { name = "in kilometres, turned", scale = 1e4, angle = 30 },
  { name = "at map coordinates, tilted", origin = placed.MAP, angle = 50, tilt = true },
}

for dimension = 2, 3 do
  for _, placing in ipairs(PLACINGS) do
    local function new(case)
      placing.dimension = dimension
      return placed.new(placing, case)
    end

    describe(("in %dD, %s,"):format(dimension, placing.name), function()
      it("water stays still", function()
        local case = new { spacing = 0.05, tank = { 0.6, 0.3, 1 }, fluid = { 0.6, 0.3, 0.3 } }
        local volume = dimension == 2 and 0.18 or 0.054
        case:step(0.01, 5)
        close(volume, case:volume(), 1e-3)
        close(1000 * g * 0.25, case:pressure { 0.3, 0.15, 0.05 }, 1e-3)
        close(-1000 * g * volume, case:force()[dimension], 1e-3)
        assert.near(0, case:fastest(), 1e-3)
      end)

      it("a dam breaks as it does at the origin", function()
        local dam = { spacing = 0.04, tank = { 0.6, 0.15, 1 }, fluid = { 0.15, 0.15, 0.3 } }
        local plain, case = placed.new({ dimension = dimension }, dam), new(dam)
        plain:run(0.25)
        case:run(0.25)
        for _, k in ipairs { 1, dimension } do assert.near(plain:centre()[k], case:centre()[k], 0.1 * dam.spacing) end
      end)
    end)
  end

  it(("a bulk modulus of any size holds water in a full vessel, in %dD"):format(dimension), function()
    for _, modulus in ipairs { 1e6, 1e12, 1e18 } do
      local size = { 0.2, 0.2, 0.2 }
      local case = placed.new({ dimension = dimension },
        { spacing = 0.05, tank = size, fluid = size, bulk_modulus = modulus })
      case:step(0.01, 3)
      close(1000 * g * 0.1, case:pressure { 0.1, 0.1, 0.05 } - case:pressure { 0.1, 0.1, 0.15 }, 1e-6)
    end
  end)
end

describe("a creeping flow in 3D", function()
  local function syrup(viscosity, options)
    options.viscosity = viscosity
    local model = basin.new(options)
    for side = 0, options.width and 1 or -1 do
      model:add_wall { plane = { point = { 0, side * options.width, 0 }, normal = { 0, 1, 0 } }, slip = true }
    end
    return model
  end

  it("runs down a slope as Nusselt's film, in long steps, and weighs on it #slow", function()
    local depth, viscosity = 0.1, 1e7
    local model = syrup(viscosity, { spacing = 0.03, width = 0.06, gravity = { 1, 0, -g },
      shape = basin.box({ -0.6, 0, 0 }, { 0.6, 0.06, depth }),
      walls = { { name = "floor", plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } } } })
    assert.is_true(model:stable_dt() > 1) -- viscosity crosses a cell in 1e-7 s
    model:step(1)
    close(1000 * depth ^ 2 / (2 * viscosity), model:sample("velocity", { 0, 0.03, depth })[1], 0.04)
    local force, mass = model:interface "floor":get "force", model:stats().mass
    close(mass, force:sum(1), 0.01)
    close(-mass * g, force:sum(3), 0.01)
  end)

  it("stays still in a tank", function()
    local model = syrup(1e6, { spacing = 0.07, shape = basin.box({ 0, 0, 0 }, { 0.2, 0.2, 0.2 }),
      walls = { { mesh = basin.shell({ 0, 0, 0 }, { 0.2, 0.2, 1 }) } } })
    model:step(1)
    close(1000 * g * 0.2, model:sample("pressure", { 0.1, 0.1, 0 }), 1e-3)
    assert.near(0, basin.fastest(model), 1e-4 * 1000 * g * 0.2 ^ 2 / 1e6)
  end)

  it("is not braked as it spins", function()
    local model = syrup(1e6, { spacing = 0.08, gravity = { 0, 0, 0 },
      shape = basin.box({ -0.2, -0.1, -0.1 }, { 0.2, 0.1, 0.1 }),
      velocity = function(x) return { -x[2], x[1], 0 } end })
    local energy = model:stats().kinetic_energy
    model:step(0.02, 5)
    close(energy, model:stats().kinetic_energy, 0.005)
  end)
end)

it("a region that passes a wall by a little ends there", function()
  local function lean(x) return { x[1] * (1 + 0.02 * x[3]), x[2], x[3] } end
  local tank = lahar.mesh.box { min = { -0.2, -0.1, 0 }, max = { 0.2, 0.1, 1 }, cells = { 1, 1, 1 } }
  local model = basin.new { spacing = 0.05, shape = basin.box({ -0.205, -0.1, 0 }, { 0.205, 0.1, 0.2 }),
    walls = { { mesh = tank:transformed { map = lean }:group "boundary" } } }
  model:step(0.01, 5)
  assert.is_true(model:stats().bounds.max[1] < 0.201)
  assert.near(0, basin.fastest(model), 1e-3)
end)

it("a place at map coordinates is named to the millimetre", function()
  local case = placed.new({ dimension = 2, origin = placed.MAP },
    { spacing = 0.1, tank = { 1, 0, 1 }, fluid = { 1, 0, 0.5 } })
  local x = case.model:field "position"
  x:set_row(1, { 2.6e6 - 0.125, 5.2e6 + 0.25 })
  support.fails(function() case.model:set_field("position", x) end, "(2599999.875, 5200000.25)")
end)
