local disk = require "lahar.disk"
local lahar = require "lahar"
local process = require "spec.support.process"
local read = require "spec.fuzz.readers"
local fails = require "spec.support".fails

-- Each reader's name, and the absolute path of each of its files there.
local function each_file(folder, visit)
  for _, reader in ipairs(disk.names(folder)) do
    for _, name in ipairs(disk.names(folder .. "/" .. reader)) do
      visit(reader, disk.absolute(("%s/%s/%s"):format(folder, reader, name)))
    end
  end
end

describe("the readers", function()
  it("take the seeds of the fuzzer", function()
    each_file("spec/fuzz/seeds", function(reader, path)
      if not (path:find "%.geo$" or path:find "%.cdl$") then assert(read(reader, path)) end
    end)
  end)

  each_file("spec/fuzz/found", function(reader, path)
    it(("survive %s, which the fuzzer found"):format(path:match "[^/]*/[^/]*$"), function()
      local scratch <close> = process.scratch()
      local ending = ({ gmsh = "msh", esri = "asc" })[reader] or reader
      assert.has_no_error(function() read(reader, scratch:write("input." .. ending, disk.read(path))) end)
    end)
  end)

  it("refuse a file beyond their limits, without reading it", function()
    local scratch <close> = process.scratch()
    local path = scratch.path .. "/large"
    assert.equal(0, select(2, process.run("truncate --size 5G " .. process.quote(path))))
    fails(function() lahar.mesh.read(path) end, "limit of 4 GB")
    assert.matches("larger than the 1000 MB", select(2, read("particles", path)))
    assert.matches("larger than the 20 MB", select(2, read("cluster", path)))
  end)

  it("refuse particles whose points may mark thousands, and take a cluster with decimal commas", function()
    local scratch <close> = process.scratch()
    assert.matches("could be 1250 or", select(2, read("particles", scratch:write("a", "x;y;z;radius\n1.250;0;0;1\n"))))
    assert(read("particles", scratch:write("a", "x;y;z;radius\n1.250;0;0;1\n5.5;0;0;1\n")))
    local saved = scratch:write("a", (disk.read "spec/fixtures/version_1.cluster":upper():gsub("(%d)%.", "%1,")))
    assert.same({ 0.8, 0.7 }, lahar.dem.load_cluster(saved).radii:totable())
  end)
end)
