local coupled = require "spec.support.coupled"
local lahar = require "lahar"
local process = require "spec.support.process"
local support = require "spec.support"

local coupling, fails = lahar.coupling, support.fails

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read "a"
end

local function run_case(folder, source)
  folder:write("case.lua", source)
  local output, status = process.run(("%s run %s --out %s"):format(process.program(),
    process.quote(folder.path .. "/case.lua"), process.quote(folder.path .. "/out")))
  assert(status == 0, output)
  return output
end

describe("compare", function()
  local function compare(options)
    options.problem, options.stop, options.dt = function() return coupled.piston(3) end, 1, 0.01
    options.out, options.quiet = false, true
    return coupling.compare(options)
  end

  it("lets no scheme gain by what another has taught their accelerator", function()
    local shared = coupling.iqn_ils {}
    local rows = compare { schemes = { a = { accelerator = shared }, b = { accelerator = shared },
      c = { accelerator = shared, scheme = coupling.jacobi }, own = { accelerator = coupling.iqn_ils {} } } }
    assert.same({ rows.own.iterations, rows.own.iterations }, { rows.a.iterations, rows.b.iterations })
    assert.equal("finished", rows.c.status)
  end)

  it("refuses a problem that is not made afresh", function()
    local piston = coupling.piston {}
    assert.matches("must make new models", fails(function()
      coupling.compare { problem = function() return piston end, schemes = { a = {}, b = {} }, stop = 0.02, dt = 0.01,
        out = false, quiet = true }
    end))
  end)

  it("counts the flow's solves, measures the error, and outlives a scheme that fails", function()
    local function twice(problem)
      local inner = coupling.dirichlet_neumann(coupled.with(problem))
      return { commit = function() inner:commit() end, solve = function(_, dt) for _ = 1, 2 do inner:solve(dt) end end }
    end
    local rows = compare {
      schemes = { aitken = {}, twice = twice, wild = { accelerator = coupling.constant { relaxation = 1 } } },
      reference = coupled.piston(3).exact,
    }
    assert.same({ 3, 6 }, { rows.aitken.most_iterations, rows.twice.most_iterations })
    support.close(5 * 0.05 ^ 2 / 12, rows.aitken.error, 0.05) -- the rule's error of phase, 5 rad in
    assert.same({ "finished", "failed" }, { rows.aitken.status, rows.wild.status })
    assert.matches("diverged", rows.wild.failure)
  end)

  it("refuses mistakes before anything runs", function()
    fails(function() compare { schemes = {} } end, "at least one")
    fails(function() compare { schemes = { {} } } end, "needs a name")
    fails(function() compare { schemes = { a = { tolerence = 1 } } } end, "did you mean 'tolerance'")
    fails(function() compare { schemes = { aitken = {} }, reference = "aitkin" } end, "did you mean 'aitken'")
    fails(function() compare { schemes = { a = function() return {} end } } end, "'a' has no method 'solve'")
  end)
end)

describe("a run's output", function()
  it("holds the records, and its summary counts the steps accepted unconverged", function()
    local folder <close> = process.scratch()
    local output = run_case(folder, [[
      local lahar = require "lahar"
      local options = lahar.coupling.piston {}
      options.max_iterations, options.accept_unconverged = 2, true
      local scheme = lahar.coupling.dirichlet_neumann(options)
      return { counted = lahar.run { model = scheme, stop = 0.03, dt = 0.01 }.unconverged }
    ]])
    assert.matches("counted = 3\nunconverged_steps = 3", output)
    assert.matches('"unconverged": 3', read(folder.path .. "/out/run.json"))
    assert.matches("^time,dt,iterations,residual,converged,work,flow_work\n0.01,0.01,2,[^,]+,0,",
      read(folder.path .. "/out/coupling.csv"))
  end)
end)

describe("the tutorial #slow", function()
  it("runs, and finds what it says", function()
    local folder <close>, blocks = process.scratch(), {}
    for block in read "docs/coupling_tutorial.md":gmatch "```lua\n(.-)```" do table.insert(blocks, block) end
    folder:write("tutorial.lua", table.concat(blocks))
    run_case(folder, [[
      local found = require "tutorial"
      local rows = found.rows
      assert(rows.staggered.status == "failed" and rows.broyden.iterations < rows.aitken.iterations)
      assert(rows.one_pass_robin.most_iterations == 1)
      for _, name in ipairs { "broyden", "one_pass_robin", "structure_first" } do assert(rows[name].error < 1e-4) end
      assert(math.abs(found.sag / (2 * 0.981e-3) - 1) < 0.03, found.sag)
    ]])
    assert.matches("\nbroyden,finished,40,", read(folder.path .. "/out/compare.csv"))
    assert.matches("^\137PNG", read(folder.path .. "/out/compare.png"))
  end)
end)
