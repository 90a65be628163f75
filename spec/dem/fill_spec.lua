local fill = require "lahar.dem.fill"
local lahar = require "lahar"
local support = require "spec.support"
local fails, close = support.fails, support.close
local shape = lahar.shape

local cube, square = shape.box { min = { 0, 0, 0 }, max = { 1, 1, 1 } }, shape.box { min = { 0, 0 }, max = { 1, 1 } }

local function distance(a, b)
  return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + ((a[3] or 0) - (b[3] or 0)) ^ 2)
end

local function as_list(centres, radii, list)
  for i = 1, #radii do list[#list + 1] = { at = centres:row(i), radius = radii:get(i) } end
  return list
end

-- Fills, and checks that none overlap and that `clearance(x)` is nowhere below the radius. Gives radii and centres.
local function filled(options, clearance, taken)
  local centres, radii = fill.spheres(options, taken)
  local balls, least = as_list(centres, radii, {}), math.huge
  for _, ball in ipairs(balls) do least = math.min(least, clearance(ball.at) / ball.radius) end
  assert.is_true(least >= 1 - 1e-14)
  if taken and taken.radii then as_list(taken.centres, taken.radii, balls) end
  table.sort(balls, function(a, b) return a.at[1] - a.radius < b.at[1] - b.radius end)
  for i, a in ipairs(balls) do
    for j = i + 1, #balls do
      local b = balls[j]
      if b.at[1] - b.radius > a.at[1] + a.radius then break end
      if distance(a.at, b.at) < a.radius + b.radius then error "two particles overlap" end
    end
  end
  return radii, centres
end

local function in_unit_box(x)
  return math.min(x[1], 1 - x[1], x[2], 1 - x[2], x[3] or 1, 1 - (x[3] or 0))
end

local function volume(radii, dimension)
  return math.pi * radii:dot(dimension == 2 and radii or radii * radii * 4 / 3)
end

-- The part of the sum of radius^power that comes from radii below a limit.
local function share_below(radii, limit, power)
  local below, all = 0, 0
  for _, radius in ipairs(radii:totable()) do
    below, all = below + (radius < limit and radius ^ power or 0), all + radius ^ power
  end
  return below / all
end

