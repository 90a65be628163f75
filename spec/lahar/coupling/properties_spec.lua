-- What holds for any accelerator and scheme, tried on problems that are drawn at random.
local coupled = require "spec.support.coupled"
local lahar = require "lahar"

local coupling, linalg = lahar.coupling, lahar.linalg

local function draw(rows, columns)
  local values = lahar.array.zeros(rows, columns)
  for i = 1, rows do
    for k = 1, columns do values:set(i, k, 2 * math.random() - 1) end
  end
  return values
end

describe("an accelerator", function()
  for _, name in ipairs { "constant", "aitken", "iqn_ils", "iqn_mvj" } do
    it("proposes the same in any units and axes, and about any origin: " .. name, function()
      math.randomseed(7)
      local gain, origin, turn = 0.3 * draw(8, 8), draw(8, 1), linalg.qr(draw(8, 8))
      local plain, other, x = coupling[name] {}, coupling[name] {}, draw(8, 1)
      local function seen(vector) return 1e-9 * linalg.multiply(turn, vector) end
      for _ = 1, 3 do
        local load = draw(8, 1)
        for _ = 1, 3 do
          local residual = linalg.multiply(gain, x) + load - x
          local proposal = other:update(seen(x + origin), seen(residual))
          x = plain:update(x, residual)
          assert.near(0, (proposal - seen(x + origin)):norm(), 1e-19)
        end
        plain:commit()
        other:commit()
      end
    end)
  end

  it("moves by its relaxation while it knows nothing", function()
    local x, residual = lahar.array { 1, 2 }, lahar.array { 4, -8 }
    for _, name in ipairs { "constant", "aitken", "iqn_ils", "iqn_mvj" } do
      assert.same({ 2, 0 }, coupling[name] { relaxation = 0.25 }:update(x, residual):totable())
    end
  end)
end)

describe("a strong scheme", function()
  it("makes no energy at the interface, for any masses and uneven steps", function()
    math.randomseed(2)
    for _, name in ipairs { "dirichlet_neumann", "jacobi", "robin_neumann" } do
      for _ = 1, 4 do
        local added = 10 ^ (4 * math.random() - 2)
        local problem = coupled.piston(added)
        local scheme = coupling[name](coupled.with(problem, { tolerance = 1e-13 }))
        for _ = 1, 20 do scheme:step(0.1 * math.random() + 0.01) end
        local speed = problem.structure:get "velocity":get(1)
        assert.near(50 * 0.01 ^ 2, 50 * problem.probe() ^ 2 + (1 + added) * speed ^ 2 / 2, 1e-11)
      end
    end
  end)
end)

describe("a first guess", function()
  local function last_passes(name, piston, options)
    local scheme = coupling[name](coupled.with(coupling.piston(piston), options))
    scheme:step(0.01, 10)
    return scheme:stats().iterations
  end

  it("by the structure is right at once under a steady force", function()
    assert.equal(1, last_passes("dirichlet_neumann", { length = 0, pressure = 300 }, { tolerance = 1e-12 }))
  end)

  it("of a force that rises steadily is right at once, on uneven steps", function()
    local piston = coupling.piston { length = 0, pressure = function(t) return 1e4 * t end }
    local scheme = coupling.dirichlet_neumann(coupled.with(piston,
      { relax = "force", converge_on = "force", predictor = "linear", tolerance = 1e-10 }))
    for _, dt in ipairs { 0.01, 0.03, 0.02 } do scheme:step(dt) end
    assert.equal(1, scheme:stats().iterations)
  end)

  it("of robin_neumann is right at once under a steady acceleration", function()
    assert.equal(1, last_passes("robin_neumann", { stiffness = 0, pressure = 300 },
      { tolerance = 1e-12, predictor = "linear", mobility = 1e-3 }))
  end)
end)

describe("a residual", function()
  local function first_step(options)
    local tube = coupling.tube { cells = 16 }
    options.accelerator = coupling.constant { relaxation = 0.02 }
    options.max_iterations = 2000
    local scheme = coupling.dirichlet_neumann(coupled.with(tube, options))
    scheme:step(1e-4)
    return scheme:records().residuals[1], tube.structure:get "velocity":rms()
  end

  it("of the displacement is half a step times that of the velocity", function()
    local of_velocity = first_step { tolerance = 1 }
    assert.near(0.5e-4, first_step { tolerance = 1, converge_on = "displacement" }[1] / of_velocity[1], 1e-18)
  end)

  it("meets a relative tolerance, of the root mean square, in the last pass and no sooner", function()
    local residuals, speed = first_step { relative_tolerance = 1e-3 }
    assert.is_true(residuals[#residuals] <= 1e-3 * speed and residuals[#residuals - 1] > 0.99e-3 * speed)
  end)
end)

describe("a wall that takes steps of its own", function()
  it("follows a cubic motion exactly", function()
    local zero, seen = lahar.array { 0 }, {}
    local flow = { velocity = zero, displacement = zero, force = zero }
    function flow:solve() seen[#seen + 1] = { self.displacement:get(1), self.velocity:get(1) } end
    for _, method in ipairs { "commit", "save", "restore" } do flow[method] = function() end end
    local wall = require "lahar.coupling.own_step"(coupled.plain(flow), 1, "the flow")
    wall:set("displacement", zero + 64)
    wall:set("velocity", zero + 48)
    wall.model:solve(4)
    assert.same({ { 1, 3 }, { 8, 12 }, { 27, 27 }, { 64, 48 } }, seen)
  end)
end)
