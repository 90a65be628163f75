local lahar = require "lahar"
local g = 9.81

-- In 3D, a vector { x, up } gets `depth` between its numbers.
local function vector(dimension, x, up, depth)
  return dimension == 2 and { x, up } or { x, depth or 0, up }
end

local function box(dimension, x0, z0, x1, z1, half_depth)
  half_depth = half_depth or 0.1
  return lahar.shape.box { min = vector(dimension, x0, z0, -half_depth), max = vector(dimension, x1, z1, half_depth) }
end

-- A model without fluid, on a level floor. Gravity leans towards x by `slope` degrees.
local function on_floor(dimension, o)
  local lean = math.rad(o.slope or 0)
  local model = lahar.pfem.new { spacing = 0.02, gravity = vector(dimension, g * math.sin(lean), -g * math.cos(lean)) }
  model:add_wall {
    name = "floor", friction = o.friction, motion = o.motion, mesh = o.mesh,
    plane = not o.mesh and { point = vector(dimension, 0, 0), normal = vector(dimension, 0, 1) } or nil,
  }
  return model
end

local function size(value)
  return type(value) == "number" and math.abs(value) or lahar.array(value):norm()
end

-- A level sheet from x0 to x1, in several cells.
local function sheet(dimension, x0, x1, cells)
  local mesh = lahar.mesh
  if dimension == 2 then return mesh.polyline { points = { { x0, 0 }, { x1, 0 } }, spacing = (x1 - x0) / cells } end
  return mesh.terrain { min = { x0, -0.4 }, max = { x1, 0.4 }, cells = { cells, 7 }, height = function() return 0 end }
end

for dimension = 2, 3 do
  describe(("contact of pfem's bodies in %dD"):format(dimension), function()
    local up = dimension

    it("holds a block below the friction angle", function()
      local model = on_floor(dimension, { slope = 29.5, friction = math.tan(math.rad(30)) })
      local block = model:add_body { shape = box(dimension, 0, 0, 0.2, 0.1), density = 2000 }
      model:step(0.01, 100)
      local state = model:body(block)
      assert.near(0.1, state.position[1], 1e-6)
      assert.near(0.05, state.position[up], 1e-4)
      assert.near(-state.mass * g * math.sin(math.rad(29.5)), state.contact_force[1], 1e-5 * state.mass * g)
      local load = model:interface "floor":get "force":column(up):sum()
      assert.near(-state.mass * g * math.cos(math.rad(29.5)), load, 1e-5 * state.mass * g)
    end)

    it("lets it slide above that angle, over the joints of a mesh, with the smaller friction", function()
      for _, slope in ipairs { 30.5, 40 } do
        local model = on_floor(dimension, { slope = slope, friction = 0.9, mesh = sheet(dimension, -0.1, 2, 60) })
        model:add_body { shape = box(dimension, 0, 0, 0.2, 0.1), density = 2000, friction = math.tan(math.rad(30)) }
        model:step(0.02, 50)
        local exact = g * math.sin(math.rad(slope - 30)) / math.cos(math.rad(30))
        assert.near(1, model:body "body1".velocity[1] / exact, 1e-3)
        assert.near(1, (model:body "body1".position[1] - 0.1) / (exact / 2), 1e-3)
      end
    end)

    it("topples a block whose weight passes outside its base", function()
      for slope, falls in pairs { [13] = false, [15] = true } do -- atan(1 / 4) is 14.04 degrees
        local model = on_floor(dimension, { slope = slope, friction = 1 })
        model:add_body { shape = box(dimension, 0, 0, 0.05, 0.2), density = 500 }
        model:step(0.02, 100)
        assert.near(falls and 90 or 0, size(model:body "body1".rotation), 0.01)
      end
    end)

    it("rolls a round body at the rate that its inertia allows", function()
      local model = on_floor(dimension, { slope = 20, friction = 1 })
      local ball = lahar.shape.sphere { centre = vector(dimension, 0, 0.06), radius = 0.06 }
      model:add_body { shape = ball, density = 500 }
      model:step(0.02, 15)
      local exact = 0.3 * g * math.sin(math.rad(20)) / (dimension == 2 and 1.5 or 1.4)
      -- It loses speed at each facet, and the ball has fewer round it than the disc.
      assert.near(1, model:body "body1".velocity[1] / exact, dimension == 2 and 0.05 or 0.1)
    end)

    it("stops a fast body at a thin wall, without a rebound", function()
      local model = on_floor(dimension, {})
      model:add_body {
        shape = box(dimension, 0, 1, 0.2, 1.1), density = 100, velocity = vector(dimension, 0, -200),
      }
      model:step(0.02, 5)
      assert.near(0.05, model:body "body1".position[up], 1e-4)
      assert.near(0, model:body "body1".kinetic_energy, 1e-9)
    end)

    it("keeps momentum where bodies collide", function()
      local model = lahar.pfem.new { spacing = 0.02 }
      model:add_body {
        name = "a", shape = box(dimension, 0, 0, 0.1, 0.1), density = 1000, velocity = vector(dimension, 3, 0),
      }
      model:add_body { name = "b", shape = box(dimension, 0.2, 0, 0.3, 0.1), density = 2000 }
      model:step(0.01, 10)
      for _, name in ipairs { "a", "b" } do assert.near(1, model:body(name).velocity[1], 1e-5) end
    end)

    it("carries a stack on a floor that rises and shifts", function()
      local model = on_floor(dimension, { motion = function(_, t) return vector(dimension, t * t / 2, t * t) end })
      model:add_body { shape = box(dimension, 0, 0, 0.3, 0.1), density = 1000 }
      model:add_body { shape = box(dimension, 0.1, 0.1, 0.2, 0.2, 0.2), density = 1000 } -- in 3D only edges cross
      model:step(0.01, 100)
      assert.near(0.65, model:body "body2".position[1], 1e-4)
      assert.near(1.15, model:body "body2".position[up], 1e-4)
    end)

    it("tips a body over a ledge once its centre is past it", function()
      for centre, falls in pairs { [-0.01] = false, [0.01] = true } do
        local model = on_floor(dimension, { mesh = sheet(dimension, -1, 0, 3) })
        model:add_body { shape = box(dimension, centre - 0.1, 0, centre + 0.1, 0.05), density = 1000 }
        model:step(0.02, 50)
        assert.equal(falls, model:body "body1".position[up] < -0.1)
      end
    end)

    it("refuses walls that close on a body", function()
      local model = on_floor(dimension, {})
      model:add_body { shape = box(dimension, 0, 0, 0.2, 0.1), density = 1000 }
      model:add_wall {
        plane = { point = vector(dimension, 0, 0.11), normal = vector(dimension, 0, 1) },
        motion = function(_, t) return vector(dimension, 0, -0.1 * t) end,
      }
      assert.error_matches(function() model:step(0.01, 50) end, "walls close on a body near")
    end)
  end)
end

describe("a pfem body in flight", function()
  it("keeps its energy as it tumbles about its middle axis", function()
    local model = lahar.pfem.new { spacing = 0.02 }
    model:add_body {
      shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.1, 0.2, 0.3 } }, density = 1000, spin = { 0.1, 10, 0 },
    }
    local first, lowest = model:body "body1".kinetic_energy, math.huge
    for _ = 1, 300 do
      model:step(0.005)
      lowest = math.min(lowest, -size { model:body "body1".spin[1], model:body "body1".spin[3] })
    end
    assert.is_true(lowest < -1) -- the spin has left the axis
    assert.near(1, model:body "body1".kinetic_energy / first, 2e-3)
  end)
end)
