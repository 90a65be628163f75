local lfs = require "lfs"
local process = require "spec.support.process"

describe("the check of layers", function()
  local function check(folder)
    return process.run(("cd %s && %s %s"):format(process.quote(folder), process.lua(),
      process.quote(lfs.currentdir() .. "/scripts/harness/layers.lua")))
  end

  it("names each use of a neighbouring solver or of a higher layer, and no other", function()
    local scratch <close> = process.scratch()
    process.run(("cd %s && mkdir -p src/dem src/base lua/lahar/mpm"):format(process.quote(scratch.path)))
    scratch:write("src/dem/a.c", '#include "base/vec3.h"\n#include "dem/a.h"\n#include "fem/fem.h"\n#include <lua.h>\n')
    scratch:write("src/base/b.h", '#include "geometry/mesh.h"\n')
    scratch:write("lua/lahar/mpm/c.lua", 'require "lahar.output.text"\nrequire("lahar.output")\nrequire "lahar.new"\n')
    assert.same({ [[
lua/lahar/mpm/c.lua:2: mpm may not use output
lua/lahar/mpm/c.lua:3: new is in no layer of scripts/harness/layers.lua
src/base/b.h:1: base may not use geometry
src/dem/a.c:3: dem may not use fem
src/dem/a.c:4: only bind may use Lua
]], 1 }, { check(scratch.path) })
  end)

  it("passes this checkout", function()
    assert.same({ "", 0 }, { check "." })
  end)
end)
