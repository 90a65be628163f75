-- Seeded meshes, terrains and numbers go out through each format and come back: in millimetres, in metres, and at map
-- coordinates.
local case = require "lahar.case"
local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"

local PLACES = {
  ["in millimetres"] = { size = 1e-3, origin = { 0, 0, 0 } },
  ["in metres"] = { size = 3, origin = { -1, -2, -1 } },
  ["at map coordinates"] = { size = 0.5, origin = { 2.6e6, 5.2e6, 1500 } },
}
local GMSH_TYPES = { tri3 = 2, quad4 = 3, tet4 = 4, hex8 = 5, tri6 = 9, quad9 = 10, tet10 = 11, quad8 = 16, hex20 = 17 }

local function randoms(seed, count)
  local numbers, taken = require("lahar.core").random(seed, count, 1), 0
  return function()
    taken = taken + 1
    return numbers:get(taken)
  end
end

-- A box of two cells along each axis, with every node moved a little.
local function shaken(element, place)
  local dimension, random = element:find "^[tq][ru]" and 2 or 3, randoms(GMSH_TYPES[element], 400)
  local function all(value) return { value, value, dimension == 3 and value or nil } end
  local box = lahar.mesh.box { min = all(0), max = all(1), cells = all(2), element = element }
  return box:transformed { map = function(x)
    for k = 1, dimension do x[k] = place.origin[k] + place.size * (x[k] + 0.03 * random()) end
    return x
  end }
end

local function lines(list, format)
  local text = {}
  for i, item in ipairs(list) do text[i] = format(item, i) end
  return table.concat(text, "\n")
end

local function coordinates(x) return ("%.17g %.17g %.17g"):format(x[1], x[2], x[3] or 0) end

local function nodes(mesh)
  return lines(mesh:points():totable(), function(x, i) return i .. " " .. coordinates(x) end)
end

local function as_gmsh(mesh)
  local cells = lines(mesh:cells(), function(cell, i)
    return ("%d %d 0 %s"):format(i, GMSH_TYPES[cell.element], table.concat(cell, " "))
  end)
  return ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s\n$EndNodes\n$Elements\n%d\n%s\n$EndElements\n"):format(
    #mesh:points(), nodes(mesh), #mesh:cells(), cells)
end

