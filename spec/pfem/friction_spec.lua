local lahar = require "lahar"
local layers = require "spec.support.layers"
local support = require "spec.support"

local close, g = support.close, 9.81

local function elastic(young, density)
  return lahar.material.neo_hookean { density = density or 2000, young = young, poisson = 0.3 }
end

for dimension = 2, 3 do
  local h = dimension == 2 and 0.025 or 0.05

  -- In 3D, a vector lies in the plane y = `y`, and a box is `width` wide.
  local function at(x, z, y) return dimension == 2 and { x, z } or { x, y or 0, z } end
  local function box(x0, z0, x1, z1, width)
    return lahar.shape.box { min = at(x0, z0, -(width or 0.2) / 2), max = at(x1, z1, (width or 0.2) / 2) }
  end
  local function floor(options)
    options.plane = { point = at(0, 0), normal = at(0, 1) }
    return options
  end
  local function slope(degrees)
    local angle = math.rad(degrees)
    return lahar.pfem.new { spacing = h, gravity = at(g * math.sin(angle), -g * math.cos(angle)) }
  end
  local function coulomb(degrees, friction)
    return g * (math.sin(math.rad(degrees)) - friction * math.cos(math.rad(degrees)))
  end
  -- Over the second of two tenths of a second.
  local function acceleration(model, speed)
    model:step(0.01, 10)
    local first = speed()
    model:step(0.01, 10)
    return (speed() - first) / 0.1
  end
  local function speed_of(model, number)
    return function()
      local totals = model:stats().materials[number]
      return totals.momentum[1] / totals.mass
    end
  end

  describe(("a block of solid in %dD"):format(dimension), function()
    for _, young in ipairs { 1e6, 3e10 } do
      local function block(degrees)
        local model = slope(degrees)
        model:add { shape = box(0, 0, 0.2, 0.1), material = elastic(young) }
        return model:add_wall(floor { friction = math.tan(math.rad(25)) })
      end

      it(("of modulus %g holds a degree below the friction angle"):format(young), function()
        local model = block(24)
        model:step(0.01, 20)
        local first = model:follow(at(0.1, 0))[1]
        model:step(0.01, 20)
        assert.near(first, model:follow(at(0.1, 0))[1], 1e-5)
        local force = model:interface "wall1":get "force"
        close(math.tan(math.rad(24)), -force:sum(1) / force:sum(dimension), 0.01)
      end)

      it(("of modulus %g slides above it, as Coulomb says"):format(young), function()
        for _, degrees in ipairs { 27, 40 } do
          local model = block(degrees)
          close(coulomb(degrees, math.tan(math.rad(25))), acceleration(model, speed_of(model, 1)), 0.03)
        end
      end)
    end

    it("stops within v^2 / 2 mu g, at the smaller friction", function()
      local model = slope(0)
      model:add { shape = box(0, 0, 0.2, 0.1), material = elastic(1e7), velocity = at(0.6, 0, 0.8), friction = 0.3 }
      model:add_wall(floor { friction = 0.9 })
      model:step(0.01, 40)
      close(0.6 * (dimension == 2 and 0.6 or 1) / (2 * 0.3 * g), model:follow(at(0.1, 0))[1] - 0.1, 0.03)
    end)

    it("is carried by a wall that moves", function()
      local model = slope(0)
      model:add { shape = box(0, 0, 0.2, 0.1), material = elastic(1e7) }
      model:add_wall(floor { friction = 0.3, motion = function(_, t) return at(t, 0) end })
      close(0.3 * g, acceleration(model, speed_of(model, 1)), 0.03)
      model:step(0.01, 30)
      close(1, speed_of(model, 1)(), 0.01)
    end)

    it("slides on another solid, or is bonded to it if neither has a friction", function()
      local function pair(degrees, friction)
        local model = slope(degrees)
        model:add { shape = box(-0.05, 0, 0.35, 0.06, 0.25), material = elastic(1e8) }
        model:add { shape = box(0, 0.06, 0.2, 0.12, 0.15), material = elastic(1e8, 1000), friction = friction }
        model:add_wall(floor {})
        return acceleration(model, speed_of(model, 2))
      end
      close(coulomb(35, 0.4), pair(35, 0.4), 0.03)
      assert.near(0, pair(20, 0.4), 1e-3)
      assert.near(0, pair(35), 1e-3)
    end)

    it("bears a body that slides on it", function()
      local model = slope(35)
      model:add { shape = box(-0.05, 0, 0.35, 0.06, 0.25), material = elastic(1e8) }
      model:add_body { name = "b", shape = box(0, 0.06, 0.2, 0.12, 0.15), density = 1000, friction = 0.4 }
      model:add_wall(floor {})
      close(coulomb(35, 0.4), acceleration(model, function() return model:body "b".velocity[1] end), 0.03)
    end)

    it("rebounds from another that it strikes, and momentum is kept", function()
      local model = lahar.pfem.new { spacing = h, gravity = at(0, 0) }
      model:add { shape = box(0, 0, 0.2, 0.1, 0.1), material = elastic(1e6), velocity = at(0.5, 0) }
      model:add { shape = box(0.21, 0, 0.41, 0.1, 0.1), material = elastic(1e6) }
      local momentum = model:stats().momentum[1]
      model:step(5e-4, 120)
      close(momentum, model:stats().momentum[1], 1e-6)
      assert.is_true(model:sample("velocity", model:follow(at(0.31, 0.05)))[1] > 0.4) -- like bars swap speeds
      assert.is_true(model:follow(at(0.21, 0.05))[1] - model:follow(at(0.2, 0.05))[1] > 0.005)
    end)

    it("holds under water by its buoyant weight #slow", function()
      local function force(friction)
        local model = slope(0)
        model:add { shape = box(-0.3, 0, 0.3, 0.3, 0.4), material = layers.fluid(1000) }
        model:add { shape = box(-0.1, 0, 0.1, 0.1), material = elastic(1e7), friction = friction }
        local tank = lahar.mesh.box {
          min = at(-0.3, -1, -0.2), max = at(0.3, 1, 0.2), cells = at(1, 1, 1),
          element = dimension == 2 and "quad4" or "hex8",
        }
        model:add_wall { mesh = tank:group "boundary", slip = true }
        model:add_wall(floor { name = "floor", slip = true, motion = function(_, t) return at(2 * t, 0) end })
        model:step(0.005, 20)
        model:step(0.03)
        return -model:interface "floor":get "force":sum(1)
      end
      local area = dimension == 2 and 0.2 or 0.04
      local uplift = 1000 * g * 0.3 * area -- three times the buoyant weight, on a base that is 4 spacings wide in 3D
      assert.near(1000 * g * 0.1 * area, force(0.3) / 0.3, (dimension == 2 and 0.02 or 0.1) * uplift)
    end)
  end)
end

it("a solid sinks on to another, and a light one leaves a rough floor #slow", function()
  local box = require "spec.support.water".box
  local model = layers.new {
    spacing = 0.02, walls = { { { 0, 1 }, { 0, 0 }, { 0.7, 0 }, { 0.7, 1 } } },
    { box(0, 0, 0.7, 0.35), layers.fluid(1000) }, { box(0.05, 0, 0.35, 0.08), elastic(1e8) },
    { box(0.12, 0.14, 0.28, 0.22), elastic(1e7, 2500) },
  }
  model:add { shape = box(0.45, 0, 0.61, 0.08), material = elastic(1e7, 400), friction = 0.5 }
  model:step(0.005, 100)
  assert.near(0.08, model:follow { 0.2, 0.14 }[2], 1e-4)
  model:step(0.005, 200)
  assert.is_true(model:follow { 0.53, 0 }[2] > 0.1)
end)

it("refuses a friction for a fluid", function()
  assert.error_matches(function()
    lahar.pfem.new { spacing = 0.1 }:add {
      shape = lahar.shape.box { min = { 0, 0 }, max = { 1, 1 } }, material = layers.fluid(1000), friction = 0.5,
    }
  end, "only a solid has a friction")
end)
