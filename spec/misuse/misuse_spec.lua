-- However a case misuses the interface, the call works or its error is clear, and what it leaves can be used.
-- Under scripts/sanitize this also shows that nothing leaks or is read after it has been freed.
local case = require "lahar.case"
local errors = require "lahar.errors"
local lahar = require "lahar"
local process = require "spec.support.process"
local schema = require "lahar.schema"
local trial = require "spec.misuse.trial"

-- Spoiling these would start programs, or they take no table of options. Their own specs try wrong ones.
local ELSEWHERE = { sweep = true, ["mesh.gmsh"] = true, ["mesh.read"] = true, ["mesh:define"] = true, parameters = true,
  ["results.open"] = true, ["results:redraw"] = true }

-- Each picture takes up to half a second, so only one in so many is drawn.
local STRIDES = { ["plot.lines"] = 3, ["plot.map"] = 30, ["plot.model"] = 15 }

local function thinned(list, stride)
  local kept = {}
  for i = 1, #list, stride do kept[#kept + 1] = list[i] end
  return kept
end

describe("misuse:", function()
  local scratch, before

  setup(function()
    scratch = process.scratch()
    before = { out = case.out, parameters = case.parameters, warn = errors.warn, threads = lahar.threads() }
    case.out, errors.warn = scratch.path, function() end
  end)

  teardown(function()
    case.out, case.parameters, errors.warn = before.out, before.parameters, before.warn
    lahar.threads(before.threads)
    scratch:remove()
  end)

  for _, kind in ipairs { "options", "arguments", "callbacks", "states" } do
    local attempts = require("spec.misuse." .. kind)
    for _, subject in ipairs(errors.sorted_keys(attempts)) do
      it(("%s of %s%s"):format(kind, subject, STRIDES[subject] and " #slow" or ""), function()
        assert.equal("", trial.faults(thinned(attempts[subject], STRIDES[subject] or 1)))
      end)
    end
  end

  it("refuses a step from inside a law of the same model, and goes on afterwards", function()
    local model, is_due
    model = trial.HOSTS.solid(lahar.material.custom { density = 1000, pointwise = true, stress = function(F)
      if is_due then model:step(1) end
      return 1e5 * (F * F:transpose() - lahar.math.identity)
    end })
    model:step(0.01)
    is_due = true
    assert.error_matches(function() model:step(0.01) end, "may read its model, but not change it")
    is_due = false
    model:step(0.01)
    assert.equal(0.02, model:time())
  end)

  it("leaves a row as it was if its new values are refused", function()
    local array = lahar.array { { 1, 2 } }
    assert.error_matches(function() array:set_row(1, { 3, 0 / 0 }) end, "NaN")
    assert.same({ 1, 2 }, array:row(1))
  end)

  it("has a sample of every call in the interface that takes options", function()
    local sampled, missing = require "spec.misuse.options", {}
    for line in io.lines "spec/interface.txt" do
      local name = line:gsub("^lahar%.", "")
      if schema.all[name] and not (sampled[name] or ELSEWHERE[name]) then table.insert(missing, name) end
    end
    assert.same({}, missing)
  end)
end)
