local fails = require("spec.support").fails
local particle_file = require "lahar.dem.particle_file"
local process = require "spec.support.process"

describe("a file of particles", function()
  local function read(bytes, dimension)
    local scratch <close> = process.scratch()
    return particle_file(scratch:write("bed.csv", bytes), dimension or 3)
  end

  local function refuses(bytes, ...) fails(function() read(bytes) end, "bed.csv", ...) end

  local CLEAN = "x,y,z,radius\n1.5,-2,3,0.25\n4,5,6e-3,1\n"

  it("is read by its header, however it was saved", function()
    for _, bytes in ipairs {
      CLEAN, CLEAN:sub(1, -2), "\u{FEFF}" .. CLEAN:gsub("\n", "\r\n"), (CLEAN:gsub("\n", "\r")),
      "\xff\xfe" .. CLEAN:gsub(",", "\t"):gsub(".", "%0\0"), (CLEAN:gsub(",", "   ")), (CLEAN:gsub(",", " , ")),
      "sep=;\n" .. CLEAN:gsub(",", ";"):gsub("%.", ","), (CLEAN:gsub("[^,\n]+", '"%0"'):gsub("%.", ",")),
      "The x and y of a bed,,,\n\n# " .. CLEAN .. ",,,\n# the end\n",
      (CLEAN:gsub("\n", ",\n"):gsub("%-2", "\u{2212}2")),
      (CLEAN:gsub("\n", "\nm,m,[m],(m)\n", 1)),
      'Radius (m),note,Z [m],Y,X\n0.25,"a, ""b""\nc",3,-2,1.5\n1,2" pipe,6e-3,5,4\n',
    } do
      local rows = read(bytes)
      assert.same({ { 1.5, -2, 3 }, { 4, 5, 6e-3 } }, rows.centres:totable())
      assert.same({ 0.25, 1 }, rows.radii:totable())
      assert.is_nil(rows.velocities)
      assert.is_true(require "lahar.case".inputs[rows.path])
    end
  end)

  it("may have velocities, and in 2D needs no z", function()
    local rows = read("x,y,radius,vy,vx\n\n1,2,3,4,5\n", 2)
    assert.same({ { { 1, 2 } }, { { 5, 4 } }, { 3 } },
      { rows.centres:totable(), rows.velocities:totable(), rows.lines:totable() })
    assert.same({ { 1, 2 } }, read("x,y,z,radius\n1,2,0,3\n", 2).centres:totable())
    fails(function() read(CLEAN, 2) end, "line 2", "z must be 0")
  end)

  it("names a bad row by its line", function()
    refuses(CLEAN .. "\n1,2,three,4\n", "line 5", "z is 'three'")
    refuses(CLEAN .. "1,2,3\n", "line 4", "radius is missing")
    refuses(CLEAN .. "1,5,2,3,4\n", "line 4", "5 values")
    refuses("x,y,z,radius,id\n1,3,4,7\n", "line 2", "4 values")
    refuses(CLEAN .. "1,2,3,0\n", "line 4", "radius is 0 m, must be > 0")
    for _, word in ipairs { "nan", "inf", "1e999", "0x10", "#DIV/0!" } do
      refuses(CLEAN .. word .. ",2,3,4\n", "line 4", "finite")
    end
    refuses("id,x,y,z,radius\n1,1,2,3,4\nTotal,1,2,3,4\n", "line 3", "'Total' is no particle")
    refuses(CLEAN .. '"1,234",2,3,4\n', "line 4", "thousands")
    refuses(CLEAN .. '"1,2,3,4\n', "line 4", "quote")
  end)

  it("says what its header lacks", function()
    refuses("1,2,3,4\n", "no header", "x,y,z,radius")
    refuses("x,y,z,diameter\n1,2,3,4\n", "line 1", "no column 'radius'")
    refuses("x,y,radius\n1,2,3\n", "no column 'z'")
    refuses("x,y,z,radius,vx\n1,2,3,4,5\n", "no column 'vy'")
    refuses("x,y,z,radius (mm)\n1,2,3,4\n", "must be in m")
    refuses("x,y,z,radius,x\n", "two columns")
    refuses("x,y,z,radius\n", "no particles")
  end)
end)
