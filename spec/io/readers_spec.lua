local lahar = require "lahar"
local process = require "spec.support.process"
local support = require "spec.support"
local fails, close = support.fails, support.close

local scratch
setup(function() scratch = process.scratch() end)
teardown(function() scratch:remove() end)

local function read(name, bytes, options)
  return (lahar.mesh.read(scratch:write(name, bytes), options))
end

local function refuses(name, bytes, ...) fails(function() read(name, bytes) end, name, ...) end

local function edit(text, from, to)
  local first, last = assert(text:find(from, 1, true))
  return text:sub(1, first - 1) .. to .. text:sub(last + 1)
end

-- Every way of saving the same text gives the same mesh, whatever the file is called; no cut one crashes.
local function check_any_saving(name, text)
  local clean = read(name, text)
  for _, bytes in ipairs {
    (text:gsub("\n", "\r\n")), (text:gsub("\n", "\r")), (text:gsub("\n", " \t\n\n")), "\u{FEFF}" .. text,
    "\xff\xfe" .. text:gsub(".", "%0\0"), (text:gsub("(%d)%.(%d)", "%1,%2")), text:sub(1, -2), text .. "\26",
    (text:gsub("(%d) ", "%1\u{A0}")),
  } do
    for _, saved in ipairs { read(name, bytes), read("other.txt", bytes) } do
      assert.same({ clean:points():totable(), clean:cells "all" }, { saved:points():totable(), saved:cells "all" })
    end
  end
  for size = 0, #text, 7 do
    local ok, message = pcall(read, name, text:sub(1, size))
    assert(ok or message:find(name, 1, true), message)
  end
end

