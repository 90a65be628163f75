local lahar = require "lahar"
local choose = require "lahar.mapping.choose"
local support = require "spec.support"
local fails = support.fails

local ALL = { "nearest_neighbour", "nearest_element", "barycentric", "rbf" }
local LINEAR = { "nearest_element", "barycentric", "rbf" }
local SURFACES = { "tri3", "tri6", "quad4", "quad8", "quad9" }

local function tabulate(mesh, f)
  local rows = (mesh.points and mesh:points() or mesh):totable()
  for i, x in ipairs(rows) do rows[i] = f(table.unpack(x)) end
  return lahar.array(rows)
end

-- The unit square, bent by `place`.
local function sheet(nu, nv, element, place)
  local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { nu, nv }, element = element }
  return lahar.mesh.new { points = tabulate(square, place), cells = square:cells() }
end

local function curve(n, order, place)
  local points, cells = {}, {}
  for i = 0, order * n do points[i + 1] = place(i / (order * n)) end
  for i = 1, n do cells[i] = order == 1 and { i, i + 1 } or { 2 * i - 1, 2 * i + 1, 2 * i } end
  return lahar.mesh.new { points = points, cells = cells, element = "line" .. order + 1 }
end

local function skew(u, v) return { u + 0.3 * v + 0.2 * u * v, 0.5 * u + v, 0.7 * u - 0.4 * v + 0.2 * u * v } end
local function plane(u, v) return { 0.6 * u + 0.3 * v, 0.5 * u + v, 0.7 * u - 0.4 * v } end
local function distorted(u, v) return plane(u + 0.1 * math.sin(math.pi * u) * v, v + 0.3 * u * v * (1 - v)) end
local function cylinder(u, v) return { math.cos(3 * u), math.sin(3 * u), v } end
local function linear(x, y, z) return { 1 + 2 * x - 3 * y + 0.5 * (z or 0), y - x } end
local function smooth(x, y, z) return math.sin(2 * x + y) * math.exp(z or 0) end

local function errors_of(name, from, to, field, max_gap)
  local mapping = lahar.mapping[name] { from = from, to = to, max_gap = max_gap }
  return (mapping:apply(tabulate(from, field)) - tabulate(to, field)):magnitudes()
end

local function largest_error(...) return errors_of(...):max() end

-- Weights and fields are of order one, so this is a few hundred roundings.
local function assert_exact(names, from, to, field, tolerance)
  for _, name in ipairs(names) do
    assert.near(0, largest_error(name, from, to, field or linear), tolerance or 1e-12, name)
  end
end

local function noise(rows, columns)
  local values = lahar.array.zeros(rows, columns)
  for i = 1, rows do
    for k = 1, columns do values:set(i, k, math.sin(i * i + 7 * k)) end
  end
  return values
end

local function moment(mesh, force)
  local x, total = mesh:points(), {}
  for k = 1, 3 do
    local a, b = k % 3 + 1, (k + 1) % 3 + 1
    total[k] = x:column(a):dot(force:column(b)) - x:column(b):dot(force:column(a))
  end
  return lahar.array(total)
end

