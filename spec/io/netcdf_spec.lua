local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"
local fails = require "spec.support".fails

describe("a NetCDF terrain", function()
  local scratch
  setup(function() scratch = process.scratch() end)
  teardown(function() scratch:remove() end)

  local AXES, PLACES = "double x(x); double y(y); ", "x = 10, 20, 40; y = 1, 2; "
  local HEIGHTS = "z = 1, 2, 3, 4, 5, 6;"
  local POINTS = { { 10, 2, 4 }, { 20, 2, 5 }, { 40, 2, 6 }, { 10, 1, 1 }, { 20, 1, 2 }, { 40, 1, 3 } }

  local function write(variables, data, kind, dimensions)
    local source = ("netcdf a { dimensions: %s variables: %s data: %s }"):format(dimensions or "x = 3; y = 2; t = 1;",
      variables, data)
    local path = scratch.path .. "/höhe 1.nc"
    assert.same({ "", 0 }, { process.run(("ncgen -k %s -o %s %s"):format(kind or "nc3", process.quote(path),
      process.quote(scratch:write("a.cdl", source)))) })
    return path
  end

  local function points(path, options) return (lahar.mesh.read(path, options):points():totable()) end
  local function refuses(path, ...) fails(function() points(path) end, path, ...) end

  it("has a node at each value, from the north-west, in every kind of file", function()
    for _, kind in ipairs { "nc3", "nc6", "nc5", "nc4", "nc7" } do
      assert.same(POINTS, points(write(AXES .. "float z(y, x);", PLACES .. HEIGHTS, kind)))
    end
    local mesh = lahar.mesh.read(write(AXES .. "int z(t, y, x);", PLACES .. HEIGHTS))
    assert.same({ 4, 6 }, { mesh:stats().cells, #mesh:cells "boundary" })
    assert.near(2.5, mesh:height { 30, 1 }, 1e-12)
  end)

  it("is the same whichever way its axes run, and whatever they are called", function()
    assert.same(POINTS, points(write(AXES .. "float z(y, x);", "x = 40, 20, 10; y = 2, 1; z = 6, 5, 4, 3, 2, 1;")))
    assert.same(POINTS, points(write(AXES .. "float z(x, y);", PLACES .. "z = 1, 4, 2, 5, 3, 6;")))
    assert.same(POINTS, points(write('int a(a); a:axis = "X"; int b(b); float z(a, b);',
      "a = 10, 20, 40; b = 1, 2; z = 1, 4, 2, 5, 3, 6;", nil, "a = 3; b = 2;")))
    assert.same(POINTS, points(write("int Easting(i); int Northing(j); float z(j, i);",
      "Easting = 10, 20, 40; Northing = 1, 2; " .. HEIGHTS, nil, "i = 3; j = 2;")))
  end)

  it("is unpacked, and turned over if it gives depths", function()
    assert.same(POINTS, points(write(
      AXES .. 'short z(y, x); z:scale_factor = 0.5; z:add_offset = -7.; z:positive = "down";',
      PLACES .. "z = 12, 10, 8, 6, 4, 2;")))
    assert.same(POINTS, points(write(AXES .. 'byte z(y, x); z:_Unsigned = "true"; z:add_offset = -249.;',
      PLACES .. "z = -6, -5, -4, -3, -2, -1;")))
  end)

  it("has unsigned bytes if its valid range says so, and never unsigned floats", function()
    for _, mark in ipairs { "z:valid_range = 0s, 255s;", "z:valid_max = 255;" } do
      assert.same(POINTS, points(write(AXES .. "byte z(y, x); z:add_offset = -125.; " .. mark,
        PLACES .. "z = 126, 127, -128, -127, -126, -125;")))
    end
    assert.same(POINTS, points(write(AXES .. "byte z(y, x); z:add_offset = 3.; z:valid_range = -10s, 200s;",
      PLACES .. "z = -2, -1, 0, 1, 2, 3;")))
    assert.same(POINTS, points(write(AXES .. 'float z(y, x); z:_Unsigned = "true"; z:add_offset = 3.;',
      PLACES .. "z = -2, -1, 0, 1, 2, 3;")))
    assert.same({ table.unpack(POINTS, 1, 5) }, points(write(
      AXES .. 'byte z(y, x); z:_Unsigned = "true"; z:add_offset = -249.; z:valid_range = -6b, -1b;',
      PLACES .. "z = -6, -5, 9, -3, -2, -1;")))
  end)

  it("has a hole at a missing value, however that is marked", function()
    for mark, value in pairs {
      [""] = "_", [" "] = "NaN", ["z:_FillValue = -9999.f;"] = "-9999", ["z:missing_value = 7., -99.9;"] = "-99.9",
      ["z:valid_range = 0.f, 6.f;"] = "7", ["z:valid_min = 0.f;"] = "-1", ["  "] = "-3.4028e38",
    } do
      local path = write(AXES .. "float z(y, x); " .. mark, PLACES .. "z = 1, 2, " .. value .. ", 4, 5, 6;")
      assert.same({ table.unpack(POINTS, 1, 5) }, points(path))
    end
  end)

  it("is converted to metres, and takes a scale for what has no other unit", function()
    local path = write(AXES .. 'float z(y, x); x:units = "km"; string y:units = "Meters"; z:units = "ft";',
      PLACES .. HEIGHTS, "nc4")
    assert.same({ 10000, 2, 4 * 0.3048 }, points(path)[1])
    fails(function() points(path, { scale = 1000 }) end, "leave out scale")
    path = write(AXES .. 'float z(y, x); x:units = "km"; y:units = "m";', PLACES .. HEIGHTS)
    assert.same({ 10000, 2, 2 }, points(path, { scale = 0.5 })[1])
    path = write(AXES .. 'float z(y, x); z:units = "m";', PLACES .. HEIGHTS)
    assert.same({ 5, 1, 2 }, points(path, { scale = 0.5 })[1])
  end)

  it("is the only grid, the only one called a height, or the one that is asked for", function()
    assert.same(POINTS, points(write(AXES .. "int crs; float Band1(y, x); float x_bounds(x, y2); double lat(y, x);",
      PLACES .. "Band1 = 1, 2, 3, 4, 5, 6;", nil, "x = 3; y = 2; y2 = 2;")))
    assert.same(POINTS, points(write(AXES .. "float rain(y, x); float z(y, x); float snow(y, x);", PLACES .. HEIGHTS)))
    local path = write(AXES .. "float before(y, x); float after(y, x);", PLACES .. "after = 1, 2, 3, 4, 5, 6;")
    refuses(path, "set `variable` to one of 'before', 'after'")
    assert.same(POINTS, points(path, { variable = "after" }))
    fails(function() points(path, { variable = "afer" }) end, "no variable 'afer'", "'after'")
    fails(function() points(path, { variable = "x" }) end, "'x' is no terrain")
    fails(function() points(path, { dimension = 2 }) end, "not 2D")
    fails(function() points(scratch:write("a.asc", "ncols 2"), { variable = "z" }) end, "not NetCDF")
  end)

  it("is refused with the cause", function()
    refuses(write(AXES .. 'float z(y, x); x:units = "degrees_east";', PLACES .. HEIGHTS), "'x' is in degrees")
    refuses(write(AXES .. 'float z(y, x); y:units = "degreesN";', PLACES .. HEIGHTS), "'y' is in degrees")
    refuses(write(AXES .. 'float z(y, x); z:units = "K";', PLACES .. HEIGHTS), "the unit of 'z' is 'K'")
    refuses(write(AXES .. "float z(y, x);", "x = 1, 3, 2; y = 1, 2;" .. HEIGHTS), "'x' must rise or fall", "value 3")
    refuses(write("float z(y, x);", HEIGHTS), "no terrain", "'z'")
    refuses(write(AXES .. "float z(t, y, x);", PLACES, nil, "x = 3; y = 2; t = 2;"), "just two dimensions")
    refuses(write(AXES .. "float z(y, x);", PLACES), "no three neighbouring heights")
    refuses(write(AXES .. "float z(y, x); int t;", "t = 1;", "nc4", "x = 1000000; y = 1000000;"), "to 100 million")
  end)

  it("is refused if it is cut off, and no damage ends the process", function()
    for kind, stride in pairs { nc3 = 9, nc4 = 997 } do
      local bytes = results.read(write(AXES .. "float z(y, x);", PLACES .. HEIGHTS, kind))
      for at = 9, #bytes - 1, stride do
        refuses(scratch:write("cut.nc", bytes:sub(1, at)))
        local ok, message = pcall(points, scratch:write("bad.nc", bytes:sub(1, at - 1) .. "\xf0" .. bytes:sub(at + 1)))
        assert(ok or message:find("bad.nc", 1, true), message)
      end
    end
  end)

  it("is read as xarray writes it #slow", function()
    results.python(scratch.path, [[
import xarray
terrain = xarray.DataArray([ [4., 5, 6], [1, 2, 3] ], coords={"y": [2, 1], "x": [10, 20, 40]}, name="surface")
terrain.encoding = {"zlib": True, "dtype": "int16", "scale_factor": 0.25, "_FillValue": -1}
terrain.to_netcdf("a.nc")
]])
    assert.same(POINTS, points(scratch.path .. "/a.nc"))
  end)
end)
