local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

describe("the manual's sheet pile, through half of a layer", function()
  it("passes half of the conductivity times the head, in a steady run that is given no step", function()
    local page <close> = assert(io.open "docs/porous.md")
    local model = lahar.porous.new {
      mesh = lahar.mesh.gmsh { script = page:read "a":match "### Sheet piles.-%[%[(.-)%]%]" },
      material = seepage.sand { conductivity = 1e-4 }, phases = "saturated", analysis = "rigid", steady = true,
      gravity = { 0, -9.81 },
    }
    model:water_level { on = "upstream", level = 13 }
    model:water_level { on = "downstream", level = 10 }
    assert.equal(1, lahar.run { model = model, stop = 1, out = false, quiet = true }.steps)
    -- By conformal mapping, with the modulus sin(pi / 4), whose complete elliptic integral is 1.8540747.
    support.close(1e-4 * 3 / 2, model:discharge "downstream", 0.015)
    local exit = math.pi * 3 / (4 * 1.8540747 * 10 * math.sqrt(0.5))
    support.close(exit, model:sample("darcy_velocity", { 0.01, 10 })[2] / 1e-4, 0.02)
  end)
end)
