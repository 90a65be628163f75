local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"

describe("the output folder", function()
  local scratch, out
  before_each(function()
    scratch = process.scratch()
    out = scratch.path .. "/out/case"
  end)
  after_each(function() scratch:remove() end)

  local function run(source, status, arguments)
    local output, actual = results.case(scratch, source, arguments)
    assert.equal(status or 0, actual, output)
    return output
  end

  local short = "lahar.run { model = model, stop = 1, dt = 1, probes = probes }\n"

  it("loses an earlier run's files, and keeps everyone else's", function()
    run("model.name = 'old'; lahar.run { model = model, stop = 3, dt = 1, frames = { every = 1 } }\n" .. short)
    for _, name in ipairs { "notes.txt", "mine.xdmf", "frames/mine.h5" } do
      scratch:write("out/case/" .. name, "mine")
    end
    run(short)
    assert.same({ "frames", "last_frame.png", "mine.xdmf", "model.xdmf", "notes.txt", "probes.csv", "probes.nc",
      "probes.png", "report.html", "run.json" }, results.names(out))
    assert.same({ "00000.h5", "00001.h5", "mine.h5", "model_00000.xdmf", "model_00001.xdmf" },
      results.names(out .. "/frames"))
  end)

  it("is refused, untouched, when someone else's file is in the way", function()
    run(short)
    for _, name in ipairs { "overview.png", "frames/00007.h5", "probes.csv" } do -- the last is one of ours, edited
      local path, before = scratch:write("out/case/" .. name, "mine"), results.read(out .. "/run.json")
      assert.matches("case.lua:2: 'out/case/" .. name .. "' is in the way", run(short, 1), 1, true)
      assert.equal("mine", results.read(path))
      assert.equal(before, results.read(out .. "/run.json"))
      os.remove(path)
    end
  end)

  it("does not trust its ledger beyond itself", function()
    run(short)
    local outside = scratch:write("out/precious", "mine")
    assert(lfs.link("..", out .. "/up", true) and lfs.link("../precious", out .. "/link", true))
    scratch:write("out/.lahar-files", "lahar.files 1\n4 precious\n")
    scratch:write("out/case/.lahar-files", results.read(out .. "/.lahar-files") ..
      ("4 ../precious\n4 %s\n4 up/precious\ndirectory up\ndirectory ..\n11 link\n"):format(outside))
    run(short)
    assert.equal("mine", results.read(out .. "/link"))
  end)

  it("gives each run of a case a folder of its own", function()
    run(short .. short .. "for _ = 1, 2 do lahar.run { model = model, stop = 2, dt = 1, out = 'fine' } end")
    local folders = {}
    for i, entry in ipairs(results.record(out).runs) do folders[i] = entry.out end
    assert.same({ "out/case", "out/case/run2", "out/case/fine", "out/case/fine/run2" }, folders)
    assert.equal("time,x\n0,0\n1,1\n", results.read(out .. "/probes.csv"))
    assert.equal("time,x\n0,1\n1,2\n", results.read(out .. "/run2/probes.csv"))
    assert.equal("finished", results.record(out .. "/fine/run2").status)
    assert.matches("absolute path", run("lahar.run { model = model, stop = 1, dt = 1, out = '../x' }", 1))
    assert.equal("finished", results.record(out).status)
  end)

  it("cannot be shared by two processes", function()
    scratch:write("other.lua", "return {}")
    local output = run(short .. ("os.execute(%q)"):format(process.program() .. " run other.lua --out out/case"))
    assert.matches("another run is writing to 'out/case'", output, 1, true)
    assert.equal("time,x\n0,0\n1,1\n", results.read(out .. "/probes.csv"))
  end)

  it("keeps what was computed when a step or a probe fails", function()
    local source = "\nlahar.run { model = model, stop = 9, dt = 1, probes = probes }"
    run("function model.before_solve(x) assert(x < 2, 'no way') end" .. source, 1)
    assert.equal("time,x\n0,0\n1,1\n2,2\n", results.read(out .. "/probes.csv"))
    assert.matches('<Time Value="2"/>', results.read(out .. "/model.xdmf"), 1, true)
    local record = results.record(out)
    assert.same({ "failed", "failed", 2 }, { record.status, record.runs[1].status, record.runs[1].steps })
    assert.matches("no way", record.error)
    run("function probes.y(t) return 1 / (2 - t) end" .. source, 1)
    assert.equal("time,x,y\n0,0,0.5\n1,1,1\n", results.read(out .. "/probes.csv"))
    assert.equal("\137PNG", results.read(out .. "/probes.png"):sub(1, 4))
  end)

  it("says why it cannot be written, and leaves no part of a file", function()
    scratch:write("file", "")
    assert.matches("case.lua:2: cannot make the folder 'file'", run(short, 1, "--out file/inside"), 1, true)
    local output, status = process.run(("cd %s; trap '' XFSZ; ulimit -f 40; %s run case.lua"):format(
      process.quote(scratch.path), process.program()))
    assert.equal(1, status, output)
    assert.matches("case.lua:2: cannot write 'out/case/probes.nc': File too large", output, 1, true)
    assert.is_nil(lfs.attributes(out .. "/probes.nc") or lfs.attributes(out .. "/.lahar-partial"))
    assert.equal("failed", results.record(out).status)
  end)
end)
