local lahar = require "lahar"
local support = require "spec.support"

describe("a stiff baffle in a tank that is shaken", function()
  it("leaves the water's weight on the floor, also when the default rule starts to damp", function()
    local function shake(_, t) return { 0.005 * (1 - math.cos(5 * t)), 0 } end
    local gravity = { 0, -9.81 }
    local plate = lahar.mesh.box { min = { 0.49, 0 }, max = { 0.51, 0.3 }, cells = { 1, 6 }, element = "quad9" }
    local water = lahar.pfem.new { spacing = 0.05, gravity = gravity }
    water:add {
      shape = lahar.shape.box { min = { 0, 0 }, max = { 1, 0.5 } } - lahar.shape.solid { mesh = plate },
      material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
    }
    local tank = lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 1, 0 }, { 1, 1 } } }
    water:add_wall { name = "tank", mesh = tank, motion = shake }
    water:add_wall { name = "baffle", mesh = plate:group "boundary" }
    local baffle = lahar.fem.new { mesh = plate, analysis = "implicit", gravity = gravity,
      material = lahar.material.neo_hookean { density = 1100, young = 2e9, poisson = 0.4 } }
    baffle:fix { on = "ymin", value = shake }
    local coupled = lahar.coupling.dirichlet_neumann {
      flow = water:interface "baffle", structure = baffle:interface "boundary",
    }
    for _ = 1, 20 do
      coupled:step(0.01)
      support.close(9810 * 0.5 * 0.98, water:reaction "tank"[2], 0.01)
    end
  end)
end)
