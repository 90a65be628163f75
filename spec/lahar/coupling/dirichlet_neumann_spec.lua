local lahar = require "lahar"
local support = require "spec.support"
local water = require "spec.support.water"

local coupling, close, fails = lahar.coupling, support.close, support.fails

-- Plain tables as models: a flow that only adds mass, and a mass on a spring, by the midpoint rule.
local function interface(model)
  return {
    model = model,
    get = function(_, quantity) return lahar.array { model[quantity] } end,
    set = function(_, quantity, values) model[quantity] = values:get(1) end,
  }
end

local function added_mass(mass)
  return interface {
    last = 0,
    solve = function(self, dt) self.force = -mass * (self.velocity - self.last) / dt end,
    commit = function(self) self.last = self.velocity end,
  }
end

local function spring(mass, stiffness)
  return interface {
    x = 1, last = 0, velocity = 0,
    solve = function(self, dt)
      local push = self.force - stiffness * (self.x + dt / 4 * self.last)
      self.velocity = (mass * self.last + dt * push) / (mass + stiffness * dt * dt / 4)
    end,
    commit = function(self) self.x, self.last = self.x + self.dt * (self.last + self.velocity) / 2, self.velocity end,
    dt = 0.01,
  }
end

describe("dirichlet_neumann on plain tables", function()
  local function piston(options)
    options.flow, options.structure = added_mass(3), spring(1, 4)
    return coupling.dirichlet_neumann(options), options.structure.model
  end

  it("swings with the added mass, under either accelerator", function()
    for _, accelerator in ipairs { coupling.aitken {}, coupling.constant { relaxation = 0.4 } } do
      local scheme, body = piston { accelerator = accelerator, tolerance = 1e-12 }
      scheme:step(0.01, 200)
      assert.near(math.cos(2), body.x, 2e-5) -- the rule's phase error is t dt^2 / 12
      assert.near(2, scheme:time(), 1e-12)
    end
  end)

  it("solves a scalar linear problem in three passes with aitken", function()
    local scheme = piston { tolerance = 1e-12 }
    scheme:step(0.01)
    assert.equal(3, scheme:stats().iterations)
  end)

  it("reports a step that diverges or runs out of passes", function()
    fails(function() piston { accelerator = coupling.constant { relaxation = 0.6 } }:step(0.01) end,
      "did not converge", "t = 0 s", "tolerance")
    fails(function() piston { max_iterations = 2 }:step(0.01) end, "did not converge in 2 iterations")
  end)

  it("names what is wrong with its parts", function()
    local broken = { update = function() return 1 end, commit = print }
    fails(function() piston { accelerator = broken }:step(0.01) end, "accelerator", "1 by 1")
    fails(function() piston { accelerator = { update = print } } end, "no method 'commit'")
    fails(function() piston { tolerence = 1 } end, "did you mean 'tolerance'")
    fails(function() coupling.dirichlet_neumann { flow = {}, structure = spring(1, 1) } end, "flow", "no method 'get'")
    fails(function() piston {}:save() end, "no method 'save'")
  end)
end)

