local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local support = require "spec.support"

-- Runs a script in this process, with other parameters and without files. Returns its summary and its run's result.
local function run_script(source, name, parameters)
  local result
  local shim = setmetatable({}, { __index = lahar })
  function shim.parameters(defaults)
    for key, value in pairs(parameters) do defaults[key] = defaults[key] ~= nil and value or nil end
    return defaults
  end
  function shim.run(options)
    options.out, options.quiet, options.picture, options.checkpoints = false, true, nil, nil
    result = lahar.run(options)
    return result
  end
  shim.material = setmetatable({}, { __index = lahar.material })
  function shim.material.drive(options)
    options.plot = nil
    local driven = lahar.material.drive(options)
    result = result or { steps = #driven.time - 1 }
    return driven
  end
  shim.coupling = setmetatable({}, { __index = lahar.coupling })
  function shim.coupling.compare(options)
    options.out, options.quiet, result = false, true, { steps = options.stop // options.dt }
    return lahar.coupling.compare(options)
  end
  function shim.sweep(options)
    local folder <close> = process.scratch()
    options.case, options.out, options.quiet = lfs.currentdir() .. "/examples/" .. options.case, folder.path, true
    local swept = lahar.sweep(options)
    result = { steps = #swept.cases }
    return swept
  end
  shim.plot = {}
  for kind, draw in pairs(lahar.plot) do
    shim.plot[kind] = function(options)
      local folder <close> = process.scratch()
      options.file = folder.path .. "/" .. options.file
      return draw(options)
    end
  end
  local environment = setmetatable({ require = function() return shim end }, { __index = _G })
  return assert(load(source, "@" .. name, "t", environment))(), result
end

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read "a"
end

describe("the example", function()
  for file in lfs.dir "examples" do
    if file:find "%.lua$" then
      it(file .. " takes its first steps", function()
        local summary, result = run_script(read("examples/" .. file), file, { stop = 0.01 })
        assert.is_true(result.steps > 0)
        assert.is_not_nil(next(summary))
        assert.is_truthy(read "docs/gallery.md":find("(../examples/" .. file, 1, true), "it is not in the gallery")
      end)
    end
  end
end)

describe("the dam break against an obstacle #slow", function()
  local source, parameters = read "examples/dam_break_obstacle.lua", { spacing = 0.008, stop = 0.3 }

  -- The loop that the manual shows, in place of the built-in scheme, reading the same probe.
  local function with_own_loop()
    local loop = assert(read "docs/coupling.md":match "## A scheme of your own.-```lua\n(.-)```")
    loop = loop:gsub("stop = 1.0", "stop = p.stop"):gsub("solid:commit%(%)", "%0 "
      .. "peak = math.max(peak, solid:sample('displacement', { 0.292, 0.08 })[1])")
    return source:match "^(.*)local coupled" .. "local peak = 0\n" .. loop .. "return { peak = peak }"
  end

  it("peaks among the published curves, by the built-in scheme and by the manual's loop alike", function()
    local summary, result = run_script(source, "example", parameters)
    assert.near(0.045, summary.peak, 0.004)
    assert.near(0.235, result.time:get(result.probes.tip_x:argmax()), 0.025)
    support.close(summary.peak, run_script(with_own_loop(), "own loop", parameters).peak, 0.01)
  end)
end)

describe("the dam break #slow", function()
  it("has the front that interFoam gives on a grid of 4 mm", function()
    local _, result = run_script(read "examples/dam_break.lua", "example", { stop = 0.2 })
    support.close(0.248, result.probes.front:get(101), 0.05)
    support.close(0.444, result.probes.front:get(201), 0.05)
  end)
end)

describe("the plate under water #slow", function()
  it("sags as CalculiX has it", function()
    support.close(7.27e-5, run_script(read "examples/plate_under_water.lua", "example", { stop = 0.1 }).sag, 0.02)
  end)
end)

describe("the calibration", function()
  it("finds the modulus with which Turek and Hron computed the sag", function()
    support.close(1.4e6, run_script(read "examples/calibration.lua", "example", {}).young, 0.01)
  end)
end)

describe("the laws written in Lua", function()
  -- The rubber's closed form leaves out its change of volume, of about the stress over the bulk modulus.
  for name, tolerance in pairs { mooney_rivlin = 1e-3, viscoelastic = 1e-8, kinematic_hardening = 1e-10 } do
    it("follow their closed forms: " .. name, function()
      assert.near(0, run_script(read("examples/" .. name .. ".lua"), name, {}).error, tolerance)
    end)
  end
end)
