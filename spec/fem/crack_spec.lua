local cracks = require "spec.support.cracks"
local support = require "spec.support"

local fracture_energy = cracks.fracture_energy

local function assert_broken(result)
  support.close(fracture_energy, result.dissipated, 1e-3)
  assert.near(0, result.stress[#result.stress], 1e-5 * cracks.strength)
  assert.equal(1, result.bar:field "damage":max())
end

describe("a bar that softens", function()
  for _, case in ipairs { { "line2", "cable" }, { "quad4", "plane_stress" }, { "tri3", "plane_strain" },
    { "quad4", "membrane" }, { "hex8", "solid" }, { "tet4", "solid" } } do
    it(("takes the fracture energy to break, on three meshes of %s as a %s"):format(table.unpack(case)), function()
      for _, cells in ipairs { 1, 7, 21 } do -- from four times as long as they are wide, to five times as short
        local result = cracks.pull { element = case[1], kind = case[2], cells = cells, steps = 30 }
        assert_broken(result)
        support.close(fracture_energy, result.work, 0.01) -- the steps cut the curve's corners
      end
    end)
  end

  for _, case in ipairs { { "tri6", "plane_stress", 0.2 }, { "tri6", "plane_strain", 0.2 },
    { "quad9", "plane_strain", 0.4 }, { "tet10", "solid", 0.2 } } do
    it(("takes it in quadratic cells too: %s as a %s"):format(table.unpack(case)), function()
      for _, cells in ipairs { 5, 11 } do
        local result = cracks.pull { element = case[1], kind = case[2], poisson = case[3], cells = cells,
          pull = 4e-4, steps = 20 }
        support.close(fracture_energy, result.dissipated, 1e-3)
        support.close(fracture_energy * cracks.side ^ (case[2] == "solid" and 2 or 1), result.bar:energies().work, 0.02)
      end
    end)
  end

  it("breaks in one place, and counts its work, when one step takes it 1,000 times past its strength", function()
    local result = cracks.pull { element = "quad4", kind = "plane_stress", cells = 5, steps = 1, pull = 0.02 }
    assert_broken(result)
    support.close(fracture_energy * cracks.side, result.bar:energies().work, 0.03)
  end)

  it("snaps where it holds more energy than its crack takes", function()
    assert_broken(cracks.pull { element = "quad4", kind = "plane_stress", cells = 9, length = 2,
      pull = 3e-4, steps = 10 })
  end)

  for _, analysis in ipairs { "implicit", "explicit" } do
    it("takes the same energy in a slow " .. analysis .. " analysis", function()
      local result = cracks.pull { element = "quad4", kind = "plane_stress", cells = 7, analysis = analysis,
        duration = 0.01, weak = 0.8 }
      support.close(fracture_energy, result.dissipated, 1e-3)
    end)
  end

  for element, kind in pairs { quad4 = "plane_stress", line2 = "cable" } do
    it("says how short its " .. element .. " cells must be, if one is too long to crack", function()
      local ok, message = pcall(cracks.pull, { element = element, kind = kind, cells = 1, length = 1, pull = 2e-4,
        weak = 1, steps = 3 })
      assert.is_false(ok)
      assert.matches("shorter than 2 young fracture_energy / strength^2 = 0.6667 m", message, 1, true)
    end)
  end
end)
