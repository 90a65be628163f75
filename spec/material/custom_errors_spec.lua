local lahar = require "lahar"
local laws = require "spec.support.lua_laws"
local support = require "spec.support"

local m, I = lahar.math, lahar.math.identity
local neo_hookean = laws.energies.neo_hookean

-- An energy whose third line is the given statement.
local function with_line(statement)
  local source = "local m, energy = ...; local limit = 1.5\nreturn function(F) local J = F:det()\n" .. statement
    .. "\nreturn energy(F) end"
  return assert(load(source, "@law.lua"))(m, neo_hookean)
end

describe("what cannot be traced", function()
  for _, statement in ipairs {
    "if J < 1 then return 0 end", "if 1 <= J then J = 1 end", "while J > limit do J = J / 2 end",
    "J = math.log(J)", "J = math.sqrt(J)", "J = math.abs(J)", "J = math.max(J, 1)", "J = math.min(1, J)",
    "do return math.exp(J) end", "J = math.log(F)", "for _ = 1, J do end", "J = J % 2", "J = J // 1",
    "if J == 0 then return 0 end", "if J ~= 1.5 then J = 2 end", "local a = 'text'; J = F:trace() == 1e9 and a or 2",
    "if limit == J then J = 1 end", "if J == F[1][1] then J = 1 end", "pcall(function() return J == 1 end)",
    "if m.less(J, 1) then J = 1 end", "J = m.less(J, 1) and 1 or 2", "J = m.where(not m.less(J, 1), 1, 2)",
    "J = m.where(m.less(J, 1) or m.less(2, J), 1, 2)", "if m.less(J, 1) == true then J = 1 end",
    "J = m.where(J < 1, 1, 2)", "coroutine.wrap(function() return J == 1 end)()",
  } do
    it("is refused at its line: " .. statement, function()
      local ok, message = pcall(laws.energy, with_line(statement))
      assert.is_false(ok)
      assert.matches("^law%.lua:3: .*cannot be traced.*lahar%.math.*pointwise = true", message)
    end)
  end

  it("does not include branches on plain values, or tests for nil", function()
    laws.energy(with_line "if limit == 1.5 and J ~= nil and J ~= 'auto' and (J or 1) and F ~= J then J = J * 2 end")
  end)

  it("leaves a hook as it was", function()
    local function hook() end
    debug.sethook(hook, "c")
    pcall(laws.energy, with_line "if J == 0 then return 0 end")
    local found = debug.gethook()
    debug.sethook()
    assert.equal(hook, found)
  end)
end)

describe("material.custom", function()
  it("calls its function once", function()
    local calls = 0
    laws.respond(laws.energy(function(F)
      calls = calls + 1
      return neo_hookean(F)
    end), laws.gradients.general)
    assert.equal(1, calls)
  end)

  for _, pointwise in ipairs { false, true } do
    local function fails(form, f, state, ...)
      local options = { density = 1, [form] = f, state = state, pointwise = pointwise }
      support.fails(function() lahar.material.custom(options) end, ...)
    end
    local label = pointwise and ", pointwise" or ""

    it("refuses a result of the wrong kind" .. label, function()
      fails("energy", function(F) return F end, nil, "energy must return a number", "not a tensor")
      fails("energy", function() end, nil, "not nil")
      fails("energy", function(F) return m.less(F:det(), 1) end, nil, "energy must return a number")
      fails("stress", function(F) return F:det() end, nil, "stress must return a tensor", "not a number")
      fails("stress", function(F) return F - I, { a = 1 } end, { a = 0 }, "by assigning")
    end)

    it("refuses a law with no stiffness" .. label, function()
      fails("energy", function() return 3 end, nil, "no stiffness")
      fails("energy", function(F) return (F:det() - 1) ^ 2 end, nil, "no stiffness against shear")
      fails("energy", function(F) return F:dot(F) * F:det() ^ (-2 / 3) end, nil, "against a change of volume")
      fails("stress", function(F) return I - F end, nil, "no stiffness")
    end)

    it("refuses state that was not declared, or changes its kind" .. label, function()
      fails("stress", function(_, state) state.damge = 1 end, { damage = 0 }, "'damge'; did you mean 'damage'")
      fails("stress", function(F, state) return F * state.x end, nil, "no name 'x'")
      fails("stress", function(F, state) state.x = F end, { x = 0 }, "state.x starts as a number", "a tensor")
      fails("stress", function(F, state) return F + state.x end, { x = 1 }, "must start as one")
      fails("stress", function(F, state) state.x[3] = 1; return F end, { x = { 0, 0 } }, "a list of 2")
    end)

    it("refuses the principal values of an unsymmetric tensor" .. label, function()
      fails("energy", function(F) return F:principal_values() + 0 end, nil, "need a symmetric tensor")
    end)
  end

  it("refuses options that do not fit", function()
    local function fails(options, ...)
      options.density = 1
      support.fails(function() lahar.material.custom(options) end, ...)
    end
    fails({}, "exactly one of: energy, stress")
    fails({ energy = neo_hookean, state = { a = 0 } }, "an energy has no state")
    fails({ stress = neo_hookean, state = { a = "b" } }, "state.a must be a number")
    fails({ stress = neo_hookean, state = { a = 0 / 0 } }, "state.a must start finite")
    fails({ stress = neo_hookean, state = { 0 } }, "by name")
    fails({ energy = function(F) return F:symmetric():principal_directions()[1] end }, "an energy cannot use them")
  end)

  it("refuses a traced value that was kept outside `state`", function()
    local last
    local function forgetful(F)
      last = F:det() + (last or 0)
      return neo_hookean(F) + last
    end
    laws.energy(forgetful)
    support.fails(function() laws.energy(forgetful) end, "kept from an earlier function")
  end)
end)

describe("a Lua whose insides are not the known ones", function()
  local core, errors = require "lahar.core", require "lahar.errors"

  -- A fresh copy of the watcher, after `object[name]` has been replaced. Gives its warnings.
  local function warnings_with(object, name, replacement)
    local original, warn, warnings = object[name], errors.warn, {}
    finally(function() object[name], errors.warn = original, warn end)
    object[name], errors.warn = replacement, function(message) table.insert(warnings, message) end
    local watch = dofile(package.searchpath("lahar.trace.watch", package.path))
    for _ = 1, 2 do assert.same({ 3, 4 }, { watch(function(a) return a, a + 1 end, 3) }) end
    return warnings
  end

  it("is not this one", function() assert.same({}, warnings_with(core, "knows_frames", core.knows_frames)) end)

  for what, change in pairs {
    frames = { core, "knows_frames", function() return false end },
    instructions = { core, "watch_branches", function(_, handler, f, ...) return xpcall(f, handler, ...) end },
    dumps = { string, "dump", function() return "" end },
  } do
    it("still traces, and warns once, if they differ in their " .. what, function()
      local warnings = warnings_with(table.unpack(change))
      assert.equal(1, #warnings)
      assert.matches("cannot be seen", warnings[1])
    end)
  end
end)