describe("filling", function()
  it("places a count, or up to a solid fraction", function()
    assert.equal(100, #filled({ shape = cube, radius = 0.05, count = 100 }, in_unit_box))
    assert.equal(552, #filled({ shape = cube, radius = 0.06, solid_fraction = 0.5 }, in_unit_box)) -- of 552.6
    assert.equal(557, #filled({ shape = square, radius = 0.02, solid_fraction = 0.7 }, in_unit_box)) -- of 557.04
  end)

  it("packs far more densely than placing at random can, which ends at 0.38, or 0.55 in 2D", function()
    assert.is_true(volume(filled({ shape = cube, radius = 0.06 }, in_unit_box), 3) > 0.52)
    assert.is_true(volume(filled({ shape = square, radius = 0.02 }, in_unit_box), 2) > 0.75)
    assert.equal(1, #filled({ shape = cube, radius = 0.5 }, in_unit_box))
  end)

  it("gives the same for the same seed only", function()
    local function centres(seed)
      return fill.spheres { shape = cube, radius = 0.1, count = 50, seed = seed }:totable()
    end
    assert.same(centres(7), centres(7))
    assert.not_same(centres(7), centres(8))
  end)

  it("keeps to the distribution when the shape is full, with radii that differ by 20", function()
    local radii = filled({ shape = square, radius = { min = 0.002, max = 0.04 } }, in_unit_box)
    for _, part in ipairs { 0.1, 0.5, 0.9 } do assert.near(part, share_below(radii, 0.002 + 0.038 * part, 0), 0.01) end
    radii = filled({ shape = cube, radius = { median = 0.05, sigma = 0.3 } }, in_unit_box)
    assert.near(0.5, share_below(radii, 0.05, 0), 0.01)
    assert.near(0.8413, share_below(radii, 0.05 * math.exp(0.3), 0), 0.01) -- the normal distribution at one sigma
    assert.is_true(radii:max() <= 0.05 * math.exp(0.9))
  end)

  it("follows a sieve curve by mass, also one with a gap", function()
    for dimension, region in pairs { [2] = square, [3] = cube } do
      local unit = dimension == 2 and 0.004 or 0.025
      local sieve = { { 8 * unit, 1 }, { unit, 0 }, { 2 * unit, 0.2 }, { 4 * unit, 0.2 } }
      local _, radii = fill.spheres { shape = region, radius = { sieve = sieve }, solid_fraction = 0.45 }
      for diameter, passing in pairs { [2 ^ 0.5] = 0.1, [2] = 0.2, [4] = 0.2, [32 ^ 0.5] = 0.6 } do
        assert.near(passing, share_below(radii, diameter * unit / 2, dimension), 0.02) -- the largest is 1 % of all
      end
      assert.equal(share_below(radii, 1.001 * unit, 0), share_below(radii, 1.999 * unit, 0))
    end
  end)

  it("stays inside curved, concave and combined shapes, and finds their volume", function()
    local middle = { 5e5, 4e6, 0 }
    local shell = shape.sphere { centre = middle, radius = 1 } - shape.sphere { centre = middle, radius = 0.5 }
    local radii = filled({ shape = shell, radius = 0.08, solid_fraction = 0.4 },
      function(x) return 0.25 - math.abs(distance(x, middle) - 0.75) end)
    close(0.4 * 7 / 6 * math.pi, volume(radii, 3), 0.005)
    local function in_corner(x)
      return math.min(in_unit_box(x), distance(x, { math.max(x[1], 0.5), math.max(x[2], 0.5), x[3] }))
    end
    local outline = { { 0, 0 }, { 1, 0 }, { 1, 0.5 }, { 0.5, 0.5 }, { 0.5, 1 }, { 0, 1 } }
    close(0.45, volume(filled({ shape = shape.polygon { points = outline }, radius = 0.02, solid_fraction = 0.6 },
      in_corner), 2), 0.005)
    local tetrahedra = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 2, 2, 2 }, element = "tet4" }
    local notched = shape.solid { mesh = tetrahedra } - shape.box { min = { 0.5, 0.5, -1 }, max = { 2, 2, 2 } }
    assert.equal(150, #filled({ shape = notched, radius = 0.07, count = 150 }, in_corner))
  end)

  it("crosses the seam between boxes, and reaches parts that lie far apart", function()
    local halves = shape.box { min = { 0, 0 }, max = { 0.5, 1 } } + shape.box { min = { 0.5, 0 }, max = { 1, 1 } }
    assert.equal(1, #filled({ shape = halves, radius = 0.45 }, in_unit_box))
    local both = square + shape.box { min = { 1e4, 1e4 }, max = { 1e4 + 1, 1e4 + 1 } }
    assert.near(5000, fill.spheres { shape = both, radius = 0.03, count = 400 }:mean(1), 1000)
  end)

  it("keeps clear of walls and of earlier particles", function()
    local sheet = lahar.mesh.box { min = { -1, -1, 9 }, max = { 2, 2, 9 }, cells = { 3, 3, 0 } }
    local walls = {
      { plane = { point = { 0.2, 0, 0 }, normal = { 3, 0, 0 } } },
      { mesh = sheet, points = sheet:transformed { move = { 0, 0, -8.7 } }:points() },
      { mesh = lahar.mesh.polyline { points = { { -1, 0.5, 0.7 }, { 2, 0.5, 0.7 } } }, radius = 0.1 },
    }
    local function clearance(x)
      return math.min(in_unit_box(x), x[1] - 0.2, math.abs(x[3] - 0.3), distance(x, { x[1], 0.5, 0.7 }) - 0.1)
    end
    local radii, centres = filled({ shape = cube, radius = 0.12, count = 8 }, clearance, { walls = walls })
    local taken = { walls = walls, centres = centres, radii = radii }
    assert.equal(300, #filled({ shape = cube, radius = 0.05, count = 300 }, clearance, taken))
  end)

  it("finds the holes among earlier particles of the same size", function()
    local centres, radii = fill.spheres { shape = square, radius = 0.03, solid_fraction = 0.3 }
    local taken = { centres = centres, radii = radii }
    assert.equal(40, #filled({ shape = square, radius = 0.03, count = 40 }, in_unit_box, taken))
  end)

  it("says how many fitted, and that many can be asked for", function()
    local options = { shape = cube, radius = { min = 0.08, max = 0.12 }, count = 200 }
    options.count = tonumber(fails(function() fill.spheres(options) end, "of the 200"):match "only (%d+)")
    assert.equal(options.count, #filled(options, in_unit_box))
    fails(function() fill.spheres { shape = cube, radius = 0.1, solid_fraction = 0.9 } end, "of the 214")
    fails(function() fill.spheres { shape = cube, radius = 0.51 } end, "none fitted", "0.51 m")
    fails(function() fill.spheres { shape = cube, radius = 1e-6 } end, "GB of memory")
    fails(function() fill.spheres { shape = cube - cube, radius = 0.1 } end, "empty")
  end)

  it("refuses sizes that make no distribution", function()
    local function refuses(radius, ...) fails(function() fill.spheres { shape = cube, radius = radius } end, ...) end
    refuses(0, "must be > 0")
    refuses({ min = 0.2, max = 0.1 }, "below the least")
    refuses({ median = 0.1 }, "{ median = , sigma = }")
    refuses({ median = 0.1, sigma = 1, max = 0.05 }, "between min and max")
    refuses({ sieve = { { 0.1, 0 }, { 0.2, 100 } } }, "1 at its coarsest")
    refuses({ sieve = { { 0.1, 0 }, { 0.2, 0.6 }, { 0.3, 0.5 }, { 0.4, 1 } } }, "falls", "0.3 m")
    fails(function() fill.spheres { shape = cube, radius = 0.1, count = 1, solid_fraction = 0.1 } end, "not both")
  end)
end)

describe("dem:add", function()
  local material = lahar.material.hertz_mindlin {
    density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5,
  }

  for dimension, region in pairs { [2] = square, [3] = cube } do
    it(("fills a shape in %dD with nothing in contact"):format(dimension), function()
      local function vector(x) return { x, x, dimension == 3 and x or nil } end
      local model = lahar.dem.new { material = material, dimension = dimension }
      local rock = lahar.dem.cluster { mesh = lahar.mesh.rock { size = vector(0.3), refinement = 2 }, spheres = 3 }
      local rope = lahar.mesh.polyline { points = { vector(0), vector(0.5) } }
      model:add_wall { name = "slope", plane = { point = vector(0.2), normal = vector(1) } }
      model:add_wall { name = "rope", mesh = rope, radius = 0.02 }
      model:add { cluster = rock, position = vector(0.8) }
      close(2500 * rock.volume, model:stats().mass, 1e-12)
      model:add { shape = region, cluster = rock, count = 2 }
      local first, count = model:add { shape = region, radius = { sieve = { { 0.07, 0 }, { 0.2, 1 } } } }
      model:step(1e-4)
      local stats = model:stats()
      assert.same({ 4, 3 + count, 0, 0 }, { first, stats.count, stats.contacts, stats.wall_contacts })
      assert.is_true(stats.volume > 0.4)
    end)
  end
end)
