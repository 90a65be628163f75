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