describe("a mapper", function()
  it("carries a translation, and its transpose keeps force and work", function()
    local from, to = sheet(7, 5, "quad8", cylinder), sheet(9, 8, "tri3", cylinder)
    local motion, force = noise(#from:points(), 5), noise(#to:points(), 5)
    assert_exact(ALL, from, to, function() return { 3, -2, 1 } end, 1e-14)
    for _, name in ipairs(ALL) do
      local mapping = lahar.mapping[name] { from = from, to = to }
      local passed = mapping:transpose(force)
      for k = 1, 5 do assert.near(force:sum(k), passed:sum(k), 1e-12) end
      assert.near(mapping:apply(motion):dot(force), motion:dot(passed), 1e-12)
    end
  end)

  it("is exact for linear fields on a tilted plane of distorted cells, and keeps moment", function()
    local to = sheet(11, 7, "tri3", plane)
    local force = noise(#to:points(), 3)
    for _, element in ipairs(SURFACES) do
      local from = sheet(4, 5, element, distorted)
      assert_exact(LINEAR, from, to)
      for _, name in ipairs(LINEAR) do
        local passed = lahar.mapping[name] { from = from, to = to }:transpose(force)
        assert.near(0, (moment(from, passed) - moment(to, force)):norm(), 1e-11)
      end
    end
  end)

  it("is exact for linear fields on straight lines, round corners and in solids", function()
    for order = 1, 2 do
      for _, place in ipairs { function(s) return { s, 2 * s } end, function(s) return { s, -s, 3 * s } end } do
        assert_exact(LINEAR, curve(5, order, place), curve(13, 1, place))
        assert_exact(LINEAR, curve(1, order, place), curve(13, 1, place))
      end
    end
    local function block(n, element)
      return lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.1, 2 }, cells = { n, 1, n }, element = element }
    end
    assert_exact(LINEAR, block(2, "hex20"):group "boundary", block(5, "tet10"):group "boundary")
    for _, element in ipairs { "tet4", "tet10", "hex8", "hex20" } do
      assert_exact(LINEAR, block(2, element), block(3, "hex20"))
    end
  end)

  it("reproduces a quadratic field on quadratic cells, by nearest_element", function()
    for _, element in ipairs { "tri6", "quad8", "quad9" } do
      assert_exact({ "nearest_element" }, sheet(3, 2, element, plane), sheet(7, 7, "tri3", plane),
        function(x, y, z) return x * x - y * z end)
    end
  end)

  it("converges on a cylinder at second order, or at first for nearest_neighbour", function()
    local to = {}
    for i = 1, 1000 do to[i] = cylinder(i * math.sqrt(2) % 1, i * math.sqrt(3) % 1) end
    to = lahar.array(to)
    for _, element in ipairs { "tri3", "quad4" } do
      local coarse, fine = sheet(12, 6, element, cylinder), sheet(48, 24, element, cylinder)
      for _, name in ipairs(ALL) do
        local order = math.log(errors_of(name, coarse, to, smooth):rms() / errors_of(name, fine, to, smooth):rms(), 4)
        assert.is_true(order > (name == "nearest_neighbour" and 0.9 or 1.85), name .. " " .. order)
      end
    end
  end)

  it("is exact for linear fields on and off curved surfaces, by rbf", function()
    local function wider(u, v) return { 1.02 * math.cos(3 * u), 1.02 * math.sin(3 * u), v } end
    for _, from in ipairs { sheet(3, 1, "quad4", cylinder), sheet(60, 9, "tri3", cylinder) } do
      for _, to in ipairs { sheet(13, 7, "quad4", cylinder), sheet(13, 7, "quad4", wider) } do
        assert_exact({ "rbf" }, from, to)
        local force = noise(#to:points(), 3)
        local passed = lahar.mapping.rbf { from = from, to = to }:transpose(force)
        assert.near(0, (moment(from, passed) - moment(to, force)):norm(), 1e-11)
      end
    end
    assert_exact({ "rbf" }, sheet(6, 6, "quad9", skew), sheet(7, 9, "tri3", skew))
    local function helix(s) return { math.cos(9 * s), math.sin(9 * s), s } end
    assert_exact({ "rbf" }, curve(30, 1, helix), curve(47, 1, helix))
  end)

  it("gives a node off a flat source the value at its foot", function()
    local from = sheet(5, 5, "quad4", function(u, v) return { u, v, 0 } end)
    local to = sheet(7, 6, "tri3", function(u, v) return { u, v, 0.03 } end)
    assert_exact(LINEAR, from, to, function(x, y) return linear(x, y) end)
  end)

  it("does not amplify noise from a source that is flat only to single precision", function()
    local from = sheet(9, 9, "tri3", function(u, v)
      local x, y, z = string.unpack("fff", string.pack("fff", table.unpack(plane(u, v))))
      return { x, y, z }
    end)
    local to = tabulate(sheet(7, 7, "tri3", plane), function(x, y, z) return { x, y, z + 1e-3 } end)
    for _, source in ipairs { from, from:points() } do
      local mapped = lahar.mapping.rbf { from = source, to = to }:apply(noise(100, 1))
      assert.is_true(mapped:magnitudes():max() < 3)
    end
  end)

  it("extrapolates a little beyond the source's edge", function()
    local to = sheet(8, 9, "tri3", function(u, v) return plane(1.1 * u - 0.05, 1.1 * v - 0.05) end)
    for _, element in ipairs(SURFACES) do assert_exact(LINEAR, sheet(5, 5, element, plane), to) end
  end)

  it("stays exact and bounded on graded and stretched meshes", function()
    local function graded(u, v) return plane(u ^ 5, 1e-3 * v) end
    local to = sheet(31, 7, "tri3", function(u, v) return plane(u, 1e-3 * v) end)
    for _, element in ipairs { "tri3", "quad4" } do
      local from = sheet(9, 12, element, graded)
      assert_exact(LINEAR, from, to, linear, 1e-11)
      for _, name in ipairs(ALL) do
        local mapped = lahar.mapping[name] { from = from, to = to }:apply(noise(130, 1))
        assert.is_true(mapped:magnitudes():max() <= 3)
      end
    end
  end)

  it("works in micrometres and at map coordinates", function()
    for _, frame in ipairs { { 1e-6, 0, 1e-12 }, { 1, 5e6, 1e-7 } } do -- a coordinate of 5e6 m is good to 1e-9 m
      local scale, shift, tolerance = table.unpack(frame)
      local function place(u, v) return (lahar.array(plane(u, v)) * scale + shift):totable() end
      local function field(x, y, z) return linear((x - shift) / scale, (y - shift) / scale, (z - shift) / scale) end
      assert_exact(LINEAR, sheet(9, 8, "quad4", place), sheet(11, 7, "tri3", place), field, tolerance)
    end
  end)

  it("keeps the two faces of a thin post apart", function()
    local points = { { 0, 0 }, { 0, 0.5 }, { 0, 1 }, { 0.01, 1 }, { 0.01, 0.75 }, { 0.01, 0.25 }, { 0.01, 0 } }
    local from, to = lahar.mesh.polyline { points = points }, {}
    for i = 1, 19 do to[i], to[i + 19] = { 0, i / 20 }, { 0.01, i / 20 } end
    assert_exact(ALL, from, lahar.array(to), function(x) return x > 0 and 5 or 0 end)
    assert_exact(LINEAR, from, lahar.array(to), function(x, y) return x > 0 and y or -y end)
  end)

  it("follows a mesh of a sheet and a cable", function()
    local from = lahar.mesh.new {
      points = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }, { 2, 2, 1 }, { 3, 3, 2 } },
      cells = { { 1, 2, 3, 4, element = "quad4" }, { 3, 5 }, { 5, 6 } }, element = "line2",
    }
    assert_exact(LINEAR, from, lahar.array { { 0.3, 0.9, 0 }, { 1, 0.5, 0 }, { 1.1, 1.1, 0.1 }, { 2.5, 2.5, 1.5 } })
  end)

  it("takes bare points, some of them repeated", function()
    local function scattered(u, v) return plane(u + 0.02 * math.sin(99 * v), v + 0.02 * math.sin(77 * u)) end
    local rows = sheet(12, 12, "quad4", scattered):points():totable()
    local from, to = lahar.array(table.move(rows, 1, 30, #rows + 1)), sheet(9, 7, "tri3", plane):points()
    assert_exact({ "barycentric", "rbf" }, from, to)
    local nearest = lahar.mapping.nearest_neighbour { from = from, to = to }:apply(from)
    for i = 1, #to, 7 do
      local x, y, z = table.unpack(to:row(i))
      local distances = tabulate(from, function(a, b, c) return { a - x, b - y, c - z } end):magnitudes()
      assert.near(distances:min(), (nearest - to):magnitudes():get(i), 1e-15)
    end
    local round = sheet(17, 9, "tri3", cylinder)
    assert_exact({ "rbf" }, sheet(24, 8, "quad4", cylinder):points(), round)
    for _, name in ipairs { "barycentric", "rbf" } do -- h^2 / 8 times second derivatives of up to 16
      assert.near(0, largest_error(name, sheet(48, 16, "quad4", cylinder):points(), round, smooth), 0.01)
    end
    fails(function() lahar.mapping.nearest_element { from = from, to = to } end, "only points")
  end)

  it("never overshoots inside the source, by barycentric", function()
    local from = sheet(4, 3, "quad9", plane)
    local spike = tabulate(from, function(x) return x > 0.4 and 1 or 0 end)
    local mapped = lahar.mapping.barycentric { from = from, to = sheet(23, 19, "tri3", plane) }:apply(spike)
    assert.near(0, mapped:min(), 1e-14)
    assert.near(1, mapped:max(), 1e-14)
  end)

  it("copies between equal meshes, and gives the same bits on any number of threads", function()
    local from, to, threads = sheet(9, 9, "tri6", cylinder), sheet(30, 30, "tri3", cylinder), lahar.threads()
    finally(function() lahar.threads(threads) end)
    local values = noise(#from:points(), 2)
    for _, name in ipairs(ALL) do
      assert.is_true(values == lahar.mapping[name] { from = from, to = from }:apply(values))
      lahar.threads(1)
      local serial = lahar.mapping[name] { from = from, to = to }:apply(values)
      lahar.threads(3)
      assert.is_true(serial == lahar.mapping[name] { from = from, to = to }:apply(values))
    end
  end)
end)

describe("two interfaces", function()
  local function line(x1, x2, y, spacing)
    return lahar.mesh.polyline { points = { { x1, y }, { x2, y } }, spacing = spacing }
  end
  local from = line(0, 1, 0, 0.1)

  it("are refused with their gap if they are apart, stick out or differ in dimension", function()
    local in_space = lahar.mesh.polyline { points = { { 0, 0, 2 }, { 1, 0, 2 } } }
    local makers = { function(to) return choose(from, to) end }
    for _, name in ipairs(ALL) do
      table.insert(makers, function(to) return lahar.mapping[name] { from = from, to = to } end)
    end
    for _, make in ipairs(makers) do
      fails(function() make(line(0, 1, 0.07, 0.1)) end, "do not overlap", "gap between them is 0.07 m")
      fails(function() make(line(0, 1, 0.25)) end, "gap between them is 0.25 m")
      fails(function() make(line(0.5, 1.5, 0, 0.25)) end, "at 2 of the 5 nodes", "0.5 m at the node (1.5, 0)")
      fails(function() make(in_space) end, "differ in dimension", "2D to 3D", "2 m")
    end
  end)

  it("may be as far apart as max_gap", function()
    assert.near(0, largest_error("rbf", from, line(0, 1, 0.5, 0.3), function(x) return x end, 0.5), 1e-14)
    fails(function() lahar.mapping.rbf { from = from, to = line(0, 1, 0.01), max_gap = 0.001 } end, "0.01 m")
  end)

  it("exchange only finite arrays of the right length", function()
    local mapping = lahar.mapping.rbf { from = from, to = line(0, 1, 0, 0.3) }
    fails(function() mapping:apply(noise(5, 2)) end, "11 nodes of `from`", "has 5")
    fails(function() mapping:transpose(noise(11, 2)) end, "5 nodes of `to`")
    fails(function() mapping:apply(noise(11, 2) / 0) end, "not finite")
    fails(function() mapping.apply(noise(11, 2)) end, "colon")
    fails(function() lahar.mapping.rbf { from = from, to = lahar.array.zeros(0, 2) } end, "no nodes")
  end)

  it("get an exact copy where the nodes of one are among those of the other", function()
    local part, values = line(0.7, 0.3, 1e-8, 0.2), noise(11, 2)
    local mapping = choose(from, part)
    assert.same({ values:row(8), values:row(6), values:row(4) }, mapping:apply(values):totable())
    assert.same({ 0, 0, 0, 3, 0, 2, 0, 1, 0, 0, 0 }, mapping:transpose(lahar.array { 1, 2, 3 }):totable())
    assert.equal(values, choose(from, from):apply(values))
    assert.equal(values, choose(nil, part):transpose(values))
  end)

  it("get an interpolation where they are not", function()
    local to = line(0.23, 0.77, 0, 0.07)
    for _, source in ipairs { from, from:points(), { points = function() return from:points() end } } do
      assert.near(0, (choose(source, to):apply(from:points()) - to:points()):norm(), 1e-14)
    end
  end)
end)
