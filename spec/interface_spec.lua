-- The public interface. A line of spec/interface.txt, once released, stays true for good.
local annotations = require "scripts.harness.reference.annotations"
local catalogue = require "scripts.harness.reference.catalogue"
local read = require("spec.support.results").read

local function absent(lines, from)
  local present, missing = {}, {}
  for _, line in ipairs(from) do present[line] = true end
  for _, line in ipairs(lines) do missing[#missing + 1] = not present[line] and line or nil end
  return missing
end

describe("the public interface", function()
  local entries
  setup(function() entries = catalogue() end)

  describe("#slow", function()
    local listed, facts = {}, nil
    setup(function()
      for line in io.lines "spec/interface.txt" do listed[#listed + 1] = line end
      facts = require "scripts.harness.reference.names"(entries)
    end)

    it("keeps every name, option, choice, default, field and flag", function()
      assert.is_true(#listed > 1000)
      assert.same({}, absent(listed, facts))
    end)

    it("has nothing that is not listed; scripts/reference adds it", function()
      assert.same({}, absent(facts, listed))
    end)
  end)

  it("is in the reference as it stands; scripts/reference writes that", function()
    for path, page in pairs(require "scripts.harness.reference.pages"(entries)) do
      assert.is_true(read(path) == page, path .. " is out of date")
    end
  end)

  it("has an annotation for every option, so that an editor completes it", function()
    local missing = {}
    for _, entry in ipairs(entries) do
      local fields = annotations.fields((annotations.types(entry.comment)))
      for name in pairs(entry.schema and entry.schema.options or {}) do
        missing[#missing + 1] = not fields[name] and entry.name .. " " .. name or nil
      end
    end
    assert.same({}, missing)
  end)

  it("gives one name one unit, in every call", function()
    local units, clashes = {}, {}
    -- These words have two meanings: `fix` sets several fields, and the others are of unlike things.
    local homonyms = { value = true, rate = true, a = true }
    for _, entry in ipairs(entries) do
      for name, option in pairs(entry.schema and entry.schema.options or {}) do
        units[name] = units[name] or option.unit
        if option.unit and option.unit ~= units[name] and not homonyms[name] then
          clashes[#clashes + 1] = ("%s %s: %s and %s"):format(entry.name, name, option.unit, units[name])
        end
      end
    end
    assert.same({}, clashes)
  end)
end)
