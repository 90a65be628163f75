local cluster = require "lahar.dem.cluster"
local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local support = require "spec.support"
local fails, close = support.fails, support.close

local function box(min, max, element)
  return lahar.mesh.box { min = min, max = max, cells = { 1, 1, min[3] and 1 }, element = element }
end

local function solid(mesh) return cluster.new { mesh = mesh, spheres = 1 } end

local function check_inertia(made, rows, tolerance)
  assert.near(0, (made.inertia - lahar.array(rows)):norm() / made.inertia:norm(), tolerance)
end

local function diagonal(a, b, c) return { { a, 0, 0 }, { 0, b, 0 }, { 0, 0, c } } end

describe("a cluster's solid", function()
  it("is a box's, from volumes or from a surface wound in any way", function()
    local volume = box({ 1, 0, 0 }, { 4, 2, 1 }, "tet4")
    local surface, meshes = volume:group "boundary", { volume, box({ 1, 0, 0 }, { 4, 2, 1 }, "hex20") }
    for _, every in ipairs { 1, 3, 100 } do
      local cells = surface:cells()
      for i = every, #cells, every do cells[i][1], cells[i][2] = cells[i][2], cells[i][1] end
      meshes[#meshes + 1] = lahar.mesh.new { points = surface:points(), cells = cells }
    end
    for _, mesh in ipairs(meshes) do
      local made = solid(mesh)
      close(6, made.volume, 1e-14)
      assert.near(0, (lahar.array(made.centre) - lahar.array { 2.5, 1, 0.5 }):norm(), 1e-14)
      check_inertia(made, diagonal(2.5, 5, 6.5), 1e-14)
    end
  end)

  it("is an ellipsoid's, within 1 %", function()
    local made, volume = solid(lahar.mesh.ellipsoid { size = { 6, 4, 2 } }), 8 * math.pi
    close(volume, made.volume, 0.003) -- flat facets cost 0.15 %
    for k, squares in ipairs { 5, 10, 13 } do close(volume * squares / 5, made.inertia:get(k, k), 0.005) end
  end)

  it("has products of inertia when turned, also at map coordinates", function()
    local turned = box({ 0, 0, 0 }, { 3, 2, 1 }):group "boundary"
      :transformed { rotate = { angle = 45 }, move = { 5e5, 4e6, 0 } }
    check_inertia(solid(turned), { { 3.75, -1.25, 0 }, { -1.25, 3.75, 0 }, { 0, 0, 6.5 } }, 1e-8)
  end)

  it("lacks its cavities", function()
    local outer, inner = box({ 0, 0, 0 }, { 3, 3, 3 }), box({ 1, 1, 1 }, { 2, 2, 2 })
    close(26, solid(lahar.mesh.merge { parts = { outer:group "boundary", inner:group "boundary" } }).volume, 1e-14)
  end)

  it("is a rectangle's in 2D", function()
    for _, mesh in ipairs { box({ 0, 0 }, { 3, 2 }), box({ 0, 0 }, { 3, 2 }):group "boundary" } do
      local made = solid(mesh)
      close(6, made.volume, 1e-14)
      close(6.5, made.inertia:get(3, 3), 1e-14)
      close(math.sqrt(6 / math.pi), made.radii:get(1), 1e-14)
    end
  end)
end)

describe("a cluster's spheres", function()
  -- The error again, by counting points of a lattice.
  local function counted_error(made, mesh, steps)
    local shape, centres, radii = lahar.shape.solid { mesh = mesh }, made.centres:totable(), made.radii:totable()
    local bounds, x, cell, wrong = shape:bounds(), {}, 1, 0
    for i = 1, steps do
      for k, step in ipairs { 0.8191725134, 0.6710436067, 0.5497004779 } do
        local width = 1.2 * (bounds.max[k] - bounds.min[k])
        x[k], cell = bounds.min[k] + width * (i * step % 1 - 1 / 12), i == 1 and cell * width or cell
      end
      local covered, a, b, c = false, x[1] - made.centre[1], x[2] - made.centre[2], x[3] - made.centre[3]
      for s, at in ipairs(centres) do
        covered = covered or (a - at[1]) ^ 2 + (b - at[2]) ^ 2 + (c - at[3]) ^ 2 < radii[s] ^ 2
      end
      if covered ~= shape:contains(x) then wrong = wrong + 1 end
    end
    return wrong / steps * cell / made.volume
  end

  it("have the error of the closed form for one sphere in a cube", function()
    local radius = (3 / 4 / math.pi) ^ (1 / 3)
    local cap = math.pi * (radius - 0.5) ^ 2 * (2 * radius + 0.5) / 3
    close(12 * cap, solid(box({ 0, 0, 0 }, { 1, 1, 1 })).error, 0.005)
  end)

  it("follow a concave rock, with the error that they report #slow", function()
    local hook = lahar.mesh.rock { size = { 3, 0.8, 0.8 }, refinement = 3 }:transformed {
      map = function(x) return { (1 + x[3]) * math.sin(1.4 * x[1]), x[2], (1 + x[3]) * math.cos(1.4 * x[1]) } end,
    }
    local made = cluster.new { mesh = hook, spheres = 20 }
    assert.equal(20, #made.radii)
    close(counted_error(made, hook, 100000), made.error, 0.06) -- twice the deviation of a count of 1000
    assert.is_true(made.error < solid(hook).error / 4)
    for i = 1, 20 do
      local centre = lahar.array(made.centres:row(i)) + lahar.array(made.centre)
      assert.is_true(lahar.shape.solid { mesh = hook }:contains(centre:totable()))
    end
  end)

  it("are the two that a solid is made of", function()
    local ball = lahar.mesh.ellipsoid { size = { 2, 2, 2 }, refinement = 4 }
    local both = lahar.mesh.merge { parts = { ball, ball:transformed { scale = 0.5, move = { 4.5, 0, 0 } } } }
    local made = cluster.new { mesh = both, error = 0.01 }
    assert.equal(2, #made.radii)
    close(1, made.radii:max(), 0.003) -- the facets lie that far inside
    close(0.5, made.radii:min(), 0.003)
    close(4, made.centres:max(1), 0.003)
  end)

  it("meet a given error, with more of them for a smaller one, in any unit", function()
    local outline = lahar.mesh.rock { size = { 2, 1 } }
    local coarse, fine = cluster.new { mesh = outline, error = 0.1 }, cluster.new { mesh = outline, error = 0.02 }
    assert.is_true(coarse.error <= 0.1 and fine.error <= 0.02 and #coarse.radii < #fine.radii)
    local tiny = cluster.new { mesh = outline:transformed { scale = 2 ^ -20 }, error = 0.1 }
    assert.near(0, (tiny.radii * 2 ^ 20 - coarse.radii):norm(), 1e-9)
  end)

  it("span a plate without bulging far out of it", function()
    local made = cluster.new { mesh = box({ 0, 0, 0 }, { 1, 1, 0.1 }), spheres = 40 }
    assert.is_true(made.radii:max() < 0.11) -- 40 spheres of the plate's volume have 0.084
    for k = 1, 2 do assert.is_true((made.centres:column(k) + made.radii):max() > 0.48) end
  end)

  it("are the same at any thread count", function()
    local rock, before = lahar.mesh.rock { size = { 3, 2, 1 }, refinement = 3 }, lahar.threads()
    finally(function() lahar.threads(before) end)
    local function made(threads)
      lahar.threads(threads)
      return cluster.new { mesh = rock, spheres = 4 }.centres:totable()
    end
    assert.same(made(1), made(3))
  end)

  it("are refused for an open or crossed surface, or for no clear request", function()
    local sheet = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 2, 3, 0 } }
    fails(function() solid(sheet) end, "dem.cluster", "10 edges are open")
    fails(function() solid(lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } }) end, "2 ends are open")
    fails(function() solid(lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 }, { 0, 0 } } }) end, "encloses nothing")
    local bars = { box({ 0, 1, 1 }, { 3, 2, 2 }):group "boundary", box({ 1, 0, 0.5 }, { 2, 3, 2.5 }):group "boundary" }
    fails(function() solid(lahar.mesh.merge { parts = bars }) end, "crosses itself")
    fails(function() cluster.new { mesh = sheet } end, "exactly one of: spheres, error")
    fails(function() cluster.new { mesh = sheet, error = 5 } end, "< 1")
  end)
