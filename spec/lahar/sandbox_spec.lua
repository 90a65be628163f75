local process = require "spec.support.process"
local results = require "spec.support.results"

local EXPECT = "do local ok, why = pcall(function() %s end) if ok or not why:find(%q) then print(%q, why) end end"

describe("the sandbox", function()
  local scratch
  before_each(function()
    scratch = process.scratch()
    process.run(("cd %s && mkdir own own2 && ln -s ../secret own/link"):format(process.quote(scratch.path)))
    for _, name in ipairs { "secret", "own2/secret", "own/data", "outside.lua" } do scratch:write(name, "return 7") end
    scratch:write("own/compiled.lua", string.dump(load "return 7"))
  end)
  after_each(function() scratch:remove() end)

  local function run(source)
    scratch:write("own/case.lua", results.PRELUDE .. source)
    scratch:write("own/leaks", results.read ".ci/leaks.supp") -- the kernel keeps the sanitizer in the sandbox too
    local output, status = process.run(("cd %s && LSAN_OPTIONS=%s %s run own/case.lua --sandbox --out results"):format(
      process.quote(scratch.path), "suppressions=own/leaks:print_suppressions=0", process.program()))
    assert.equal(0, status, output)
    return output
  end

  it("lets a case read its folder, and write its results, pictures and checkpoints", function()
    scratch:write("own/beside.lua", "return 5")
    assert.matches("sum = 19", run [[
      local out = lahar.run { model = model, stop = 2, dt = 1, probes = probes, checkpoints = { every = 1 } }.out
      io.open(out .. "/notes", "w"):write "return 7":close()
      return { sum = require "beside" + dofile "own/data" + load(io.lines(out .. "/notes"))() }]])
    local boxed = results.read(scratch.path .. "/results/probes.png")
    results.lahar(scratch, "run own/case.lua --out free")
    assert.is_true(boxed == results.read(scratch.path .. "/free/probes.png"))
  end)

  it("refuses everything else, and says why", function()
    local tries = {
      ["read only"] = { "io.open 'secret'", "io.open 'own/link'", "io.open 'own/../secret'", "io.open 'own2/secret'",
        "io.lines 'secret'", "io.input 'secret'", "dofile 'secret'", "loadfile 'secret'", "lfs.dir '.'",
        "lahar.mesh.read '../secret'", "assert(lfs.attributes 'secret')", "io.open 'own/none/../../secret'" },
      ["write only"] = { "io.open('own/data', 'a')", "io.open('own/data', 'r+')", "io.open('results/../new', 'w')",
        "io.output 'new'", "os.remove 'own/data'", "os.rename('secret', 'results/x')", "lfs.mkdir 'new'",
        "os.rename('results/x', 'new')", "lfs.touch 'secret'",
        "lahar.run { model = model, stop = 1, dt = 1, out = here }",
        "lahar.plot.model { model = model, file = here .. '/new.png' }" },
      ["start programs"] = { "os.execute 'true'", "io.popen 'true'", "lahar.mesh.gmsh { script = '' }",
        "lahar.sweep { case = 'case.lua' }", "require 'lahar.core'.exec 'true'" },
      ["native code"] = { "package.loadlib('none.so', 'f')", "require 'term.core'", "require 'outside'" },
      ["binary chunk"] = { "assert(load(string.dump(function() end), 'x', 'b'))", "dofile 'own/compiled.lua'",
        "require 'compiled'" },
      ["does not let"] = { "debug.getregistry()", "require 'debug'.getupvalue(io.open, 1)", "os.tmpname()",
        "lfs.link('../secret', 'results/x', true)", "lfs.chdir '..'" },
    }
    local lines = { "local lfs = require 'lfs'; local here = lfs.currentdir()" }
    for message, list in pairs(tries) do
      for _, try in ipairs(list) do
        lines[#lines + 1] = EXPECT:format(try, message, try)
      end
    end
    assert.equal("", run(table.concat(lines, "\n")))
    assert.same({ "outside.lua", "own", "own2", "results", "secret" }, results.names(scratch.path))
    assert.equal("return 7", results.read(scratch.path .. "/own/data"))
  end)

  it("holds in a sweep", function()
    scratch:write("own/case.lua", "if require 'lahar'.parameters { n = 0 }.n == 2 then io.open 'secret' end")
    assert.matches("case 2: failed: own/case.lua:1: the sandbox.*1 of 2 cases finished",
      (results.lahar(scratch, "sweep own/case.lua n=1,2 --sandbox")))
  end)
end)
