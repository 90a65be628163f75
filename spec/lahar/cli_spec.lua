local process = require "spec.support.process"
local results = require "spec.support.results"

describe("the program", function()
  local scratch, out
  before_each(function()
    scratch = process.scratch()
    out = scratch.path .. "/out/case"
  end)
  after_each(function() scratch:remove() end)

  local function expect(status, pieces, output, actual)
    assert.equal(status, actual, output)
    for _, piece in ipairs(pieces) do assert.matches(piece, output, 1, true) end
    assert.not_matches("traceback", output)
  end

  it("gives its version and help", function()
    expect(0, { "lahar " .. require("lahar").version, "vector level" }, results.lahar(scratch, "--version"))
    expect(0, { "usage:", "mesh.box" }, results.lahar(scratch, "help"))
    expect(0, { "model (table, required)", "every (" }, results.lahar(scratch, "help lahar.run"))
    expect(0, { "plot.lines", "plot.model" }, results.lahar(scratch, "help plot"))
    expect(0, { "lahar.mesh.polyline:" }, results.lahar(scratch, "help polyline"))
    expect(0, { "elements\n  material (", 'default { kind = "solid" }' }, results.lahar(scratch, "help fem.new"))
    expect(0, { 'of "x" | "y"', "\n\nporous:fix:" }, results.lahar(scratch, "help fix"))
    assert(require("lfs").attributes((results.lahar(scratch, "help linalg.solve"):match "See (.*)\n")))
    expect(2, { "did you mean 'plot.lines'?" }, results.lahar(scratch, "help plot.lnies"))
    expect(2, { "did you mean 'mesh'?" }, results.lahar(scratch, "help mseh"))
  end)

  it("refuses a wrong command line with status 2", function()
    for arguments, message in pairs {
      ["rnu case.lua"] = "did you mean 'run'?", run = "needs a case", ["run c.lua --thraeds 2"] = "'--threads'?",
      ["run c.lua --threads 0"] = "from 1 to", ["run c.lua --out"] = "needs a value", ["run c.lua a 2"] = "name=value",
      ["run c.lua a=1 a=2"] = "given twice",
    } do
      expect(2, { message }, results.lahar(scratch, arguments))
    end
  end)

  it("reports a failed case with its file and line, and status 1", function()
    expect(1, { "cannot open none.lua" }, results.lahar(scratch, "run none.lua"))
    expect(1, { "case.lua:2:" }, results.case(scratch, "local = 1"))
    expect(1, { "case.lua:3: bare" }, results.case(scratch, "\nerror('bare', 0)"))
    expect(1, { "case.lua: summary.peak is not finite" }, results.case(scratch, "return { peak = 0 / 0 }"))
    assert.same({ "case.lua" }, results.names(scratch.path))
  end)

  it("gives the line of a call that a case returns, and of an error inside the package", function()
    expect(1, { "case.lua:3: run needs" }, results.case(scratch, "\nreturn lahar.run {}"))
    expect(1, { "lahar: case.lua:2: " }, results.case(scratch, "require('lahar.errors').sorted_keys(1)"))
  end)

  it("runs a case with a byte order mark and a #! line, and its modules, from a folder of any name", function()
    local folder = "a b;c?%1'é"
    assert(require("lfs").mkdir(scratch.path .. "/" .. folder))
    scratch:write(folder .. "/beside.lua", "return 7")
    scratch:write(folder .. "/c.lua",
      "\u{FEFF}#!lahar run\r\nrequire 'lahar' print((require 'beside'))\r\nerror 'here'")
    local command = "run " .. process.quote(folder)
    expect(1, { "7\n", folder .. "/c.lua:3: here" }, results.lahar(scratch, command .. "/c.lua"))
    local plain = process.run(process.lua() .. " " .. process.quote(scratch.path .. "/" .. folder .. "/c.lua"))
    assert.matches("^7\n", plain)
    expect(1, { "cannot read" }, results.lahar(scratch, command))
  end)

  local declares = "local p = lahar.parameters { n = 3, young = 1e6, law = 'a', wet = true, at = { 0, 0 } }\n"

  it("gives each parameter the type of its default, and stores them with the summary", function()
    expect(0, { "half = 1.25\n", 'law = "12"' }, results.case(scratch, declares ..
      "return { half = p.n / 2, law = p.law, kind = math.type(p.young), rows = lahar.array(p.at) }",
      "n=2.5 young=2 law=12 wet=false at=1,2e-3,3 --threads=3"))
    local record = results.record(out)
    assert.same({ n = 2.5, young = 2, law = "12", wet = false, at = { 1, 2e-3, 3 } }, record.parameters)
    assert.same({ half = 1.25, law = "12", kind = "float", rows = { 1, 2e-3, 3 } }, record.summary)
    assert.same({ "lahar.run", 1, "finished", 3 },
      { record.format, record.format_version, record.status, record.threads })
  end)

  it("refuses a bad parameter before it touches an earlier result", function()
    local source = declares .. "lahar.run { model = model, stop = 1, dt = 1, probes = probes }"
    expect(0, { "results in out/case" }, results.case(scratch, source))
    local before = results.read(out .. "/run.json")
    for argument, message in pairs {
      ["yuong=1"] = "did you mean 'young'?", ["young=nan"] = "finite number", ["young=1e999"] = "finite number",
      ["young="] = "finite number", ["wet=1"] = "true or false", ["at=1,,2"] = "list of finite numbers",
    } do
      expect(1, { "case.lua:2: ", message }, results.case(scratch, source, argument))
    end
    expect(1, { "case.lua:3: ", "did you mean 'young'?" }, results.case(scratch, declares .. "print(p.yong)"))
    expect(1, { "case.lua:2: ", "declared none" }, results.case(scratch, source:sub(#declares + 1), "n=1"))
    expect(1, { "declared none" }, results.case(scratch, "return {}", "n=1"))
    expect(1, { "in one call" }, results.case(scratch, declares .. declares))
    assert.equal(before, results.read(out .. "/run.json"))
  end)

  it("finds modules and files beside the case, and hashes them", function()
    process.run(("mkdir %s/'a b'"):format(process.quote(scratch.path)))
    scratch:write("a b/helper.lua", "return 7")
    scratch:write("a b/data", ("a"):rep(1000000))
    scratch:write("a b/two", "abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq")
    scratch:write("a b/c.lua", [[local case = require "lahar.case"
      case.note_input(case.resolve "data"); case.note_input(case.resolve "two")
      return { n = require "helper" + 0 }]])
    expect(0, { "n = 7" }, results.lahar(scratch, "run 'a b/c.lua' --out 'my out/'"))
    local inputs = results.record(scratch.path .. "/my out").inputs
    -- The examples of FIPS 180-2.
    assert.equal("cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0", inputs["a b/data"])
    assert.equal("248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1", inputs["a b/two"])
    for _, path in ipairs { "a b/c.lua", "a b/helper.lua" } do
      assert.equal(process.run("sha256sum <" .. process.quote(scratch.path .. "/" .. path)):sub(1, 64), inputs[path])
    end
  end)

  it("shares a case with the plain interpreter", function()
    scratch:write("case.lua", results.PRELUDE .. declares ..
      "print(lahar.run { model = model, stop = p.n, dt = 1 }.steps .. ' taken')")
    expect(0, { "5 taken" },
      process.run(("cd %s && %s case.lua n=5"):format(process.quote(scratch.path), process.lua())))
    assert.equal("finished", results.record(out).status)
  end)

  it("prints where the time went, in phases that add up", function()
    expect(0, { "output: frames", "Lua and other", "total" },
      results.case(scratch, "lahar.run { model = model, stop = 1, dt = 1 }", "--profile"))
    local record, sum = results.record(out), 0
    for _, phase in pairs(record.phases) do sum = sum + phase.seconds end
    assert.near(record.seconds, sum, 1e-9)
  end)

  -- Not os.execute, which ignores the signal while it waits.
  local signal = "local function send(name) io.popen('kill -' .. name .. ' $PPID'):close() end\n"

  it("ends the step after Ctrl-C, with the results whole and status 130", function()
    expect(130, { "interrupted at t = 3 s" }, results.case(scratch, signal .. [[
      function model.before_solve(x) if x == 2 then send "INT" end end
      pcall(lahar.run, { model = model, stop = 1e3, dt = 1, probes = probes })
      os.exit(7)]]))
    assert.equal("time,x\n0,0\n1,1\n2,2\n3,3\n", results.read(out .. "/probes.csv"))
    assert.equal("interrupted", results.record(out).status)
    assert.matches('<Time Value="3"/>', results.read(out .. "/model.xdmf"), 1, true)
  end)

  it("stops a loop of the case's own after Ctrl-C", function()
    expect(130, { "case.lua:3: interrupted" }, results.case(scratch, signal ..
      "for step in lahar.steps { stop = 1e7, dt = 1 } do if step.index == 3 then pcall(send, 'INT') end end"))
  end)

  it("shows progress in a log, keeps the probes of a killed run, and clears up after it #slow", function()
    expect(137, { " %  t = ", " left\n" }, results.case(scratch, signal .. [[
      function model.before_solve(x)
        if x == 2 then os.execute "sleep 1.1" elseif x == 5 then send "KILL" end
      end
      lahar.run { model = model, stop = 10, dt = 1, frames = { every = 1 }, probes = probes }]]))
    assert.matches("^time,x\n0,0\n1,1\n2,2\n3,3\n", results.read(out .. "/probes.csv"))
    assert.equal("running", results.record(out).status)
    expect(0, {}, results.case(scratch, "return {}"))
    assert.same({ "report.html", "run.json" }, results.names(out))
  end)
end)