local function as_mdpa(mesh)
  local cells = lines(mesh:cells(), function(cell, i) return ("%d 0 %s"):format(i, table.concat(cell, " ")) end)
  return ("Begin Nodes\n%s\nEnd Nodes\nBegin Elements Element%dD%dN\n%s\nEnd Elements\n"):format(nodes(mesh),
    mesh:dimension(), #mesh:cells()[1], cells)
end

local function as_stl(mesh)
  local points = mesh:points()
  return ("solid\n%s\nendsolid\n"):format(lines(mesh:cells(), function(cell)
    local corners = lines(cell, function(node) return "vertex " .. coordinates(points:row(node)) end)
    return ("facet normal 0 0 0\nouter loop\n%s\nendloop\nendfacet"):format(corners)
  end))
end

local function corners_of(mesh)
  return lines(mesh:cells(), function(cell)
    return lines(cell, function(node) return coordinates(mesh:points():row(node)) end)
  end)
end

local function assert_same_mesh(expected, found)
  assert.equal(expected:points(), found:points())
  assert.same(expected:cells(), found:cells())
end

for where, place in pairs(PLACES) do
  describe(where, function()
    local scratch, out
    local x0, y0, size = place.origin[1], place.origin[2], place.size
    local rounding = 4e-16 * (math.abs(y0) + 4 * size) -- m

    before_each(function()
      scratch, out = process.scratch(), case.out
      case.out = scratch.path
    end)
    after_each(function()
      case.out = out
      scratch:remove()
    end)

    local function through(name, bytes) return lahar.mesh.read(scratch:write(name, bytes)) end

    it("a mesh comes back to the bit from Gmsh's format, and from mdpa", function()
      for element in pairs(GMSH_TYPES) do
        local mesh = shaken(element, place)
        assert_same_mesh(mesh, through("a.msh", as_gmsh(mesh)))
        if element:find "[348]$" then assert_same_mesh(mesh, through("a.mdpa", as_mdpa(mesh))) end
      end
    end)

    it("a surface comes back closed from STL, and holds what its volume does", function()
      local solid, random = shaken("tet4", place), randoms(1, 600)
      local surface = through("a.stl", as_stl(solid:group "boundary"))
      assert.equal(corners_of(solid:group "boundary"), corners_of(surface))
      local shape = lahar.shape.solid { mesh = surface }
      for _ = 1, 200 do
        local x, is_inside, is_outside = {}, true, false
        for k = 1, 3 do
          local part = 1.4 * random() - 0.2
          x[k] = place.origin[k] + size * part
          is_inside, is_outside = is_inside and part > 0.03 and part < 1, is_outside or part < 0 or part > 1.03
        end
        if is_inside or is_outside then assert.equal(is_inside, shape:contains(x)) end
      end
    end)

    it("a terrain comes back from an ESRI grid, and from NetCDF under a long header", function()
      local random, heights = randoms(2, 12), {}
      for i = 1, 3 do heights[i] = {} end
      for n = 0, 11 do heights[n // 4 + 1][n % 4 + 1] = place.origin[3] + size * random() end
      local rows = lines(heights, function(row) return ("%.17g, "):rep(4):format(table.unpack(row)) end)
      local made = lahar.mesh.terrain { min = { x0, y0 }, max = { x0 + 3 * size, y0 + 2 * size }, heights = heights }
      local grid = through("a.asc", ("ncols 4\nnrows 3\nxllcorner %.17g\nyllcenter %.17g\ncellsize %.17g\n%s"):format(
        x0 - size / 2, y0, size, rows:gsub(",", "")))
      local source = scratch:write("a.cdl", ([[netcdf a { dimensions: x = 4; y = 3;
        variables: double x(x); double y(y); double z(y, x); :history = "%s";
        data: x = %.17g, %.17g, %.17g, %.17g; y = %.17g, %.17g, %.17g; z = %s; }]]):format(("a"):rep(9000),
        x0, x0 + size, x0 + 2 * size, x0 + 3 * size, y0 + 2 * size, y0 + size, y0, rows:sub(1, -3)))
      assert.same({ "", 0 }, { process.run(("ncgen -k nc3 -o %s.nc %s"):format(source, source)) })
      for _, found in ipairs { grid, lahar.mesh.read(source .. ".nc") } do
        assert.same(made:cells(), found:cells())
        assert.near(0, (made:points() - found:points()):magnitudes():max(), 2 * rounding)
        assert.near(heights[1][2], found:height { x0 + size, y0 + 2 * size }, 4 * rounding)
        local beyond = (y0 + 2 * size) * (1 + 3e-16) -- the northern edge, but for rounding
        assert.near(heights[1][2], found:height { x0 + size, beyond }, 4 * rounding)
      end
    end)

    it("frames and probes come back to the bit", function()
      local parts, random = {}, randoms(3, 4000)
      for _, element in ipairs { "tet10", "hex20" } do
        local mesh = shaken(element, place)
        local values = lahar.array.zeros(#mesh:points())
        for i = 1, #values do values:set(i, 1, (random() - 0.5) * 10 ^ (40 * random() - 20)) end
        local noise = { values = values, unit = "1", location = "node" }
        table.insert(parts, results.still(element, mesh, { noise = noise }))
      end
      local brief = case.brief
      local _ <close> = setmetatable({}, { __close = function() case.brief = brief end })
      case.brief = true
      local run = lahar.run { model = results.group(parts), stop = 1, dt = 1 / 250, quiet = true, out = "run",
        probes = { y = function() return y0 + size * random() end } }
      local stored = lahar.results.open(run.out)
      for i, part in ipairs(stored:frame(-1):parts()) do
        assert_same_mesh(parts[i]:mesh(), part:mesh())
        assert.equal(parts[i]:field "noise", part:field "noise")
      end
      local typed = {}
      for digits in results.read(run.out .. "/probes.csv"):gmatch ",([-%d][^\n]*)" do
        table.insert(typed, tonumber(digits))
      end
      assert.equal(run.probes.y, stored.probes.y)
      assert.equal(run.probes.y, lahar.array(typed))
    end)

    it("a loop closes although its end has been rounded", function()
      local last = { x0 + size * 1e-16, y0 + 2e-16 * math.abs(y0) }
      local loop = lahar.mesh.polyline { points = { { x0, y0 }, { x0 + size, y0 }, { x0, y0 + size }, last } }
      assert.equal(3, #loop:points())
      assert.is_true(lahar.shape.solid { mesh = loop }:contains { x0 + size / 3, y0 + size / 3 })
    end)
  end)
end

describe("an HDF5 dataset that holds nothing", function()
  it("has no rows, where a scalar has one #slow", function()
    local scratch <close> = process.scratch()
    results.python(scratch.path, [[
import h5py
with h5py.File("a.h5", "w") as file: file["none"], file["one"] = h5py.Empty("f8"), 7.0
]])
    local _, datasets = require("lahar.core").hdf5_read(results.read(scratch.path .. "/a.h5"))
    assert.same({ 0, 1, 7 }, { #datasets[1].values, #datasets[2].values, datasets[2].values:get(1) })
  end)
end)

describe("an axis at map coordinates", function()
  it("is numbered in whole metres", function()
    local axis = require("lahar.plot.scale").new(2600000, 2600040, { label = "x", unit = "m" }, 4)
    assert.same({ "x (m)", "2600010" }, { axis.label, axis.ticks[2].text })
  end)
end)