end)

describe("a cluster's file", function()
  local function contents(path)
    local file <close> = assert(io.open(path, "rb"))
    return file:read "a"
  end

  local function bits(made)
    local numbers = lahar.array { made.volume, made.error, table.unpack(made.centre) }
    local words = {}
    for _, array in ipairs { numbers, made.centres, made.radii, made.inertia } do
      for i = 1, #array do
        for _, value in ipairs(array:row(i)) do words[#words + 1] = ("%a"):format(value) end
      end
    end
    return words
  end

  it("keeps every bit, and replaces an older one whole", function()
    local scratch <close> = process.scratch()
    for _, size in ipairs { { 3e-7, 2e-7 }, { 3, 2, 1 } } do
      local made = cluster.new { mesh = lahar.mesh.rock { size = size, refinement = 2 }, spheres = 2 }
      made.centres:set(1, 1, -0.0)
      made:save(scratch.path .. "/rock.cluster")
      local loaded = cluster.load(scratch.path .. "/rock.cluster")
      assert.same(bits(made), bits(loaded))
      assert.equal(getmetatable(made), getmetatable(loaded))
      fails(function() made:save(scratch.path .. "/absent/rock.cluster") end, "absent/rock.cluster")
    end
    assert.is_true(require "lahar.case".inputs[scratch.path .. "/rock.cluster"])
    for name in lfs.dir(scratch.path) do assert.is_nil(name:find "partial") end
  end)

  it("of version 1 still opens", function()
    local loaded = cluster.load "../fixtures/version_1.cluster"
    assert.same({ 6, { 2.5, 1, 0.5 }, 0.75 }, { loaded.volume, loaded.centre, loaded.error })
    assert.same(diagonal(2.5, 5, 6.5), loaded.inertia:totable())
    assert.same({ { -0.75, 0, 0 }, { 0.75, 0.125, -1e-3 } }, loaded.centres:totable())
    assert.same({ 0.8, 0.7 }, loaded.radii:totable())
  end)

  it("is refused if it is damaged or newer, and is never run", function()
    local scratch <close> = process.scratch()
    local good = contents "spec/fixtures/version_1.cluster"
    local function refuses(bytes, ...) fails(function() cluster.load(scratch:write("a", bytes)) end, ...) end
    for size = 0, #good - 2 do refuses(good:sub(1, size), "line ") end
    refuses(good:gsub("cluster 1", "cluster 2"), "version 2 needs a newer Lahar")
    refuses("os.exit(1)", "no cluster file")
    refuses(good:gsub("volume 6", "volume 2*3"), "line 3", "found '2*3'")
    refuses(good:gsub(" 0.7\n", " -0.7\n"), "line 11", "radius")
    refuses(good:gsub("inertia 0 5", "inertia 0 -5"), "positive definite")
    refuses(good:gsub("spheres 2", "spheres 1"), "expected 'end'")
    refuses(good:gsub("spheres 2", "spheres 1e15"), "expected 'sphere'")
    assert.equal(2, #cluster.load(scratch:write("a", "\u{FEFF}" .. good:gsub("\n", "\r\n"))).radii)
  end)
end)
