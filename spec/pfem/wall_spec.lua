local lahar = require "lahar"
local support = require "spec.support"
local water = require "spec.support.water"

describe("a wall with a mobility", function()
  local function column(viscosity)
    local model = water.new {
      spacing = 0.05, shape = water.box(0, 0, 0.2, 0.3), viscosity = viscosity, bulk_modulus = 1e13,
      walls = { { { 0, -1 }, { 0, 1 }, slip = true }, { { 0.2, -1 }, { 0.2, 1 }, slip = true },
        { { 0, 0 }, { 0.2, 0 }, name = "floor" } },
    }
    return model, model:interface "floor"
  end

  it("sinks under a column as a free body would, for one step", function()
    for _, viscosity in ipairs { 1e-3, 100 } do
      local model, floor = column(viscosity)
      local dt, node_mass = 1e-3, 5 -- so the floor has 10 kg under 60 of water
      floor:set("mobility", lahar.array { { 0, dt / node_mass }, { 0, dt / node_mass } })
      model:solve(dt)
      local velocity = floor:get "velocity"
      support.close(-water.g * dt * 60 / 70, velocity:mean(2), 1e-4)
      assert.near(0, (velocity - floor:get "mobility" * floor:get "mean_force"):norm(), 1e-8)
      support.close(velocity:mean(2) * dt / 2, floor:get "displacement":mean(2), 1e-9)
      model:commit()
      model:step(dt)
      assert.equal(velocity, floor:get "velocity")
    end
  end)

  it("meets the condition with the mean force of a step in substeps", function()
    local model, floor = column()
    local free, mobility = lahar.array { { 0, 0.1 }, { 0, 0.1 } }, lahar.array.zeros(2, 2) + 3e-4
    floor:set("velocity", free)
    floor:set("mobility", mobility)
    model:solve(5 * model:stable_dt())
    assert.near(0, (free + mobility * floor:get "force" - floor:get "velocity"):norm(), 1e-8)
  end)

  it("may not have a negative one", function()
    support.fails(function() select(2, column()):set("mobility", lahar.array.zeros(2, 2) - 1) end, "negative")
  end)
end)

describe("a film whose nodes all lie on a wall", function()
  it("does not resist when the wall bulges under it", function()
    local points = { { 0, 0 }, { 0.005, -1e-4 }, { 0.01, -2e-4 }, { 0.015, -1e-4 }, { 0.02, 0 } }
    local corners = { { 0.001, 0.016 }, points[3], { 0.019, 0.016 } }
    local drop = lahar.mesh.new { points = corners, cells = { { 1, 2, 3 } }, element = "tri3" }
    local model = water.new { spacing = 0.016, mesh = drop, walls = { water.wall(points, { name = "wall" }) } }
    local wall, positions = model:interface "wall", model:field "position"
    assert.equal(3, #positions)
    for i = 1, 3 do positions:set(i, 2, 0.02 * math.abs(positions:get(i) - 0.01) - 2e-4) end
    model:set_field("position", positions)
    wall:set("velocity", lahar.array { { 0, 0 }, { 0, 0.01 }, { 0, 0 }, { 0, 0.01 }, { 0, 0 } })
    model:solve(1e-3)
    assert.near(0, wall:get "force":norm(), 0.2) -- ten times what would give all of it that speed
  end)
end)
