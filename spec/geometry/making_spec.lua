local lahar = require "lahar"
local support = require "spec.support"
local fails, close = support.fails, support.close
local mesh = lahar.mesh

local function square(x, element)
  return mesh.box { min = { x, 0 }, max = { x + 1, 1 }, cells = { 3, 3 }, element = element }
end

describe("mesh.merge", function()
  it("hangs a net on a rope and posts that share its nodes, in any unit and place", function()
    for _, frame in ipairs { { 1, 0 }, { 1e-6, 0 }, { 1, 5e6 } } do
      local function placed(part)
        return part:transformed { scale = frame[1], rotate = { angle = 17 }, move = { frame[2], frame[2], 0 } }
      end
      local sheet = mesh.box { min = { 0, 0, 0 }, max = { 6, 0, 3 }, cells = { 12, 0, 7 }, element = "tri3" }
      local post = mesh.polyline { points = { { 0, 0, 0 }, { 0, 0, 3 } }, spacing = 3 / 7 }
      local barrier = mesh.merge { parts = {
        net = placed(sheet), rope = placed(sheet:group "zmax"),
        posts = placed(mesh.merge { parts = { post, post:transformed { move = { 6, 0, 0 } } } }),
        stay = placed(mesh.polyline { points = { { 0, 0, 3 }, { 0, 4, 0 } } }),
      } }
      assert.equal(13 * 8 + 1, barrier:stats().nodes)
      assert.equal(2 * 12 * 7, #barrier:cells "net")
      assert.same(barrier:cells "net.zmax", barrier:cells "rope")
      assert.equal(2, #barrier:nodes "posts.first")
      for name, length in pairs { rope = 6, posts = 6, stay = 5, ["net.boundary"] = 18 } do
        close(length * frame[1], barrier:group(name):stats().measure, 1e-9)
      end
    end
  end)

  it("gives joined bodies one boundary, and unites the groups of listed parts", function()
    local both = mesh.merge { parts = { square(0, "quad9"), square(1, "quad9") } }
    assert.equal(13 * 7, both:stats().nodes)
    close(6, both:group "boundary":stats().measure, 1e-14)
    close(2, both:group "ymin":stats().measure, 1e-14)
  end)

  it("joins exactly the nodes within the tolerance", function()
    for step = 1, 60 do
      local parts = { square(0.0037 * step), square(1.01 + 0.0037 * step) }
      assert.equal(28, mesh.merge { parts = parts, tolerance = 0.0101 }:stats().nodes)
      assert.equal(32, mesh.merge { parts = parts, tolerance = 0.0099 }:stats().nodes)
    end
  end)

  it("refuses what it cannot join", function()
    fails(function() mesh.merge { parts = {} } end, "at least one part")
    fails(function() mesh.merge { parts = { a = 1 } } end, "the part 'a' must be a lahar.Mesh")
    fails(function() mesh.merge { parts = { all = square(0) } } end, "'all' already")
    fails(function() mesh.merge { parts = { square(0), mesh.ellipsoid { size = { 1, 1, 1 } } } } end, "2D")
    fails(function() mesh.merge { parts = { square(0) }, tolerance = 0.4 } end, "0.4 m is too large")
  end)
end)

describe("mesh:transformed", function()
  it("scales, turns and moves, in that order, and keeps the groups", function()
    local moved = square(1):transformed { scale = { 2, 3 }, rotate = { angle = 90 }, about = { 1, 0 }, move = { 0, 5 } }
    assert.same({ -2, 7 }, moved:points():row(16))
    assert.same(square(1):nodes "xmax", moved:nodes "xmax")
    local line = mesh.polyline { points = { { 0, 0, 0 }, { 1, 0, 0 } } }
    local tip = line:transformed { rotate = { angle = 120, axis = { 1, 1, 1 } } }:points():row(2)
    assert.near(0, (lahar.array(tip) - lahar.array { 0, 1, 0 }):norm(), 1e-15)
  end)

  it("mirrors a body without inverting it, and lifts one into 3D", function()
    local mirrored = square(0):transformed { map = function(x) return { -x[1], x[2] } end }
    close(1, mirrored:stats().measure, 1e-14)
    local edge, points = mirrored:cells "ymin"[1], mirrored:points()
    assert.is_true(points:get(edge[2], 1) > points:get(edge[1], 1)) -- the body is on its left
    local lifted = square(0):transformed { map = function(x) return { x[1], x[2], x[1] } end }
    close(math.sqrt(2), lifted:stats().measure, 1e-14)
  end)

  it("refuses what makes no mesh", function()
    fails(function() square(0):transformed { move = { 1, 2, 3 } } end, "must have 2")
    fails(function() square(0):transformed { rotate = { angle = 1, axis = { 0, 0, 1 } } } end, "no axis")
    fails(function() square(0):transformed { map = function() end } end, "what map gave")
    fails(function() square(0):transformed { map = function(x) return { x[1], 0 } end } end, "degenerate")
  end)
end)

describe("mesh.terrain", function()
  it("follows a function, also at map coordinates", function()
    local function height(x, y) return 0.75 * (x - 5e5) + 0 * y end
    local slope = mesh.terrain { min = { 5e5, 4e6 }, max = { 5e5 + 8, 4e6 + 3 }, cells = { 4, 6 }, height = height }
    assert.equal(48, slope:stats().cells)
    close(30, slope:stats().measure, 1e-12)
    assert.near(0.75 * 3.3, slope:height { 5e5 + 3.3, 4e6 + 1.7 }, 1e-9)
    assert.near(6, slope:height { 5e5 + 8, 4e6 + 3 }, 1e-9)
    assert.is_nil(slope:height { 0, 0 })
  end)

  it("takes rows as a map shows them", function()
    local ground = mesh.terrain { min = { 0, 0 }, max = { 2, 1 }, heights = { { 1, 2, 3 }, { 4, 5, 6 } } }
    assert.same({ 1, 6 }, { ground:height { 0, 1 }, ground:height { 2, 0 } })
  end)

  it("has the top of a body as its height", function()
    assert.near(3, mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 3 }, cells = { 2, 2, 2 } }:height { 0.5, 0 }, 1e-12)
    assert.near(1.5, mesh.polyline { points = { { 0, 2 }, { 4, 0 }, { 4, -1 } } }:height { 1 }, 1e-12)
  end)

  it("refuses heights that are missing or no numbers", function()
    local function terrain(options)
      options.min, options.max = { 0, 0 }, { 1, 1 }
      return function() mesh.terrain(options) end
    end
    fails(terrain { cells = { 1, 1 }, height = function(x) return 1 / x end }, "the height at (0, 0)", "finite")
    fails(terrain { height = math.max }, "'cells'")
    fails(terrain { heights = { { 1, 2 } } }, "2 rows")
    fails(terrain { heights = { { 1, 2 }, { 1 } } }, "row 2")
  end)
end)

describe("closed surfaces", function()
  it("of a ball and a circle have their area and length", function()
    close(4 * math.pi, mesh.ellipsoid { size = { 2, 2, 2 } }:stats().measure, 1e-3) -- flat facets cost 8e-4
    close(2 * math.pi, mesh.ellipsoid { size = { 2, 2 } }:stats().measure, 2e-4) -- (pi / 128)^2 / 6
  end)

  it("of rocks have the size asked for, and differ by their seed", function()
    for _, size in ipairs { { 0.75, 0.51, 0.48 }, { 2, 1 } } do
      local function rock(seed) return mesh.rock { size = size, seed = seed, refinement = 3 } end
      for k, length in ipairs(size) do close(length / 2, rock(1):points():max(k), 1e-14) end
      assert.equal(0, #rock(1):cells "boundary")
      assert.equal(0, (rock(1):points() - rock(1):points()):norm())
      assert.is_true((rock(1):points() - rock(2):points()):rms() > 0.005)
    end
  end)
end)