describe("an STL file", function()
  local O, X, Y, Z = { 0, 0, 0 }, { 1.5, 0, 0 }, { 0, 1.5, 0 }, { 0, 0, 1.5 }
  local tetrahedron = { { O, Y, X }, { O, X, Z }, { O, Z, Y }, { X, Y, Z } }
  local AREA = 1.5 ^ 2 * (3 + math.sqrt(3)) / 2

  local function text(facets, name)
    local lines = { "solid " .. (name or "") }
    for _, facet in ipairs(facets) do
      lines[#lines + 1] = " facet normal 0 0 0\n  outer loop"
      for _, x in ipairs(facet) do lines[#lines + 1] = "   vertex " .. table.concat(x, " ") end
      lines[#lines + 1] = "  endloop\n endfacet"
    end
    return table.concat(lines, "\n") .. "\nendsolid\n"
  end

  local function binary(facets, header, count)
    local bytes = ("<c80I4"):pack(header, count or #facets)
    for _, facet in ipairs(facets) do
      bytes = bytes .. ("\0"):rep(12)
      for _, x in ipairs(facet) do bytes = bytes .. ("<fff"):pack(table.unpack(x)) end
      bytes = bytes .. "\0\0"
    end
    return bytes
  end

  local function check_closed(mesh, nodes, cells)
    assert.same({ nodes, cells, 0 }, { mesh:stats().nodes, mesh:stats().cells, #mesh:cells "boundary" })
    close(AREA, mesh:stats().measure, 1e-14)
  end

  it("is welded, as text or binary under any header", function()
    for _, bytes in ipairs {
      text(tetrahedron), text(tetrahedron):upper(),
      (text(tetrahedron):gsub("normal 0 0 0", "normal -nan(ind) 1.#IND 0")),
      edit(text(tetrahedron), "vertex 0 0 0", "vertex -0 0 -0.0"), edit(text(tetrahedron), "endsolid", "end solid a b"),
      binary(tetrahedron, ""), binary(tetrahedron, "solid rock\n"), binary(tetrahedron, ("r\0"):rep(40)),
      binary(tetrahedron, "solid rock") .. "\n", binary(tetrahedron, "rock", 0),
    } do
      check_closed(read("a.STL", bytes), 4, 4)
    end
    close(AREA * 1e-6, read("a.stl", binary(tetrahedron, ""), { scale = 1e-3 }):stats().measure, 1e-14)
    check_any_saving("a.stl", text(tetrahedron, "rock"))
  end)

  it("makes a group of each named solid, and stays 3D when flat", function()
    local mesh = read("a.stl", text({ tetrahedron[1] }, "the floor") .. text({ table.unpack(tetrahedron, 2) }, "roof"))
    check_closed(mesh, 4, 4)
    assert.same({ 1, 3 }, { #mesh:cells "the floor", #mesh:cells "roof" })
    assert.equal(3, read("a.stl", text { tetrahedron[1] }):dimension())
    assert.equal(2, read("a.stl", text { tetrahedron[1] }, { dimension = 2 }):dimension())
  end)

  it("is read whatever the encoding of its solid's name", function()
    assert.equal(4, #read("a.stl", text(tetrahedron, "Gr\xf6\xdfe")):cells "Gr??e")
  end)

  it("loses repeated facets and those without area, and stays closed", function()
    local A, B = { 0.5, 0, 0 }, { 1, 0, 0 } -- on the edge from O to X, which the floor does not share
    check_closed(read("a.stl", text {
      { O, A, B }, { O, Y, X }, { O, A, Z }, { A, B, Z }, { B, X, Z }, { O, Z, Y }, { X, Y, Z }, { Y, Z, X },
      { O, B, X }, { O, O, Z }, { X, X, X },
    }), 6, 8)
  end)

  it("may have a solid for each facet, and up to 20,000 names #slow", function()
    local solids = {}
    for i = 1, 20001 do solids[i] = text({ { O, { i, 1, 0 }, { i + 1, 1, 0 } } }, "s" .. i) end
    assert.equal(20001, #read("a.stl", (table.concat(solids):gsub("solid s%d+", "solid s"))):cells "s")
    refuses("a.stl", table.concat(solids), "at most 20000 groups")
  end)

  it("is refused at the place of a fault", function()
    refuses("a.stl", edit(text(tetrahedron), "1.5 0\n", "1.5 x\n"), "line 5", "a coordinate, found 'x'")
    refuses("a.stl", edit(text(tetrahedron), "endsolid\n", ""), "truncated")
    refuses("a.stl", text { { O, X, Y, Z } }, "line 7", "expected endloop")
    refuses("a.stl", text {}, "no facet")
    refuses("a.stl", "", "empty")
    refuses("a.stl", binary(tetrahedron, "solid"):sub(1, -20), "truncated", "announces 4 facets and holds 3")
    refuses("a.stl", binary(tetrahedron, "", 0xffffffff), "truncated")
    refuses("a.stl", binary({ { O, X, { 0, 0 / 0, 0 } } }, ""), "facet 1", "not finite")
    refuses("a.obj", "v 0 0 0\n", "Nor is it STL")
  end)
end)

describe("an ESRI ASCII grid", function()
  local GRID = "ncols 3\nnrows 3\nxllcorner 500000.5\nyllcorner 4000000\ncellsize 2\nNODATA_value -1\n"
    .. "1 2 3.5\n4 5 6\n7 8 9\n"

  it("has a node at the centre of each cell, from the north-west, and faces up", function()
    local mesh = read("a.asc", GRID)
    local points = mesh:points()
    assert.same({ { 500001.5, 4000005, 1 }, { 500005.5, 4000001, 9 } }, { points:row(1), points:row(9) })
    assert.equal(8, mesh:stats().cells)
    for _, cell in ipairs(mesh:cells()) do
      local a, b, c = points:row(cell[1]), points:row(cell[2]), points:row(cell[3])
      assert.equal(4, (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1]))
    end
    assert.same({ 250000.75, 2000002.5, 0.5 }, read("a.asc", GRID, { scale = 0.5 }):points():row(1))
    assert.is_true(require "lahar.case".inputs[scratch.path .. "/a.asc"])
    check_any_saving("a.asc", GRID)
  end)

  it("takes centres, oblong cells, keys in any case and order, and rows broken anywhere", function()
    local mesh = read("a.asc", "A title\nDY 5\nNCols 2 nrows 2\nXLLCENTER 1\nyllcenter 2\ndx 3\n1\n2 3\n4")
    assert.same({ { 1, 7, 1 }, { 4, 7, 2 }, { 1, 2, 3 }, { 4, 2, 4 } }, mesh:points():totable())
  end)

  it("is the same when a spreadsheet has saved it", function()
    local saved = "Heights;;\n" .. GRID:upper():gsub(" ", ";"):gsub("%.", ","):gsub("\n", ";\r\n")
    assert.same(read("a.asc", GRID):points():totable(), read("a.asc", saved):points():totable())
  end)

  it("has a hole at a cell without data, however that is marked", function()
    for _, bytes in ipairs {
      edit(GRID, " 5 ", " -1.0 "), edit(edit(GRID, " 5 ", " NaN "), "-1", "nan"),
      edit(edit(GRID, " 5 ", " -9999 "), "NODATA_value -1\n", ""),
      edit(edit(GRID, " 5 ", " -3.402823e+38 "), "-1", "-3.4028234663852886e+38"),
    } do
      local mesh = read("a.asc", bytes)
      assert.same({ 8, 4, 1 }, { mesh:stats().nodes, mesh:stats().cells, mesh:points():min(3) })
      assert.is_nil(mesh:height { 500003.5, 4000003 })
    end
  end)

  it("is refused at the place of a fault", function()
    refuses("a.asc", edit(GRID, " 6", " six"), "line 8", "found 'six'", "row 2 of 3, column 3")
    refuses("a.asc", edit(GRID, "7 8 9\n", ""), "truncated", "row 3")
    refuses("a.asc", GRID .. "1 2 3\n", "line 10", "more than the header's 3 rows")
    refuses("a.asc", edit(GRID, "cellsize 2\n", ""), "without cellsize")
    refuses("a.asc", edit(GRID, "cellsize 2", "cellsize 0"), "line 5", "must be > 0")
    refuses("a.asc", edit(GRID, "ncols 3", "ncols 1e12"), "too short")
    refuses("a.asc", "xllcenter 0\n" .. GRID, "not both")
    refuses("a.asc", edit(GRID, "4 5 6", "-1 -1 -1"), "no three neighbouring heights")
  end)
end)

describe("a Kratos model part", function()
  local PART = [[
Begin Properties 1
  Begin Table TIME VALUE
    0 0
  End Table
End Properties
Begin Nodes // End Nodes
  30 0 0 0
  10 2.5 0 0
  20 2.5 1 0
  40 0 1 0
End Nodes
Begin Elements SmallDisplacementElement2D3N// a comment
  1 1 30 20 10
  2 1 30 20 40
End Elements
Begin Conditions LineLoadCondition2D2N
  1 0 20 40
End Conditions
Begin SubModelPart loads
  Begin SubModelPart top
    Begin SubModelPartNodes
      20
      40
    End SubModelPartNodes
    Begin SubModelPartConditions
      1
    End SubModelPartConditions
  End SubModelPart
  Begin SubModelPartNodes
    30
  End SubModelPartNodes
End SubModelPart
]]

  it("has a group for each sub-model part", function()
    local mesh = read("a.mdpa", PART)
    assert.same({ nodes = 4, cells = 2, measure = 2.5 }, mesh:stats())
    assert.same({ "all", "boundary", "loads", "loads.top" }, mesh:groups())
    assert.same({ { 3, 4, element = "line2" } }, mesh:cells "loads.top")
    assert.same({ 1, 3, 4 }, mesh:nodes "loads")
    assert.same({ 2, 3 }, { mesh:dimension(), read("a.mdpa", edit(PART, "2D3N", "3D3N")):dimension() })
    check_any_saving("a.mdpa", PART)
  end)

  -- Corners, then the middles of these pairs of them.
  local function one_cell(block, corners, edges)
    local lines, ids = {}, {}
    for a, b in (edges or ""):gmatch "(%d)(%d)" do
      corners[#corners + 1] = ((lahar.array(corners[a + 1]) + lahar.array(corners[b + 1])) / 2):totable()
    end
    for i, x in ipairs(corners) do lines[i], ids[i] = i .. " " .. table.concat(x, " "), i end
    return ("Begin Nodes\n%s\nEnd Nodes\nBegin %s\n1 %s%s\nEnd %s\n"):format(table.concat(lines, "\n"), block,
      block:find "^Geometries" and "" or "0 ", table.concat(ids, " "), block:match "%a+")
  end

  local function corners(digits)
    local list = {}
    for x, y, z in digits:gmatch "(%d)(%d)(%d)" do list[#list + 1] = { x + 0, y + 0, z + 0 } end
    return list
  end

  it("tells cells apart by name, and reorders quadratic ones", function()
    for _, case in ipairs {
      { "tet4", 1 / 6, "Elements Element3D4N", "000 100 010 001" },
      { "quad4", 1, "Elements MembraneElement3D4N", "000 100 110 010" },
      { "quad4", 1, "Conditions WallCondition3D4N", "000 100 110 010" },
      { "line3", 1, "Conditions WallCondition2D3N", "000 100", "01" },
      { "tri6", 0.5, "Geometries Triangle3D6", "000 100 010", "01 12 20" },
      { "tet10", 1 / 6, "Elements Element3D10N", "000 100 010 001", "01 12 20 03 13 23" },
      { "hex20", 1, "Elements Element3D20N", "000 100 110 010 001 101 111 011", "01 12 23 30 04 15 26 37 45 56 67 74" },
    } do
      local mesh = read("a.mdpa", one_cell(case[3], corners(case[4]), case[5]))
      assert.equal(case[1], mesh:cells()[1].element)
      close(case[2], mesh:stats().measure, 1e-14)
    end
    refuses("a.mdpa", one_cell("Elements Element3D6N", corners "000 100 010 001 101 011"), "6 nodes is not supported")
  end)

  it("is refused at the place of a fault", function()
    refuses("a.mdpa", edit(PART, "30 20 40", "30 20 41"), "line 14", "no node 41")
    refuses("a.mdpa", edit(PART, "30 20 10", "30 20"), "line 13", "has 2 nodes, must have 3")
    refuses("a.mdpa", edit(PART, "10 2.5 0 0", "10 2.5 0"), "line 8", "2 of its 3 coordinates")
    refuses("a.mdpa", edit(PART, "10 2.5", "20 2.5"), "node 20 is given twice")
    refuses("a.mdpa", edit(PART, "End Elements", "End Nodes"), "line 15", "expected Elements")
    refuses("a.mdpa", PART:sub(1, -18), "truncated")
  end)
end)
