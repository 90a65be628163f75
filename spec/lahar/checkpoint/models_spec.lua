-- Every kind of model goes on from a checkpoint, in a new process, with the bits of an unbroken run.
local process = require "spec.support.process"
local restart = require "spec.support.restart"
local results = require "spec.support.results"

-- The checkpoint before the last is the one after the warm-up. Pictures are left out, as in a sweep.
local CASE = [[
local lahar = require "lahar"
require("lahar.case").brief = true
local model, dt, steps = %s
local function energy() return model:stats().kinetic_energy or 0 end
lahar.run { model = model, stop = dt * (steps + 3), dt = dt, checkpoints = { every = dt * steps, keep = 9 },
  probes = { energy = energy } }
local summary = { time = model:time(), stable_dt = ("%%a"):format(model:stable_dt()) }
for _, name in ipairs(model:fields()) do
  summary[name] = require("lahar.core").sha256(require("lahar.core").array_bytes(model:field(name)))
end
return summary
]]

local function check(making)
  local scratch <close> = process.scratch()
  scratch:write("case.lua", CASE:format(making))
  restart.expect(0, scratch, "--out whole")
  process.run(("cd %s && cp -r whole broken && find broken -name '*.checkpoint' ! -name 00001.* -delete"):format(
    process.quote(scratch.path)))
  assert.matches("resumed at t = ", restart.expect(0, scratch, "--out broken --resume"))
  local run = results.record(scratch.path .. "/broken").runs[1]
  assert.is_true(run.resumed < run.time)
  restart.assert_same(scratch, "whole", "broken")
end

describe("a resumed run gives the same bits #slow:", function()
  for index, kind in ipairs(require "spec.support.models") do
    it(kind.name, function()
      check(("require('spec.support.models')[%d].make(), %a, %d"):format(index, kind.dt, kind.warm_up))
    end)
  end
end)

describe("a resumed scheme gives the same bits #slow:", function()
  for index, kind in ipairs(require "spec.support.schemes") do
    it(kind.name, function()
      check(("require('spec.support.schemes')[%d].make(), %a, 6"):format(index, kind.dt))
    end)
  end
end)
