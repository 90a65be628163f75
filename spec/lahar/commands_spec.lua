local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"
local stored = require "lahar.plot.stored"
local support = require "spec.support"

describe("the everyday command", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function expect(status, arguments, ...)
    local output, actual = results.lahar(scratch, arguments)
    assert.equal(status, actual, output)
    for _, piece in ipairs { ... } do assert.matches(piece, output, 1, true) end
  end

  it("`new` copies an example with what it needs, and replaces nothing", function()
    expect(0, "new", "piston", "pushes a column of water along a pipe.\n")
    expect(0, "new calibration 'my study/fit'", "lahar run 'my study/fit.lua'")
    assert.same({ "fit.lua", "turek_hron_bar.lua" }, results.names(scratch.path .. "/my study"))
    scratch:write("piston.lua", "mine")
    expect(1, "new piston", "exists already")
    assert.equal("mine", results.read(scratch.path .. "/piston.lua"))
    expect(2, "new pistn", "did you mean 'piston'?")
  end)

  it("`check` reports the size of a model, and its faults, without a step or a file", function()
    local source = results.PRELUDE .. [[local p = lahar.parameters { group = "ymin", field = "stress", own = false }
      local bar = lahar.fem.new { name = "bar", analysis = "implicit",
        mesh = lahar.mesh.box { min = { 0, 0 }, max = { 2, 1 }, cells = { 4, 2 }, element = "quad4" },
        material = lahar.material.linear_elastic { density = 1000, young = 1e6, poisson = 0 } }
      bar:fix { on = p.group }
      lahar.plot.model { model = bar, file = "start.png" }
      if p.own then bar:step(1) end
      pcall(print, lahar.run { model = bar, stop = 2, dt = 0.1, picture = { field = p.field } })
      os.exit(7)]]
    scratch:write("case.lua", source)
    expect(0, "check case.lua", "fem 'bar'", "15 nodes, 8 cells", "2000 kg", "(0, 0) to (2, 1) m", "20 steps of 0.1 s")
    expect(0, "check case.lua own=true", "steps its models itself")
    expect(1, "check case.lua group=ymni", "case.lua:6:", "did you mean 'ymin'?")
    expect(1, "check case.lua field=strss", "case.lua:9:", "did you mean 'stress'?")
    scratch:write("case.lua", (source:gsub("implicit", "static"):gsub("bar:fix", "print")))
    expect(0, "check case.lua", "'bar' is static, and is fixed nowhere")
    assert.same({ "case.lua" }, results.names(scratch.path))
  end)

  it("`plot` draws stored results again, and leaves them as they are", function()
    results.case(scratch, "lahar.run { model = model, stop = 2, dt = 1, probes = probes }")
    scratch:write("m.csv", "t,x\n1,1.1\n")
    expect(0, "plot out/case/", "plots/last_frame.png", "plots/report.html")
    local out = scratch.path .. "/out/case"
    assert.is_true(results.read(out .. "/probes.png") == results.read(out .. "/plots/probes.png"))
    expect(0, "plot out/case x --data m.csv --out fit.svg")
    expect(0, "plot out/case --time 0.1 --out start.png")
    assert.matches("<svg", results.read(scratch.path .. "/fit.svg"))
    expect(1, "plot out/case y", "has no result 'y'")
    expect(0, "run case.lua")
  end)

  it("with no words gives a prompt, which outlives an error", function()
    scratch:write("typed",
      "local a = lahar.array { 1, 2 }\nerror 'oops'\nfor i = 1, 2 do\na = a * 3 end\na:sum(), { x = { 1 } }\n")
    expect(0, "< typed", "prompt:1: oops", "27.0\t{ x = { 1 } }")
  end)

  it("`run` takes a case however it was saved", function()
    local source = "#!lahar run\n-- é\nprint('é', 1.5)\nerror 'here'\n"
    local wide = source:gsub(utf8.charpattern, function(letter) return ("<I2"):pack(utf8.codepoint(letter)) end)
    for _, bytes in ipairs { "\xff\xfe" .. wide, (wide:gsub("(.)(.)", "%2%1")), source:gsub("\n", "\r") .. "\26" } do
      scratch:write("case.lua", bytes)
      expect(1, "run case.lua", "é\t1.5", "case.lua:4: here")
    end
    scratch:write("case.lua", "print(“a”)")
    expect(1, "run case.lua", "curly quote")
  end)

  describe("`plot`, with measurements,", function()
    local run = { time = lahar.array { 0, 1 }, columns = { "force", "tip_x" }, units = { tip_x = "m" },
      probes = { force = lahar.array { 0, 1 }, tip_x = lahar.array { 0, 1 } } }

    local function overlay(bytes, ...)
      local charts = stored.charts(stored.of_run(run), { ... }, scratch:write("m.csv", bytes))
      return { charts[#charts].series[2].x, charts[#charts].series[2].y }
    end

    local CLEAN = "time,tip_x\n0.5,0.25\n1,-2e-3\n"

    it("finds the columns however they were saved", function()
      for _, bytes in ipairs {
        CLEAN, "\xff\xfe" .. CLEAN:gsub(",", "\t"):gsub(".", "%0\0"), (CLEAN:gsub(",", ";"):gsub("%.", ",")),
        "Test 3, flume 2\r\n\r\n" .. CLEAN:upper():gsub("\n", ",\r\n,,\r\n"), "# " .. CLEAN:gsub(",", " "),
        (CLEAN:gsub("\n", "\ns,m\n", 1)), 'note,Tip X [m],t (s)\n"a, b",0.25,0.5\nc,,0.7\nd,-2e-3,1\n',
      } do
        assert.same({ { 0.5, 1 }, { 0.25, -2e-3 } }, overlay(bytes))
      end
      assert.same({ { 1 }, { 3 } }, overlay("t,a,b\n1,2,3\n", "tip_x=B"))
      assert.same({ { 1 }, { 2 } }, overlay("1,2\n", "tip_x"))
    end)

    it("gives every curve the same axis across", function()
      local charts = stored.charts(stored.of_run(run), {}, scratch:write("m.csv", "t,tip_x\n0,0\n50,1\n"))
      assert.same({ -1, 51 }, { charts[1].x.min, charts[2].x.max })
    end)

    it("refuses what it could misread", function()
      support.fails(function() overlay "time,tip_x (mm)\n1,2\n" end, "is in mm, and tip_x in m")
      support.fails(function() overlay "t,a,b\n1,2,3\n" end, "force=COLUMN", "t, a, b")
      support.fails(function() overlay(CLEAN .. "2,oops\n") end, "line 4", "'oops'")
      support.fails(function() overlay "time,tip_x\noops,1\n1,2\n" end, "line 2", "'oops'")
    end)
  end)
end)
