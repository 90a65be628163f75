local lahar = require "lahar"
local muds = require "spec.support.muds"
local support = require "spec.support"

local material = lahar.material

local function sand(changes)
  local options = {
    density = 1500, grain_density = 2500, grain_size = 0.06, static_friction = 0.38, limit_friction = 0.64,
  }
  for key, value in pairs(changes or {}) do options[key] = value end
  return material.frictional(options)
end

describe("a viscous law", function()
  it("refuses options that make no sense", function()
    support.fails(function() material.herschel_bulkley { density = 1, yield_stress = -1, consistency = 1 } end,
      "yield_stress")
    support.fails(function() sand { limit_friction = 0.3 } end, "at least the static_friction")
    support.fails(function() sand { static_friction = 21, limit_friction = 33 } end, "not degrees")
    support.fails(function() sand { density = 2600 } end, "at most the grain_density")
    support.fails(function() material.custom { density = 1, viscosity = math.abs, state = { a = 0 } } end, "no state")
    support.fails(function() material.custom { density = 1, energy = math.abs, bulk_modulus = 1 } end, "only a fluid")
    assert.error_matches(function() material.custom { density = 1, viscosity = function() return "thick" end } end,
      "viscosity must return a number")
  end)
end)

for _, solver in ipairs { "pfem", "mpm" } do
  describe("in " .. solver .. ",", function()
    local function small(law, scale)
      scale = scale or 1
      return { solver = solver, material = law, depth = 0.05 * scale, cells = 3, length = 0.15 * scale, slope = 20,
        time = 0.04 * math.sqrt(scale), steps = 8 }
    end
    local function momentum(...) return muds.run(small(...)):stats().momentum[1] end
    local mud = material.herschel_bulkley { density = 1500, yield_stress = 100, consistency = 30, exponent = 0.5 }

    for _, pointwise in ipairs { false, true } do
      it("a law in Lua flows as the built-in one" .. (pointwise and ", pointwise" or ""), function()
        local function custom(viscosity)
          return material.custom { density = 1500, viscosity = viscosity, pointwise = pointwise }
        end
        support.close(momentum(mud), momentum(custom(function(rate) return 100 / rate + 30 * rate ^ -0.5 end)), 1e-3)
        support.close(momentum(sand()), momentum(custom(function(rate, pressure)
          local number = rate * 0.06 / lahar.math.sqrt(pressure / 2500)
          return (0.38 + 0.26 / (1 + 0.279 / number)) * pressure / rate
        end)), 1e-3)
      end)

      it("a negative viscosity fails the step, and changes nothing" .. (pointwise and ", pointwise" or ""), function()
        local model = muds.build(small(material.custom {
          density = 1500, pointwise = pointwise, viscosity = function(rate) return 1 - rate / 30 end,
        }))
        local before = model:stats().momentum[1]
        assert.error_matches(function() model:step(0.1) end, "viscous_spec.lua:%d+: the viscosity is %-")
        assert.equal(before, model:stats().momentum[1])
      end)
    end

    it("mud has no scale of its own", function()
      local scale = 4096
      local large = material.herschel_bulkley {
        density = 1500, yield_stress = 100 * scale, consistency = 30 * scale ^ 1.25, exponent = 0.5,
        bulk_modulus = 1e6 * scale,
      }
      local own = material.herschel_bulkley {
        density = 1500, yield_stress = 100, consistency = 30, exponent = 0.5, bulk_modulus = 1e6,
      }
      support.close(momentum(own) * scale ^ 2.5, momentum(large, scale), 1e-3)
    end)

    it("mud in a channel has its plug and its profile #slow", function()
      local thick = material.herschel_bulkley { density = 1500, yield_stress = 110, consistency = 60 }
      local _, found = muds.run { solver = solver, material = thick, depth = 0.05, cells = 14, length = 0.4, slope = 90,
        lid = true, time = 0.08, steps = 40 }
      assert.near(0, muds.worst(muds.plug_flow(thick, 90, 0.025), found, 0.025), 0.03)
    end)

    it("mud below its yield stress stays on a slope #slow", function()
      local stiff = material.herschel_bulkley { density = 1500, yield_stress = 400, consistency = 1 }
      local _, farthest = muds.creep { solver = solver, material = stiff, depth = 0.05, cells = 4, length = 0.15,
        slope = 30, time = 10 }
      assert.near(0, farthest, 0.01 * 0.05)
    end)
  end)
end