describe("pfem coupled to fem", function()
  -- A pad 0.1 m thick under 0.3 m of water, between smooth walls.
  local function pad(options)
    local mesh = lahar.mesh.box { min = { 0, -0.1 }, max = { 0.2, 0 }, cells = { 4, 2 }, element = "quad9" }
    local solid = lahar.fem.new {
      name = "pad", mesh = mesh, analysis = options.analysis,
      material = lahar.material.linear_elastic { density = 1000, young = 3e5, poisson = 0 },
    }
    solid:fix { on = "ymin" }
    solid:fix { on = "all", components = { "x" } }
    local sides = { { { 0, -1 }, { 0, 1 }, slip = true }, { { 0.2, -1 }, { 0.2, 1 }, slip = true } }
    local flow = water.new { spacing = 0.025, shape = water.box(0, 0, 0.2, 0.3), walls = sides }
    flow:add_wall { name = "floor", mesh = options.floor or mesh:group "ymax" }
    return coupling.dirichlet_neumann { flow = flow:interface "floor", structure = solid:interface "ymax" }, solid, flow
  end
  local sag = 1000 * water.g * 0.3 * 0.1 / 3e5

  local function bounce(scheme, solid, steps)
    local times, values = {}, {}
    for i = 1, steps do
      scheme:step(2.5e-4)
      times[i], values[i] = scheme:time(), solid:sample("displacement", { 0.1, 0 })[2]
    end
    return times, values
  end

  it("bounces at the period of a rod with an end mass", function()
    local scheme, solid, flow = pad { analysis = "implicit" }
    local times, values = bounce(scheme, solid, 500)
    local rises = water.rises(times, values, -sag)
    local root = 0.547161 -- of x tan x = 1 / 3, the ratio of the two masses
    close(2 * math.pi * 0.1 / (root * math.sqrt(300)), rises[2] - rises[1], 5e-3)
    close(-2 * sag, math.min(table.unpack(values)), 0.03)
    assert.equal(solid:interface "ymax":get "displacement", flow:interface "floor":get "displacement")
  end)

  it("takes a static structure, and a wall whose nodes come in another order", function()
    local points, cells = {}, {}
    for i = 0, 8 do points[i + 1] = { 0.2 - 0.025 * i, 0 } end
    for i = 1, 7, 2 do table.insert(cells, { i, i + 2, i + 1 }) end
    local floor = lahar.mesh.new { points = points, cells = cells, element = "line3" }
    local scheme, solid = pad { analysis = "static", floor = floor }
    scheme:step(0.05, 20) -- steps this long damp the bounce
    -- Corner and middle nodes sink alike only under forces that are consistent with quadratic cells.
    for _, x in ipairs { 0.1, 0.125 } do close(-sag, solid:sample("displacement", { x, 0 })[2], 1e-3) end
  end)

  it("shows its parts' fields and totals", function()
    local scheme, solid, flow = pad { analysis = "implicit" }
    assert.equal(solid:field "velocity", scheme:field "pad.velocity")
    assert.equal(flow:sample("pressure", { 0.1, 0.1 }), scheme:sample("pressure", { 0.1, 0.1 }))
    assert.equal(flow:interface "floor":get "force", scheme:interface "floor":get "force")
    close(80, scheme:stats().mass, 1e-9)
    close(0.1, scheme:stats().centre[2], 1e-6)
    fails(function() scheme:field "velocity" end, "could be", "pad.velocity")
  end)

  it("gives the interfaces back their values when a step fails", function()
    local scheme, solid = pad { analysis = "implicit" }
    scheme:step(1e-3, 3)
    local force = solid:interface "ymax":get "force"
    scheme.max_iterations = 2
    fails(function() scheme:step(1e-3) end, "did not converge")
    assert.equal(force, solid:interface "ymax":get "force")
  end)

  it("nests, so that two bodies meet one fluid", function()
    local sides = { { { 0, -1 }, { 0, 1 } }, { { 0.2, -1 }, { 0.2, 1 } } }
    local flow, solids = water.new { spacing = 0.025, shape = water.box(0, 0, 0.2, 0.3), walls = sides }, {}
    local scheme = flow
    for i = 1, 2 do
      local mesh = lahar.mesh.box { min = { 0.1 * (i - 1), -0.1 }, max = { 0.1 * i, 0 }, cells = { 2, 1 } }
      solids[i] = lahar.fem.new {
        mesh = mesh, material = lahar.material.linear_elastic { density = 1000, young = 3e9, poisson = 0 },
      }
      solids[i]:fix { on = "ymin" }
      flow:add_wall { name = "pad" .. i, mesh = mesh:group "ymax" }
      local wall = scheme:interface("pad" .. i)
      scheme = coupling.dirichlet_neumann { flow = wall, structure = solids[i]:interface "ymax" }
    end
    scheme:step(0.005, 10)
    for _, solid in ipairs(solids) do
      assert.near(0.05, solid:time(), 1e-12)
      close(1000 * water.g * 0.3 * 0.1, solid:reaction "ymin"[2], 1e-3)
    end
  end)

  it("refuses interfaces that do not overlap, or are swapped", function()
    local floor = lahar.mesh.polyline { points = { { 0, -0.5 }, { 0.2, -0.5 } }, spacing = 0.03 }
    fails(function() pad { floor = floor } end, "do not overlap", "0.5 m")
    local _, solid, flow = pad {}
    local swapped = { flow = solid:interface "ymax", structure = flow:interface "floor" }
    fails(function() coupling.dirichlet_neumann(swapped) end, "swapped")
  end)
end)
