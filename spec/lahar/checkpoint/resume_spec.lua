local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local restart = require "spec.support.restart"
local results = require "spec.support.results"
local support = require "spec.support"

-- A random walk without `save`, whose step to t = 8 sends `signal`. Its own lines start at 13.
local WALK = restart.SEND .. [[
local lahar = require "lahar"
local p = lahar.parameters { stop = 10, dt = 1, rate = 1, signal = "KILL", last = 20 }
require("lahar.case").brief = true
local walk = { x = 0, time = 0 }
function walk:solve(dt) self.dt = dt; if self.time == 7 then send(p.signal) end end
function walk:commit() self.x, self.time = self.x + p.rate * math.random(), self.time + self.dt end
function walk.mesh() return lahar.mesh.polyline { points = { { 0, 0 }, { 1, walk.x } } } end
local options = { model = walk, stop = p.stop, dt = p.dt, frames = { every = 2 }, checkpoints = { every = 3 },
  probes = { x = function() return walk.x end } }
]]
local SEEDED = WALK .. "math.randomseed(1)\n"
local RUN = "return { total = lahar.run(options).probes.x:sum() }"

describe("a run with checkpoints", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function expect(status, arguments, ...)
    local output = restart.expect(status, scratch, arguments, arguments:find "resume" and "" or "BREAK=1")
    for _, text in ipairs { ... } do assert.matches(text, output, 1, true) end
    return output
  end

  local function assert_as_unbroken(arguments)
    restart.expect(0, scratch, "--out whole " .. (arguments or ""))
    restart.assert_same(scratch, "whole", "out/case")
  end

  local function checkpoints()
    return results.names(scratch.path .. "/out/case/checkpoints")
  end

  local function alter(name, change)
    local path = "out/case/checkpoints/" .. name
    scratch:write(path, (change(results.read(scratch.path .. "/" .. path))))
  end

  it("goes on after SIGKILL, with its probes, frames and random numbers", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(137, "")
    assert.same({ "00001.checkpoint", "00002.checkpoint" }, checkpoints())
    expect(0, "--resume", "resumed at t = 6 s from out/case/checkpoints/00002.checkpoint")
    assert.same({ "00003.checkpoint", "00004.checkpoint" }, checkpoints())
    assert_as_unbroken()
    expect(0, "--resume", "resumed at t = 10 s")
    restart.assert_same(scratch, "whole", "out/case")
  end)

  it("writes one at SIGTERM, even if none was asked for", function()
    for _, line in ipairs { "", "options.checkpoints = nil\n" } do
      scratch:write("case.lua", SEEDED .. "options.frames.every = 5\n" .. line .. RUN)
      expect(143, "signal=TERM", "interrupted at t = 8 s")
      expect(0, "signal=TERM --resume", "resumed at t = 8 s")
      assert_as_unbroken "signal=TERM"
    end
  end)

  it("starts from the beginning if there is none, and without --resume", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(0, "--resume", "no checkpoint in out/case")
    assert.not_matches("resumed", expect(0, "stop=2"))
    assert.same({ "00001.checkpoint" }, checkpoints())
  end)

  it("draws an unseeded set-up as it did before", function()
    scratch:write("case.lua", WALK .. "print('drawn', math.random(0))\n" .. RUN)
    local drawn = expect(137, ""):match "drawn%s+%S+"
    expect(0, "--resume", drawn)
    assert.not_matches(drawn, expect(137, ""), 1, true)
  end)

  it("may get another stop or dt, but no other parameter", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(0, "stop=5")
    local record = results.read(scratch.path .. "/out/case/run.json")
    expect(1, "rate=2 --resume", "case.lua:14: cannot resume", "rate was 1 and is now 2")
    expect(1, "stop=4 --resume", "it is at t = 5 s, after the stop at 4 s")
    assert.equal(record, results.read(scratch.path .. "/out/case/run.json"))
    expect(0, "--resume")
    assert_as_unbroken()
    expect(0, "stop=11 dt=0.5 --resume")
    assert.same({ 9, 10, 10.5, 11 }, lahar.results.open(scratch.path .. "/out/case").time:rows(10, 13):totable())
  end)

  it("refuses other probes or another model", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(137, "")
    scratch:write("case.lua", SEEDED .. "options.probes.y = options.probes.x\n" .. RUN)
    expect(1, "--resume", "'case.lua' has changed", "its probes are (x), and the run's are (x, y)")
    scratch:write("case.lua", SEEDED .. "options.model = lahar.coupling.piston {}.flow.model\n" .. RUN)
    expect(1, "--resume", "cannot resume", "another kind of model")
  end)

  it("names a damaged one, and uses the one before", function()
    scratch:write("case.lua", SEEDED .. RUN)
    for _, damage in ipairs {
      function(bytes) return bytes:sub(1, #bytes // 2) end,
      function(bytes) return bytes:sub(1, 99) .. string.char(bytes:byte(100) ~ 1) .. bytes:sub(101) end,
      function() return "" end,
    } do
      expect(137, "")
      alter("00002.checkpoint", damage)
      expect(0, "--resume", "'out/case/checkpoints/00002.checkpoint' is damaged", "resumed at t = 3 s")
      assert_as_unbroken()
    end
    for _, name in ipairs(checkpoints()) do alter(name, string.reverse) end
    expect(1, "--resume", "00003.checkpoint' is damaged", "every checkpoint in 'out/case/checkpoints' is damaged")
    restart.assert_same(scratch, "whole", "out/case")
  end)

  it("refuses a newer one, and a newer ledger, by name", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(137, "")
    alter("00002.checkpoint", function(bytes) return bytes:gsub("1", "2", 1) end)
    expect(1, "--resume", "00002.checkpoint' is in version 2 of the format lahar.checkpoint", "newer Lahar")
    scratch:write("out/case/.lahar-files", "lahar.files 2\n")
    expect(1, "", ".lahar-files' is in version 2 of the format lahar.files")
  end)

  it("keeps the last one when the next cannot be written", function()
    scratch:write("case.lua", SEEDED .. [[
      local notes = ""
      function options.probes.size(t) notes = ("x"):rep(t > 4 and 1e6 or 0); return #notes end
    ]] .. RUN)
    local output = process.run(("cd %s; ulimit -f 1000; %s run case.lua"):format(process.quote(scratch.path),
      process.program()))
    assert.matches("cannot write 'out/case/checkpoints/00002.checkpoint': File too large", output, 1, true)
    assert.same({ "00001.checkpoint" }, checkpoints())
    expect(0, "--resume", "resumed at t = 3 s")
    assert_as_unbroken()
  end)

  it("says that the disk is full, wherever that happens, and goes on once there is room #slow", function()
    scratch:write("case.lua", SEEDED .. RUN)
    local mount = "cd %s && mkdir -p disk out && unshare -rm sh -c 'mount -t tmpfs -o size=%dk none disk && %s'"
    if select(2, process.run(mount:format(process.quote(scratch.path), 4, "true"))) ~= 0 then
      return pending "this system does not let a user mount a small disk"
    end
    scratch:write("fill", process.program() .. " run case.lua --out disk/case; echo status $?; cp -r disk/case out")
    for size = 108, 180, 8 do
      local output = process.run("rm -rf " .. process.quote(scratch.path .. "/out") .. "; "
        .. mount:format(process.quote(scratch.path), size, "sh fill"))
      assert.matches("case.lua:14: cannot [^\n]* 'disk/case/[^\n]*: No space left on device\nstatus 1", output)
      local had_one = lfs.attributes(scratch.path .. "/out/case/checkpoints") and checkpoints()[1]
      assert.is_true(size < 180 or had_one ~= nil)
      assert.not_matches("damaged", expect(0, "--resume", had_one and "resumed at" or "no checkpoint"))
      assert_as_unbroken()
    end
  end)

  it("goes on without frames that were deleted", function()
    scratch:write("case.lua", SEEDED .. RUN)
    expect(137, "")
    os.remove(scratch.path .. "/out/case/frames/00001.h5")
    expect(0, "--resume")
    assert.same({ 0, 4, 6, 8, 10 }, lahar.results.open(scratch.path .. "/out/case"):frame_times())
    assert.not_matches("00001.h5", results.read(scratch.path .. "/out/case/model.xdmf"), 1, true)
  end)

  it("still links to a large wall", function()
    scratch:write("case.lua", SEEDED .. [[
      local ground = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 100, 100, 0 } }
      function walk.mesh() return lahar.mesh.polyline { points = { { 0, 0, 0 }, { 1, 0, walk.x } } } end
      function walk.walls() return { ground } end
    ]] .. RUN)
    expect(137, "")
    expect(0, "--resume")
    assert_as_unbroken()
  end)

  it("cannot be resumed while it runs", function()
    scratch:write("case.lua", SEEDED .. ([[
      function options.probes.y(t)
        if t == 4 and os.getenv "BREAK" then os.execute(%q) end
        return 0
      end
    ]]):format("env -u BREAK " .. process.program() .. " run case.lua --resume") .. RUN)
    expect(137, "", "another run is writing to 'out/case'")
  end)

  it("resumes in the right one of several runs", function()
    scratch:write("case.lua", SEEDED .. [[
      local totals = {}
      for i, stop in ipairs { p.stop / 5, 3, 4, p.last } do
        options.stop, options.out = stop, i ~= 2
        options.checkpoints = i > 2 and { every = 3 } or nil
        totals[i] = lahar.run(options).probes.x:sum()
        walk.x = walk.x + math.random()
      end
      return totals]])
    expect(137, "")
    expect(0, "--resume", "resumed at t = 4 s from out/case/run2/", "resumed at t = 6 s from out/case/run3/")
    assert_as_unbroken()
    expect(0, "last=22 --resume", "resumed at t = 20 s")
    assert_as_unbroken "last=22"
    expect(0, "last=22 stop=5 --resume", "is out of date")
    assert_as_unbroken "last=22 stop=5"
  end)

  it("keeps the variables of the case that the run has changed, and no others", function()
    scratch:write("case.lua", SEEDED .. [[
      local Tally = { add = function(self, x) self.sum = self.sum + x end }
      Tally.__index = Tally
      local bar = lahar.fem.new { mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } },
        material = lahar.material.linear_elastic { density = 1, young = 1, poisson = 0 }, analysis = "implicit" }
      local asked, early, log, seen, gone = 0, nil, {}, lahar.array.zeros(1), { once = true }
      local unused = lahar.pfem.new { spacing = 1 }
      bar:load { on = "xmax", force = function() asked = asked + 1; return { 1e-4 * asked, 0 } end }
      local function counter()
        local count = 0
        return function() count = count + 1; return count end
      end
      options.probes.count = counter()
      function options.probes.bar(t)
        bar:step(1)
        if t == 2 then early, gone.once = bar:save(), nil end
        log[t] = { tally = t > 0 and log[t - 1].tally or setmetatable({ sum = 0 }, Tally), zero = -0.0 }
        if t == 1 then log[t].tally = setmetatable({ sum = 0 }, Tally) end
        log[t].tally:add(t)
        seen:set(1, 1, seen:get(1) + walk.x)
        Global = (Global or 0) + 1
        return bar:stats().centre[1]
      end
      lahar.run(options)
      bar:restore(early)
      unused:add_wall { mesh = walk.mesh() }
      return { bar:stats().centre[1], log[1].tally.sum, tostring(1 / log[3].zero), seen, Global, gone, p.stop }]])
    expect(137, "stop=9")
    assert.not_matches("warning", expect(0, "--resume"))
    assert_as_unbroken()
  end)

  it("calls a model's own save and restore, and says what cannot be stored", function()
    scratch:write("case.lua", SEEDED .. [[
      function walk:save() return { self.x, self.time } end
      function walk:restore(state) self.x, self.time = table.unpack(state); print "restored" end
      local later
      function options.probes.y(t) later = function() return t, later end; return 0 end
    ]] .. RUN)
    expect(137, "", "checkpoints leave out 'later', which holds a function")
    expect(0, "--resume", "restored")
    assert_as_unbroken()
    local unstorable = "function walk.save() return { function() end } end; walk.restore = print\n"
    scratch:write("case.lua", SEEDED .. unstorable .. RUN)
    expect(1, "", "case.lua:15: a checkpoint cannot hold a function, which a model's save() gave")
    assert.equal("finished", results.record(scratch.path .. "/out/case").status)
  end)

  it("takes a model of a class, and the parts that its save forgets, and leaves other tables alone", function()
    scratch:write("case.lua", SEEDED .. [[
      local Outer = {}
      function Outer:solve(dt) walk:solve(dt); self.flow:solve(dt) end
      function Outer:commit() walk:commit(); self.flow:commit(); self.count = self.count + 1 end
      function Outer:parts() return { walk, assert(self.flow) } end
      function Outer:save() return self.count + 0 end
      function Outer:restore(count) self.count = count end
      options.model = setmetatable({ count = 0, flow = lahar.coupling.piston {}.structure.model }, { __index = Outer })
      local lists = setmetatable({}, { __index = function(lists, key) lists[key] = {}; return lists[key] end })
      lahar.run(options)
      assert(next(lists) == nil and options.model.count == 10)
      return { walk.x, options.model.flow:field "displacement" }]])
    expect(137, "")
    expect(0, "--resume", "resumed at t = 6 s")
    assert_as_unbroken()
  end)

  it("ends without an error where a solver has failed, and stays there", function()
    scratch:write("case.lua", SEEDED .. [[
      setmetatable(walk, { __name = "lahar.slope" })
      function walk:failure() return self.time >= 5 and { reason = "it slid", time = 4.5 } or nil end
      local result = lahar.run(options)
      return { at = result.time:max(), reason = result.failure.reason }]])
    for _, arguments in ipairs { "", "--resume" } do
      expect(0, arguments, "stopped at t = 4.5 s", 'reason = "it slid"')
      assert.same({ 0, 2, 4, 4.5 }, lahar.results.open(scratch.path .. "/out/case"):frame_times())
    end
  end)

  it("refuses options that make no sense", function()
    local function run(options)
      options.model, options.stop, options.dt = results.ramp(), 1, 1
      return function() lahar.run(options) end
    end
    support.fails(run { checkpoints = { every = 1 }, out = false }, "no checkpoints")
    support.fails(run { checkpoints = { every = 0 } }, "every is 0 s")
    support.fails(run { checkpoints = {} }, "needs the option 'every'")
    assert.is_nil(lfs.attributes(scratch.path .. "/out"))
  end)
end)
