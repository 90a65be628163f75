local lahar = require "lahar"
local cook = require "spec.support.cook"
local limits = require "spec.support.limits"
local solids = require "spec.support.solids"
local support = require "spec.support"

describe("Cook's panel", function()
  for element, cells in pairs { quad4 = 24, quad8 = 10, quad9 = 6, tri6 = 8 } do
    it("does not lock when nearly incompressible, on " .. element, function()
      support.close(cook.linear.rise, cook.solve(cook.linear, element, cells), 0.02)
    end)

    it("does not lock when it yields, on " .. element, function()
      support.close(cook.plastic.rise, cook.solve(cook.plastic, element, cells, 4), 0.05)
    end)
  end
end)

describe("a tube that yields #slow", function()
  for element, cells in pairs { quad4 = 6, tri3 = 8, quad9 = 3 } do
    it("bursts at its limit pressure, and keeps its last state, on " .. element, function()
      local tube = limits.tube(element, cells)
      tube:step(0.99)
      local before = tube:field "displacement"
      support.fails(function() tube:step(0.02) end, "no equilibrium", "collapse")
      assert.equal(0.99, tube:time())
      assert.equal(0, (tube:field "displacement" - before):norm())
      assert.is_true(tube:field "plastic_strain":max() > 0)
    end)
  end
end)

describe("a punch", function()
  it("sinks at Prandtl's pressure", function()
    local _, pressure = limits.punch("quad9", 3, 4)
    support.close(2 + math.pi, pressure[5], 0.01)
  end)
end)

describe("a steel bar", function()
  local young, first, hardening, strain = 2e11, 3e8, 2e9, 0.2
  local steel = lahar.material.von_mises { density = 7850, young = young, poisson = 0.3, yield_stress = first,
    hardening = hardening }
  local plastic = (young * strain - first) / (young + hardening)
  local force = (first + hardening * plastic) / math.exp(strain) -- Kirchhoff's stress over the stretch

  local bars = {
    plane_stress = { solids.box(1, 1, 2, 2, "quad4"), { kind = "plane_stress" } },
    solid = { lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 2, 1, 1 }, element = "hex8" } },
    cable = { lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } }, spacing = 0.5 }, { kind = "cable", area = 1 } },
  }
  for kind, parts in pairs(bars) do
    it("follows its hardening line, and keeps its plastic strain when let go, as a " .. kind, function()
      local bar = lahar.fem.new { mesh = parts[1], material = steel, section = parts[2] }
      local left, right = kind == "cable" and "first" or "xmin", kind == "cable" and "last" or "xmax"
      bar:fix { on = left, components = { "x" } }
      bar:fix { on = kind == "cable" and "all" or "ymin", components = { "y" } }
      if kind == "solid" then bar:fix { on = "zmin", components = { "z" } } end
      bar:load { on = right, force = function(x, t) return { force * (2 - t), 0, x[3] and 0 } end }
      bar:step(1)
      support.close(math.exp(strain) - 1, bar:field "displacement":max(1), 1e-8)
      support.close(plastic, bar:field "plastic_strain":max(), 1e-8)
      support.close((first + hardening * plastic / 2) * plastic, bar:energies().dissipated, 1e-8)
      bar:step(1 - 1e-9)
      support.close(math.exp(plastic) - 1, bar:field "displacement":max(1), 1e-8)
    end)
  end
end)
