local lahar = require "lahar"
local core = require "lahar.core"
local process = require "spec.support.process"

local function tetrahedra(points) return core.tetrahedra(lahar.array(points)):totable() end

local function name_of(nodes)
  table.sort(nodes)
  return table.concat(nodes, " ")
end

local function canonical(cells)
  local names = {}
  for i, cell in ipairs(cells) do names[i] = name_of { cell[1] | 0, cell[2] | 0, cell[3] | 0, cell[4] | 0 } end
  table.sort(names)
  return names
end

local function qhull(points)
  local folder <close> = process.scratch()
  local lines, cells = { 3, #points }, {}
  for _, p in ipairs(points) do table.insert(lines, ("%.17g %.17g %.17g"):format(p[1], p[2], p[3])) end
  folder:write("points", table.concat(lines, "\n"))
  local output = process.run("qdelaunay Qt i < " .. process.quote(folder.path .. "/points"))
  for a, b, c, d in output:gmatch "\n(%d+) (%d+) (%d+) (%d+)" do table.insert(cells, { a + 1, b + 1, c + 1, d + 1 }) end
  return cells
end

-- With small integer coordinates these two are exact.
local function six_volumes(a, b, c, d)
  local sum = 0
  for i = 1, 3 do
    local j, k = i % 3 + 1, (i + 1) % 3 + 1
    sum = sum + (b[i] - a[i]) * ((c[j] - a[j]) * (d[k] - a[k]) - (c[k] - a[k]) * (d[j] - a[j]))
  end
  return sum
end

local function in_sphere(a, b, c, d, e)
  local function lift(p) return (p[1] - e[1]) ^ 2 + (p[2] - e[2]) ^ 2 + (p[3] - e[3]) ^ 2 end
  return lift(a) * six_volumes(e, b, c, d) + lift(b) * six_volumes(a, e, c, d) + lift(c) * six_volumes(a, b, e, d)
    + lift(d) * six_volumes(a, b, c, e) > 0
end

-- Asserts positive cells with empty spheres, whose open faces are on the convex hull. Gives the volume, and the
-- number of points used.
local function check(points, cells)
  local volume, faces, used, count = 0, {}, {}, 0
  for _, cell in ipairs(cells) do
    local a, b, c, d = points[cell[1]], points[cell[2]], points[cell[3]], points[cell[4]]
    assert(six_volumes(a, b, c, d) > 0, "a cell is flat or inverted")
    volume = volume + six_volumes(a, b, c, d)
    for _, p in ipairs(points) do assert(not in_sphere(a, b, c, d, p), "a sphere is not empty") end
    for k, face in ipairs { { 2, 3, 4 }, { 1, 4, 3 }, { 1, 2, 4 }, { 1, 3, 2 } } do
      local name = name_of { cell[face[1]], cell[face[2]], cell[face[3]] }
      faces[name] = not faces[name] and { points[cell[face[1]]], points[cell[face[2]]], points[cell[face[3]]] } or nil
      count, used[cell[k]] = count + (used[cell[k]] and 0 or 1), true
    end
  end
  for _, face in pairs(faces) do
    for _, p in ipairs(points) do assert(six_volumes(face[1], face[2], face[3], p) <= 0, "there is a hole") end
  end
  return volume / 6, count
end

local function lattice(side, origin, step)
  local points = {}
  for i = 0, side ^ 3 - 1 do
    points[i + 1] = { origin + step * (i % side), origin + step * (i // side % side), origin + step * (i // side ^ 2) }
  end
  return points
end

describe("Delaunay's tetrahedra", function()
  it("are Qhull's, on random points", function()
    math.randomseed(3)
    for _, count in ipairs { 5, 40, 7000 } do
      local points = {}
      for i = 1, count do points[i] = { math.random(), math.random(), math.random() } end
      assert.same(canonical(qhull(points)), canonical(tetrahedra(points)))
    end
  end)

  it("fill a lattice, wherever it lies and whatever its step", function()
    for origin, step in pairs { [0] = 1, [5e6] = 0.25, [0.7] = 0.1, [1e-9] = 3e-10 } do
      assert.same({ 64, 125 }, { check(lattice(5, 0, 1), tetrahedra(lattice(5, origin, step))) })
    end
  end)

  it("fill a lattice that is large enough for threads, with each point given twice", function()
    local points, volume, used = lattice(16, 0, 1), 0, {}
    table.move(points, 1, #points, #points + 1)
    for _, cell in ipairs(tetrahedra(points)) do
      local own = six_volumes(points[cell[1]], points[cell[2]], points[cell[3]], points[cell[4]])
      assert(own == 1 or own == 2, "a cell does not lie in one cube")
      volume = volume + own
      for _, node in ipairs(cell) do used[(node - 1) % 16 ^ 3 + 1] = true end
    end
    assert.same({ 6 * 15 ^ 3, 16 ^ 3 }, { volume, #used })
  end)

  it("use every point of a sphere, and one of each that is repeated", function()
    local points = {}
    for _, p in ipairs(lattice(19, -9, 1)) do
      if p[1] ^ 2 + p[2] ^ 2 + p[3] ^ 2 == 81 then table.insert(points, p) end
    end
    local distinct = #points
    assert.equal(distinct, select(2, check(points, tetrahedra(points))))
    table.move(points, 1, distinct, distinct + 1)
    assert.equal(distinct, select(2, check(points, tetrahedra(points))))
  end)

  it("are valid on random points of a small lattice, which are full of lines and planes", function()
    math.randomseed(5)
    for _ = 1, 40 do
      local points = {}
      for i = 1, math.random(5, 30) do points[i] = { math.random(0, 3), math.random(0, 2), math.random(0, 2) } end
      check(points, tetrahedra(points))
    end
  end)

  it("are none for points in one plane", function()
    assert.same({}, tetrahedra { { 0, 0, 0 }, { 1, 0, 1 }, { 0, 1, 0 }, { 1, 1, 1 }, { 2, 5, 2 } })
    assert.same({}, tetrahedra { { 1, 1, 1 }, { 1, 1, 1 }, { 1, 1, 1 }, { 1, 1, 1 } })
  end)
end)
