-- What the first release stored of each kind of model must open whole, and resume. Each folder's summary has the size
-- of every field at the checkpoint, and two steps later.
local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"

local FIXTURE = "spec/fixtures/release_1"

-- Those that a solver's own state gives. Others may be derived in a better way since.
local MOTION = { position = true, velocity = true, displacement = true, liquid_fraction = true, water_pressure = true }

local function assert_like(expected, found, tolerance, when)
  for name, size in pairs(expected) do
    assert.is_number(found[name], ("the field '%s' has gone"):format(name))
    if MOTION[name:match "[^.]*$"] then assert.near(size, found[name], tolerance * size, name .. when) end
  end
end

describe("what the first release stored of #slow", function()
  local scratch, folder

  setup(function()
    scratch = process.scratch()
    folder = scratch.path .. "/release_1"
    local command = "cp -r %s spec/fixtures/version_1.cluster %s && cd %s && tar xf stored.tar.xz"
    assert.same({ "", 0 }, { process.run(command:format(FIXTURE, process.quote(scratch.path), process.quote(folder))) })
    -- Pictures would take most of the time.
    scratch:write("release_1/brief.lua", 'require("lahar.case").brief = true ' .. results.read(FIXTURE .. "/case.lua"))
  end)
  teardown(function() scratch:remove() end)

  for _, kind in ipairs(require("lahar.errors").sorted_keys(dofile(FIXTURE .. "/models.lua"))) do
    it(kind .. " opens and resumes", function()
      local stored = lahar.results.open(folder .. "/" .. kind)
      local before, times = stored.summary, stored:frame_times()
      assert.equal(5, #stored.time)
      assert.near(0, (stored.probes.clock - stored.time):norm(), 1e-12 * before.time)
      for _, name in ipairs(#times > 0 and stored:frame(-1):fields() or {}) do
        local size = before.stored[name]
        if size then assert.near(size, stored:frame(-1):field(name):norm(), 1e-6 * size, name) end
      end

      local output, status = process.run(("cd %s && %s run brief.lua kind=%s --out %s --resume"):format(
        process.quote(folder), process.program(), kind, kind))
      assert.equal(0, status, output)
      assert.not_matches("warning", output)
      local record = results.record(folder .. "/" .. kind)
      assert.near(before.time * 4 / 6, record.runs[1].resumed, 1e-12 * before.time)
      assert.near(before.time, record.summary.time, 1e-12 * before.time)
      assert_like(before.stored, record.summary.stored, 1e-9, " at the checkpoint")
      assert_like(before.later, record.summary.later, 0.1, " two steps later") -- a method may have been improved
    end)
  end
end)
