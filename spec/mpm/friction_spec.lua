-- Solid bodies and wet soil on surfaces with Coulomb's friction.
local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local box, G = points.box, 9.81

-- A model whose floor, at y = 0.1, is a plane or the grid's side. Gravity leans by so many degrees.
local function incline(floor, degrees, friction, transfer)
  local angle = math.rad(degrees)
  local model = lahar.mpm.new {
    grid = lahar.grid { min = { 0, floor == "side" and 0.1 or 0.013 }, max = { 2, 0.6 }, spacing = 0.025 },
    gravity = { G * math.sin(angle), -G * math.cos(angle) }, boundary = { ymin = { friction = friction } },
    transfer = transfer,
  }
  if floor == "side" then return model end
  return model:add_wall { plane = { point = { 0, 0.1 }, normal = { 0, 1 } }, friction = friction }
end

local function speed(model) return points.mean_velocity(model):get(1) end

local function acceleration(model, after, during)
  model:step(after)
  local before = speed(model)
  model:step(during)
  return (speed(model) - before) / during
end

local BRICK, RUBBER = box({ 0.1, 0.1 }, { 0.35, 0.2 }), points.elastic({ poisson = 0.3 }, "neo_hookean")

for _, floor in ipairs { "plane", "side" } do
  describe("an elastic brick on a slope of 30 degrees that is a " .. floor, function()
    it("rests if the friction is only just enough", function()
      local model = incline(floor, 30, 0.62):add { shape = BRICK, material = RUBBER }
      model:step(0.3)
      assert.near(0, speed(model), 1e-3) -- left to flutter, it walks at 0.1 m/s
    end)

    it("slides as Coulomb says if it is only just too little", function()
      local model = incline(floor, 30, 0.55):add { shape = BRICK, material = RUBBER }
      local exact = G * (0.5 - 0.55 * math.sqrt(0.75))
      support.close(exact, acceleration(model, 0.2, 0.1), 0.01)
      assert.near(0.3 * exact, speed(model), 0.02) -- it shears as it takes up its weight, at under g H / c = 0.05 m/s
    end)
  end)

  describe("wet soil on a " .. floor, function()
    -- A slab 0.3 m thick, whose pore pressure is that part of the weight above.
    local function slab(part)
      local model, weight = incline(floor, 20, 0.5), 2000 * G * math.cos(math.rad(20))
      local lattice = incline(floor, 20, 0.5):add { shape = box({ 0.1, 0.1 }, { 1.6, 0.4 }), material = RUBBER }
      local position, volume = lattice:field "position", lattice:field "volume"
      local pressure, stress = 0 * volume, lahar.array.zeros(#volume, 6)
      for i = 1, #volume do
        local total = weight * (0.4 - position:get(i, 2))
        pressure:set(i, 1, part * total)
        stress:set_row(i, { part * total, (part - 1) * total, -total, 0, 0, 0 }) -- its ends are free
      end
      return model:add_points { material = points.elastic { density = 1600, young = 1e7 }, position = position,
        volume = volume, stress = stress, porosity = 0 * volume + 0.4, water_mass = 400 * volume,
        pore_pressure = pressure }
    end

    it("has the friction of its effective stress", function()
      assert.near(0, acceleration(slab(0), 0.05, 0.05), 0.1)
      local wet = slab(0.6)
      wet:step(0.05, 2)
      local force = wet:reaction(floor == "side" and "ymin" or "wall1")
      support.close(-0.5 * 0.4, force[1] / force[2], 0.04) -- the lowest points' stress stands for that at the floor
    end)
  end)
end

describe("a wall that lies along a side of the grid", function()
  for _, case in ipairs { { 2, 0, "plane" }, { 2, 0.6, "mesh" }, { 3, 0, "mesh" } } do
    local dimension, cells, kind = table.unpack(case)
    it(("bears the weight and gives its friction: a %s in %dD, %g cells off"):format(kind, dimension, cells), function()
      local function at(x, y, height) return dimension == 3 and { x, y, height } or { x, height } end
      local model, level = points.new(at(1, 0.2, 0.3), 0.04, { gravity = at(5, 0, -10) }), 0.0375 * cells
      local floor = dimension == 2 and lahar.mesh.polyline { points = { { 0, level }, { 1, level } } }
        or lahar.mesh.box { min = { 0, 0, level }, max = { 1, 0.2, level }, cells = { 7, 3, 0 }, element = "tri3" }
      model:add_wall { friction = 0.3, mesh = kind == "mesh" and floor or nil,
        plane = kind == "plane" and { point = at(0, 0, level), normal = at(0, 0, 1) } or nil }
      model:add { shape = box(at(0, 0, level), at(0.24, 0.12, level + 0.1)), material = RUBBER }
      support.close(5 - 0.3 * 10, acceleration(model, 0.15, 0.1), 0.01)
      support.close(10 * model:stats().mass, model:reaction "wall1"[dimension], 0.01)
    end)
  end

  it("leaves the side to hold what lies beyond its end", function()
    local model = points.new({ 0.4, 0.2 }, 0.02, { gravity = { 0, -10 } })
    model:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0.2, 0 } } }, friction = 0.3 }
    model:add { shape = box({ 0, 0 }, { 0.4, 0.1 }), material = points.sand() }:geostatic():step(0.1, 2)
    local weight = 10 * model:stats().mass
    support.close(weight, model:reaction "wall1"[2] + model:reaction "ymin"[2], 0.01)
    support.close(weight / 2, model:reaction "ymin"[2], 0.03)
    assert.near(0, points.largest(model, "displacement"), 2e-5) -- what one cell yields to that weight
  end)
