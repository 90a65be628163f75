-- Schemes on tiny and slow cases, with default options.
local coupled = require "spec.support.coupled"
local errors = require "lahar.errors"
local lahar = require "lahar"

local coupling, with = lahar.coupling, coupled.with

describe("the default tolerance", function()
  for _, name in ipairs { "dirichlet_neumann", "jacobi", "robin_neumann" } do
    it("serves a piston that swings by nanometres, under " .. name, function()
      for _, quantity in ipairs { "velocity", "displacement", "force" } do
        local problem = coupling.piston { displacement = 1e-8 }
        function problem.probe() return problem.structure:get "displacement":get(1) / 1e-8 end
        function problem.exact(t) return math.cos(5 * t) end
        local scheme = coupling[name](with(problem, { converge_on = quantity }))
        assert.near(0, coupled.largest_error(problem, scheme, 0.005, 1), 3e-4) -- the rule lags by w t (w dt)^2 / 12
      end
    end)
  end

  it("gives a tube under millipascals the answer of a tight one", function()
    local function swelling(options)
      local tube = coupling.tube { cells = 10, pressure = function(t) return 1e-3 * math.sin(1000 * t) ^ 2 end }
      coupling.dirichlet_neumann(with(tube, options)):step(1e-4, 20)
      return tube.structure:get "displacement"
    end
    local tight = swelling { tolerance = 1e-17, accelerator = coupling.iqn_ils {} }
    assert.near(0, (swelling {} - tight):norm(), 1e-3 * tight:norm())
  end)

  -- A structure whose answer is `respond` of the iterate.
  local function echo(respond, options)
    local zero = lahar.array { 0 }
    local flow, structure = { velocity = zero, force = zero }, { velocity = zero, force = zero }
    function flow:solve() self.force = self.velocity end
    function structure:solve() self.velocity = lahar.array { respond(self.force:get(1)) } end
    flow.commit, structure.commit = function() end, function() end
    local scheme = coupling.dirichlet_neumann(with({ flow = coupled.plain(flow), structure = coupled.plain(structure) },
      options))
    scheme:step(1)
    return scheme:records(), flow.velocity:get(1)
  end

  it("still accepts what meets it, where noise, a failure or max_iterations allows no better", function()
    local function noise(x) return x < 3e-7 and 4e-7 or -1e-3 end
    local function fragile(x) return x == 0 and 4e-7 or error "no answer" end
    local cases = { { noise }, { fragile }, { noise, { max_iterations = 1 } }, { noise, { max_iterations = 4 } } }
    for _, case in ipairs(cases) do
      local records, x = echo(table.unpack(case))
      assert.is_true(x < 3e-7 and records.residual:get(1) <= 4e-7)
      assert.is_true(records.iterations:get(1) <= (case[2] and case[2].max_iterations or 100))
    end
  end)

  it("is not what a tolerance of 1e-6 m/s means if that is given", function()
    assert.equal(1, echo(function() return 4e-7 end, { tolerance = 1e-6 }).iterations:get(1))
    assert.near(4e-7, select(2, echo(function() return 4e-7 end)), 4e-11)
  end)
end)

describe("staggered", function()
  it("warns once when the flow adds too much mass, and not below that", function()
    for added, warnings in pairs { [0.97] = 0, [1.2] = 1 } do
      local warn = stub(errors, "warn")
      coupling.staggered(with(coupled.piston(added))):step(1e-3, 200)
      warn:revert()
      assert.equal(warnings, #warn.calls)
    end
  end)
end)
