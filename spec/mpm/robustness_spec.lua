-- Material points away from the examples: other sizes, places, directions, stiffnesses and meshes.
local lahar = require "lahar"
local muds = require "spec.support.muds"
local points = require "spec.support.points"
local support = require "spec.support"

-- Sand slumps on a rough, bent floor. `lay` takes a place of the plain model to this one, which is `size` times as
-- large. Gives the points' displacement in the plain model's terms: its mean along x, and its root mean square.
local function slump(dimension, size, lay)
  local function place(x, y, height) return lay(dimension == 3 and { x, y, height } or { x, height }) end
  local function corners(a, b)
    for k = 1, dimension do a[k], b[k] = math.min(a[k], b[k]), math.max(a[k], b[k]) end
    return a, b
  end
  local function way(...) return (lahar.array(place(...)) - lahar.array(place(0, 0, 0))) / size end
  local min, max = corners(place(0, 0, 0), place(1, 0.25, 0.5))
  local model = lahar.mpm.new { gravity = (10 * way(0, 0, -1)):totable(),
    grid = lahar.grid { min = min, max = max, spacing = size / (dimension == 3 and 16 or 32) } }
  local floor = dimension == 2 and lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } }, spacing = 0.1 }
    or lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.25, 0 }, cells = { 10, 2, 0 }, element = "tri3" }
  model:add_wall { friction = 0.4,
    mesh = floor:transformed { map = function(x) return place(x[1], x[2], 0.12 - 0.1 * x[1] ^ 2) end } }
  model:add { shape = points.box(corners(place(0, 0, 0.125), place(0.25, 0.125, 0.375))),
    material = points.sand { young = 2e5 * size } }
  model:step(0.25 * math.sqrt(size))
  local moved, mean = model:field "displacement" / size, {}
  for k = 1, dimension do mean[k] = moved:mean(k) end
  return lahar.array(mean):dot(way(1, 0, 0)), moved:rms()
end

local function scaled(size, shift)
  return function(x)
    for k = 1, #x do x[k] = size * x[k] + (shift and shift[k == #x and 3 or k] or 0) end
    return x
  end
end

local MAP = { 2.6e6, 5.2e6, 1500 }

for dimension = 2, 3 do
  describe(("a slump in %dD is the same"):format(dimension), function()
    local along, size
    lazy_setup(function() along, size = slump(dimension, 1, scaled(1)) end)

    for _, case in ipairs {
      { "in millimetres", 1e-3, scaled(1e-3) }, { "in kilometres", 1e3, scaled(1e3) },
      { "at map coordinates", 1, scaled(1, MAP) },
      { "in a mirror, upside down", 1, scaled(-1) },
      { "with its axes swapped", 1, function(x) return { x[#x], table.unpack(x, 1, #x - 1) } end },
    } do
      it(case[1], function()
        local found, found_size = slump(dimension, case[2], case[3])
        assert.is_true(along > 0.02)
        support.close(along, found, 1e-3) -- rounding grows in grains that part and meet
        support.close(size, found_size, 1e-3)
      end)
    end
  end)
end

describe("material points", function()
  it("settle on a wall by their weight over their modulus, from jelly to steel", function()
    for _, young in ipairs { 1e5, 1e8, 2e11 } do
      local model = points.new({ 0.05, 0.6 }, 0.025,
        { gravity = { 0, -1 }, damping = { mass = 6 * math.sqrt(young / 1000) } })
      model:add_wall { plane = { point = { 0, 0.05 }, normal = { 0, 1 } }, friction = 0.5 }
      model:add { shape = points.box({ 0, 0 }, { 0.05, 0.55 }), material = points.elastic { young = young } }
      model:step(5 / math.sqrt(young / 1000))
      local function sinking(height) return -model:sample("displacement", { 0.025, height })[2] end
      support.close(1000 / young * (0.45 ^ 2 - 0.05 ^ 2) / 2, sinking(0.5) - sinking(0.1), 0.01)
    end
  end)

  it("run down a slope as a film does, from oil to pitch #slow", function()
    for _, case in ipairs { { 0.1, 1e-3 }, { 100, 0.1 }, { 1e5, 10 } } do
      local viscosity, depth = table.unpack(case)
      local oil = lahar.material.herschel_bulkley { density = 1000, yield_stress = 0, consistency = viscosity }
      local _, found = muds.run { solver = "mpm", material = oil, depth = depth, cells = 10, length = 10 * depth,
        slope = 90, lid = true, planes = true, time = 1200 * depth ^ 2 / viscosity }
      assert.near(0, muds.worst(muds.plug_flow(oil, 90, depth / 2), found, depth / 2), 0.04)
    end
  end)

  it("take over a bank of Gmsh's triangles at map coordinates, which stays still #slow", function()
    local mesh = lahar.mesh.gmsh { script = [[
      Point(1) = {0, 0, 0, 0.6}; Point(2) = {8, 0, 0, 0.6}; Point(3) = {8, 1.1, 0, 0.6}; Point(4) = {3, 3.1, 0, 0.6};
      Point(5) = {0, 3.1, 0, 0.6}; Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
      Line(5) = {5, 1}; Curve Loop(1) = {1:5}; Plane Surface(1) = {1}; Mesh.ElementOrder = 2;
      Physical Surface("soil") = {1}; Physical Curve("base") = {1}; Physical Curve("ends") = {2, 5};
    ]] }:transformed { move = { MAP[1], MAP[3] } }
    local bank = lahar.fem.new { mesh = mesh, analysis = "static", gravity = { 0, -10 },
      material = points.sand { young = 2e7, cohesion = 3e3, dilation_angle = 30 } }
    bank:fix { on = "base" }
    bank:fix { on = "ends", components = { "x" } }
    bank:step(1)
    local slide = lahar.mpm.new { gravity = { 0, -10 },
      boundary = { ymin = "stick", xmin = "symmetry", xmax = "symmetry" },
      grid = lahar.grid { min = { MAP[1], MAP[3] }, max = { MAP[1] + 8, MAP[3] + 4 }, spacing = 0.25 } }
    support.close(1500 * (8 * 3.1 - 5), lahar.handover { from = bank, to = slide }.mass.taken, 1e-8)
    slide:step(0.3)
    assert.near(0, points.largest(slide, "displacement"), 0.01 * 0.25)
  end)
end)
