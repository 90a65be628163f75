local lahar = require "lahar"
local msh = require "spec.support.msh"
local process = require "spec.support.process"
local fails = require("spec.support").fails

local function check(mesh)
  assert.same({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 }, { 2.5, 0 } }, mesh:points():totable())
  assert.same({ { 1, 2, 3, 4, element = "quad4" }, { 2, 5, 3, element = "tri3" } }, mesh:cells "body")
  assert.same(mesh:cells "body", mesh:cells())
  assert.same({ "all", "body", "boundary", "côté nord", "floor", "point_3", "surface_5" }, mesh:groups())
  assert.same({ { 1, 2, element = "line2" } }, mesh:cells "floor")
  assert.same(mesh:cells "floor", mesh:cells "côté nord")
  assert.same({ 5 }, mesh:nodes "point_3")
  assert.same({ 2, 3, 5 }, mesh:nodes "surface_5")
  assert.equal(5, #mesh:cells "boundary")
end

describe("mesh.read", function()
  local scratch
  setup(function() scratch = process.scratch() end)
  teardown(function() scratch:remove() end)

  local function read(bytes, options)
    os.remove(scratch.path .. "/a.msh") -- quicker than truncating it
    return (lahar.mesh.read(scratch:write("a.msh", bytes), options))
  end
  local text = { ["2.2"] = msh.bytes { version = "2.2" }, ["4.1"] = msh.bytes { version = "4.1" } }
  local function edited(version, old, new)
    local first, last = assert(text[version]:find(old, 1, true))
    return text[version]:sub(1, first - 1) .. new .. text[version]:sub(last + 1)
  end
  local function refuses(bytes, ...) fails(function() read(bytes) end, "a.msh", ...) end

  for _, version in ipairs { "2.2", "4.1" } do
    for form, order in pairs { text = false, ["little-endian"] = "<", ["big-endian"] = ">" } do
      local bytes = msh.bytes { version = version, order = order }

      it(("reads %s %s, with and without parameters"):format(form, version), function()
        check(read(bytes))
        check(read(msh.bytes { version = version, order = order, parametric = true }))
      end)

      it(("refuses %s %s that is cut off at any byte"):format(form, version), function()
        for size = 0, #bytes - 2 do -- the last newline is optional
          local ok, message = pcall(read, bytes:sub(1, size))
          assert(not ok and message:find "a%.msh" and (size < 11 or message:find "truncated"), message)
        end
      end)

      it(("survives damage to any byte of %s %s"):format(form, version), function()
        for at = 1, #bytes do
          local ok, result = pcall(read, bytes:sub(1, at - 1) .. (order and "\xff" or "9") .. bytes:sub(at + 1))
          assert(ok and result:points():is_finite() or result:find "a%.msh", result)
        end
      end)
    end
  end

  it("reads sizes of four bytes", function()
    check(read(msh.bytes { version = "4.1", order = "<", size = 4 }))
  end)

  it("reads text as other systems save it", function()
    local function utf16(order, mark)
      local function encode(character) return string.pack(order .. "I2", utf8.codepoint(character)) end
      return (string.gsub(mark .. text["4.1"], utf8.charpattern, encode))
    end
    for _, ending in ipairs { "\r\n", "\r", " \t\n\n" } do check(read((text["2.2"]:gsub("\n", ending)))) end
    check(read("\u{feff}" .. text["4.1"]))
    check(read(utf16("<", "\u{feff}")))
    check(read(utf16(">", "\u{feff}")))
    check(read(utf16("<", "")))
  end)

  it("passes over sections that it does not know", function()
    local comments = "$Comments\n$Nodes\nnone\n$EndComments\n"
    check(read(comments .. edited("4.1", "$Nodes", comments .. "$Nodes") .. comments))
    refuses(text["4.1"] .. "$NodeData\n1\n", "truncated", "$EndNodeData")
  end)

  it("joins groups that share a name, and lets one be called boundary", function()
    assert.equal(3, #read(edited("2.2", "floor", "body")):cells "body")
    assert.equal(1, #read(edited("2.2", "floor", "boundary")):cells "boundary")
  end)

  it("scales the mesh, which is 3D if it leaves the plane or on request", function()
    assert.near(1.75e-6, read(text["2.2"], { scale = 1e-3 }):stats().measure, 1e-20)
    assert.equal(3, read(text["2.2"], { dimension = 3 }):dimension())
    assert.equal(2, read(edited("2.2", "2.5 0 0", "2.5 0 1e-17")):dimension())
    local bent = edited("2.2", "2.5 0 0", "2.5 0 2")
    assert.near(2.25, read(bent):stats().measure, 1e-14)
    fails(function() read(bent, { dimension = 2 }) end, "z = 0")
    fails(function() read(bent, { scale = 1e308 }) end, "overflows")
    fails(function() read(bent, { scal = 1 }) end, "did you mean 'scale'")
  end)

  it("trusts no count", function()
    refuses(edited("2.2", "$Nodes\n5", "$Nodes\n2000000000"), "line 17", "expected a node's tag, found '$EndNodes'")
    refuses(edited("2.2", "$Elements\n6", "$Elements\n5"), "line 25", "expected $EndElements")
    refuses(edited("4.1", "1 5 2 900", "1 99999999999999 2 900"), "announces 99999999999999 items and holds 5")
    refuses(edited("4.1", "2 3 0 5", "2 3 0 -5"), "cannot be -5")
  end)

  it("names every other fault, and its place", function()
    refuses(edited("2.2", "2.5", "2,5"), "line 16", "expected a coordinate, found '2,5'")
    refuses(edited("2.2", "2.5", "nan"), "line 16", "a coordinate")
    refuses(edited("2.2", "13 2.5", "14 2.5"), "element 1 has node 13, which does not exist")
    refuses(edited("2.2", "13 2.5", "7 2.5"), "two nodes have the tag 7")
    refuses(edited("2.2", "2.5 0", "1 3"), "cell 5, a tri3", "degenerate")
    refuses(edited("2.2", "4 3 2 1", "4 6 2 1"), "line 23", "type 6 (prism6) is not supported")
    refuses(edited("4.1", "4.1", "4"), "version 4 is not supported")
    refuses(edited("4.1", "ô", "\xf4"), "'c?t?? nord' is not named in UTF-8")
    refuses(text["2.2"]:rep(2), "a second mesh")
    refuses("solid cube\n", "not a Gmsh mesh")
    refuses(msh.bytes { version = "4.1", order = "<" }:sub(1, 300), "byte 29")
    fails(function() lahar.mesh.read "absent.msh" end, "spec/io/absent.msh", "No such file")
    fails(function() lahar.mesh.read(scratch.path) end, "not a file")
  end)
end)

describe("mesh.gmsh", function()
  local DISC = [[
    SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; MeshSize{1} = 0.2;
    Physical Surface("disc") = {1}; Physical Curve("rim") = {1}; Physical Curve("edge") = {-1};
  ]]
  local function check_disc(mesh)
    -- Parabolas through 32 arcs of angle a lose pi a^4 / 480 = 1e-5 of the area.
    assert.near(math.pi, mesh:group "disc":stats().measure, 2e-5)
    assert.same({ "all", "boundary", "disc", "edge", "rim" }, mesh:groups())
    assert.same(mesh:cells "boundary", mesh:cells "rim")
    assert.same(mesh:cells "boundary", mesh:cells "edge")
  end

  it("meshes a script, at the order asked for", function()
    check_disc(lahar.mesh.gmsh { script = DISC .. "Mesh.ElementOrder = 1; // overruled", order = 2 })
  end)

  it("meshes a file beside the case, whatever its name, and leaves nothing behind", function()
    local scratch <close> = process.scratch()
    scratch:write("-it's $(a) `cube`.geo", 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 1;')
    scratch:write("case.lua", [[
      local cube = require("lahar").mesh.gmsh { file = "-it's $(a) `cube`.geo", scale = 2 }
      print(("%.9f"):format(cube:stats().measure))]])
    local command = "cd %s && mkdir 't m p' && TMPDIR=\"$PWD/t m p\" %s case.lua && rmdir 't m p' && ls -A | wc -l"
    assert.equal("8.000000000\n2\n", (process.run(command:format(process.quote(scratch.path), process.lua()))))
  end)

  it("meshes a file as other systems save it, with those that it includes #slow", function()
    local scratch <close> = process.scratch()
    assert(require "lfs".mkdir(scratch.path .. "/in"))
    scratch:write("length.geo", "l = 2;\n")
    scratch:write("in/points.geo", "Point(1) = {0, 0, 0}; Point(2) = {l, 0, 0};\n")
    local text = '// a rod\nInclude "../length.geo";\nInclude "points.geo";\n'
      .. 'Line(1) = {1, 2};\nPhysical Curve("rod") = {1};'
    for _, bytes in ipairs { text, "\u{FEFF}" .. text:gsub("\n", "\r"), "\xff\xfe" .. text:gsub(".", "%0\0") } do
      assert.near(2, lahar.mesh.gmsh { file = scratch:write("in/rod.geo", bytes) }:group "rod":stats().measure, 1e-12)
    end
  end)

  it("writes files that mesh.read takes, in every format #slow", function()
    local scratch <close> = process.scratch()
    local geometry = process.quote(scratch:write("disc.geo", DISC))
    for _, format in ipairs { "msh22", "msh22 -bin", "msh41", "msh41 -bin" } do
      for _, more in ipairs { "", "-save_parametric", "-part 3" } do
        local output, status = process.run(("gmsh %s -2 -order 2 -format %s %s"):format(geometry, format, more))
        assert.equal(0, status, output)
        check_disc(lahar.mesh.read(scratch.path .. "/disc.msh"))
      end
    end
  end)

  it("shows what went wrong", function()
    fails(function() lahar.mesh.gmsh { script = "Point(1) = {0, 0, 0};\nLine(1) = {1,, 2};" } end, "line 2", "syntax")
    fails(function() lahar.mesh.gmsh { script = "" } end, "nothing to mesh")
    fails(function() lahar.mesh.gmsh { script = "Exit;" } end, "saved no mesh")
    fails(function() lahar.mesh.gmsh { file = "absent.geo" } end, "no file 'spec/io/absent.geo'")
    fails(function() lahar.mesh.gmsh { file = "a.geo", script = "" } end, "exactly one of")
  end)

  it("says so when Gmsh is not installed", function()
    local scratch <close> = process.scratch()
    scratch:write("case.lua", 'require("lahar").mesh.gmsh { script = "" }')
    local command = 'cd %s && ln -s "$(command -v mktemp)" "$(command -v rm)" . && PATH=$PWD %s run case.lua'
    local output, status = process.run(command:format(process.quote(scratch.path), process.program()))
    assert.equal(1, status)
    assert.matches("case.lua:1: mesh.gmsh needs the program gmsh", output, 1, true)
  end)
end)
