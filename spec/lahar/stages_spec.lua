local lahar = require "lahar"
local process = require "spec.support.process"
local restart = require "spec.support.restart"
local results = require "spec.support.results"
local support = require "spec.support"

local function counter()
  return { x = 0, solve = function(self, dt) self.dt = dt end, commit = function(self) self.x = self.x + self.dt end }
end

local function run(options)
  options.out, options.quiet, options.model = false, true, options.model or counter()
  return lahar.run(options)
end

describe("a run", function()
  it("stops after the step that meets its condition", function()
    local model = counter()
    local result = run { model = model, stop = 10, dt = 0.5, stop_when = function() return model.x > 1.2 end }
    assert.same({ true, 3, "the condition was met at t = 1.5 s" }, { result.stopped, result.steps, result.finding })
    result = run { duration = 2, dt = 0.5, stop_when = function() end }
    assert.same({ false, "the condition was not met by t = 2 s" }, { result.stopped, result.finding })
  end)

  it("goes on along the time axis of another, and loses no digits to it", function()
    local years = run { stop = 1e8, dt = 2.5e7 }
    local model, alone, seen = counter(), counter(), {}
    local result = run { model = model, after = years, duration = 1e-3, dt = 1e-5,
      probes = { t = function(t) return t end }, stop_when = function(t) seen[#seen + 1] = t end }
    run { model = alone, stop = 1e-3, dt = 1e-5 }
    assert.equal(alone.x, model.x)
    assert.same({ 1e8, 1e8 + 1e-3, 1e8 + 1e-3 }, { result.time:get(1), result.time:get(101), seen[100] })
    assert.equal(result.time, result.probes.t)
    assert.equal(4, run { after = run { stop = 3, dt = 1 }, stop = 7, dt = 1 }.steps)
  end)

  it("refuses what cannot be a stage", function()
    local first = run { stop = 100, dt = 50 }
    support.fails(function() run { dt = 1 } end, "needs the option 'stop'")
    support.fails(function() run { stop = 1, duration = 1, dt = 1 } end, "exactly one of: stop, duration")
    support.fails(function() run { stop = 5, dt = 1, after = first } end, "ended at 100 s; give a duration")
    support.fails(function() run { stop = 1, dt = 1, after = counter() } end, "what an earlier lahar.run has returned")
    support.fails(function() run { stop = 1, dt = 1, stage = "../up" } end, "a name that a folder can have")
    support.fails(function() run { stop = 1, dt = 1, stop_when = function() return 0 end } end, "true or false")
  end)
end)

describe("a stage", function()
  it("balances the energy of a free fall", function()
    local grid = lahar.grid { min = { 0, 0 }, max = { 1, 3 }, spacing = 0.1 }
    local block = lahar.mpm.new { grid = grid, gravity = { 0, -10 } }
    block:add { shape = lahar.shape.box { min = { 0.4, 2 }, max = { 0.6, 2.5 } },
      material = lahar.material.neo_hookean { density = 1000, young = 1e6, poisson = 0 } }
    local balance = run { model = block, stage = "fall", stop = 0.4 }.balance
    support.close(100 * 10 * 2.25, balance.before.potential_energy, 1e-12)
    support.close(100 * 4 ^ 2 / 2, balance.after.kinetic_energy, 1e-9)
    assert.near(0, balance.energy_lost, 800 / 200) -- first order in its 200 steps
    assert.near(0, balance.mass_error, 1e-12)
  end)

  it("balances the rain on a slope, and finds that it stands", function()
    local bank = lahar.porous.new {
      mesh = lahar.mesh.box { min = { 0, 0 }, max = { 2, 2 }, cells = { 1, 6 } }, gravity = { 0, -9.81 },
      water_table = 0, material = lahar.material.soil {
        skeleton = lahar.material.mohr_coulomb { density = 1600, young = 1e7, poisson = 0.3, friction_angle = 30,
          cohesion = 5e4 },
        porosity = 0.4, conductivity = 1e-4, retention = lahar.material.van_genuchten { alpha = 2e-4, n = 2 },
      },
    }
    bank:fix { on = "ymin" }
    bank:rain { on = "ymax", rate = 1e-6 }
    local result = run { model = bank, stage = "rain", duration = 1e4, dt = 5e3 }
    assert.equal("no failure by t = 10000 s", result.finding)
    support.close(1000 * 1e-6 * 2 * 1e4, result.balance.inflow, 1e-3)
    assert.near(0, result.balance.mass_error, 1e-4 * result.balance.inflow)
  end)
end)

describe("the chain from rain to impact #slow", function()
  local source = results.read "examples/rain_to_impact.lua"

  it("ends with a finding if the slope stands", function()
    local scratch <close> = process.scratch()
    scratch:write("case.lua", source)
    assert.matches("rain: finished.*no failure", restart.expect(0, scratch, "spacing=0.6 rain=1"))
    assert.same({ finding = "no failure by t = 172800 s" }, results.record(scratch.path .. "/out/case").summary)
  end)

  it("resumes to the same bits from both of its handovers", function()
    local scratch <close> = process.scratch()
    local killing = source:gsub("\nlocal %a+ = lahar.run {\n  stage = \"(%a+)\"", '\nmark "%1"%0')
    scratch:write("case.lua", restart.SEND .. 'require("lahar.case").brief = true\n'
      .. 'local function mark(stage) if os.getenv "AT" == stage then send "KILL" end end\n' .. killing)
    restart.expect(0, scratch, "spacing=0.6 --out whole")
    restart.expect(137, scratch, "spacing=0.6", "BREAK=1 AT=slide")
    restart.expect(137, scratch, "spacing=0.6 --resume", "BREAK=1 AT=impact")
    for _, stage in ipairs { false, "impact", "slide" } do -- and then from within each, without its last checkpoint
      local folder = ("%s/out/case/%s/checkpoints/"):format(scratch.path, stage)
      if stage then assert(os.remove(folder .. results.names(folder)[2])) end
      restart.expect(0, scratch, "spacing=0.6 --resume")
      restart.assert_same(scratch, "whole", "out/case")
    end
  end)
end)

describe("a case in stages #slow", function()
  -- Days of waiting, a dam break on a grid until its front passes a gauge, and the rest in pfem.
  local CASE = restart.SEND .. [[
local lahar = require "lahar"
local waves = require "spec.support.waves"
local p = lahar.parameters { last = 0.1 }
local function mark(place) if os.getenv "AT" == place then send "KILL" end end
require("lahar.case").brief = not os.getenv "DRAW"
local function passing(place, time) return function(t) return t > time and mark(place) or 0 end end
local function when_counted_to(most)
  local calls = 0
  return function() calls = calls + 1; return calls == most end
end

local wait = lahar.run { stage = "wait", model = { solve = function() end, commit = function() end }, stop = 1e6,
  dt = 43200.125, checkpoints = { every = 8e4 }, stop_when = when_counted_to(6),
  probes = { at = passing("wait", 2e5) } }
local start = wait.time:max()
local flow = lahar.flow.new { name = "lake", grid = lahar.grid { min = { 0, 0 }, max = { 2, 1 }, spacing = 0.05 },
  liquid = waves.WATER, gravity = { 0, -9.81 }, fill = lahar.shape.box { min = { 0, 0 }, max = { 0.6, 0.6 } } }
local burst = lahar.run { stage = "burst", after = wait, model = flow, duration = 5, frames = { every = 0.1 },
  checkpoints = { every = 0.05 }, probes = { at = passing("burst", start + 0.12) },
  stop_when = function() return flow:stats().bounds.max[1] > 1 end }
mark "before"
local pfem = waves.receiver(flow, 0.05)
lahar.handover { from = flow, to = pfem, lose = { "drops" } }
mark "after"
lahar.run { stage = "<surf>", after = burst, model = pfem, duration = p.last, dt = 0.01, frames = { every = 0.05 },
  checkpoints = { every = 0.03 }, probes = { at = passing("surf", burst.time:max() + 0.075) } }
return { momentum = pfem:stats().momentum, finding = burst.finding, balance = burst.balance }
]]
  local scratch
  setup(function()
    scratch = process.scratch()
    scratch:write("case.lua", CASE)
    restart.expect(0, scratch, "--out whole", "DRAW=1")
  end)
  teardown(function() scratch:remove() end)

  it("has one time axis and one report", function()
    local record, page = results.record(scratch.path .. "/whole"), results.read(scratch.path .. "/whole/report.html")
    for i, status in ipairs { "stopped", "stopped", "finished" } do assert.equal(status, record.runs[i].status) end
    for i = 2, 3 do
      local stored = lahar.results.open(scratch.path .. "/" .. record.runs[i].out)
      assert.equal(record.runs[i - 1].time, stored.time:get(1))
      assert.equal(record.runs[i - 1].time, stored:frame_times()[1])
      assert.equal(record.runs[i].time, stored:frame(-1):time())
    end
    support.close(360, record.handovers[1].mass, 0.01)
    for _, text in ipairs { "mass (kg/m)", "energy (J/m)", "handover from", "burst: animation",
      "&#60;surf&#62;: balances", "the condition was met", 'alt="stages.png"' } do
      assert.is_truthy(page:find(text, 1, true), text)
    end
    assert.equal(0, select(2, process.run(("%s plot %s/whole"):format(process.program(), process.quote(scratch.path)))))
    local drawn = results.read(scratch.path .. "/whole/stages.png")
    assert.is_true(drawn == results.read(scratch.path .. "/whole/plots/stages.png"))
  end)

  for _, place in ipairs { "wait", "burst", "before", "after", "surf" } do
    it("resumes to the same bits when killed at: " .. place, function()
      restart.expect(137, scratch, "", "BREAK=1 AT=" .. place)
      assert.matches("resumed at", restart.expect(0, scratch, "--resume"))
      restart.assert_same(scratch, "whole", "out/case")
    end)
  end

  it("lets a resumed stage last longer", function()
    restart.expect(0, scratch, "last=0.05")
    assert.not_matches("warning", restart.expect(0, scratch, "--resume"))
    restart.assert_same(scratch, "whole", "out/case")
  end)
end)