end)

describe("the damping of bodies that slip", function()
  it("does not tie together two that were added at once", function()
    local model = incline("side", 0, 0.3):add { shape = BRICK + box({ 0.6, 0.1 }, { 0.85, 0.2 }), material = RUBBER,
      velocity = function(x) return { x[1] > 0.5 and 1 or 0, 0 } end }
    model:step(0.1)
    support.close(1 - 0.3 * G * 0.1, model:field "velocity":row(#model:field "mass")[1], 0.15) -- it rings
    assert.near(0, model:field "displacement":get(1, 1), 1e-3)
  end)

  -- An even friction does no work on a vibration, so it takes as much from a bar as from a rigid one.
  local BAR = box({ 0.05, 0.1 }, { 0.55, 0.2 })

  it("lets a bar that slides ring lengthwise", function()
    local model = incline("side", 0, 0.2):add { shape = BAR, material = RUBBER,
      velocity = function(x) return { 2 + 0.5 * math.cos(2 * math.pi * (x[1] - 0.05)), 0 } end }
    local most = 0
    model:step(0.04)
    for _ = 1, 16 do
      model:step(0.001)
      most = math.max(most, 2 * model:stats().kinetic_energy / model:stats().mass - speed(model) ^ 2)
    end
    support.close(0.5, math.sqrt(2 * most), 0.2) -- the mode is not quite an even stretch, and the rest fades
  end)

  it("lets a bar that slides rebound from a smooth side", function()
    local model = incline("side", 0, 0.1):add { shape = BAR, material = RUBBER, velocity = { -1.5, 0 } }
    model:step(0.12)
    support.close(1.5 - 0.1 * G * 0.12, speed(model), 0.07) -- it leaves ringing
  end)

  it("lets a disc roll", function()
    local model = incline("plane", 30, 0.5, "apic")
    model:add { shape = lahar.shape.sphere { centre = { 0.3, 0.25 }, radius = 0.15 },
      material = points.elastic({ young = 4e6, poisson = 0.3 }, "neo_hookean") }
    support.close(2 / 3 * G / 2, acceleration(model, 0.05, 0.25), 0.03) -- of points, it is a little lumpy
  end)

  it("lets a disc that skids rebound", function()
    local model = incline("plane", 0, 0.3)
    model:add { shape = lahar.shape.sphere { centre = { 0.3, 0.25 }, radius = 0.15 }, material = RUBBER,
      velocity = { 4, -2 } }
    model:step(0.05)
    assert.is_true(points.mean_velocity(model):get(2) > 0.85 * 2 - G * 0.03) -- its vibration keeps a tenth
  end)
end)
