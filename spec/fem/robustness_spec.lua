-- Structures far from the examples, with default options.
local lahar = require "lahar"
local members = require "spec.support.members"
local similar = require "spec.support.similar"
local solids = require "spec.support.solids"
local support = require "spec.support"

local function with(case, name, value)
  case[name] = value
  return case
end

describe("a similar structure", function()
  for name, case in pairs {
    ["rubber quad4, static"] = similar.solid("quad4", "neo_hookean"),
    ["plastic hex8, implicit"] = similar.solid("hex8", "von_mises", "implicit"),
    ["cracking quad9, static"] = similar.solid("quad9", "damage"),
    ["tri3, explicit"] = similar.solid("tri3", "saint_venant", "explicit"),
    ["tet10, by GMRES"] = with(similar.solid("tet10", "saint_venant", nil, 2), "solver", "gmres"),
    ["a plastic beam in 2D, static"] = similar.beam(2, "von_mises"),
    ["a beam in 3D, implicit"] = similar.beam(3, "saint_venant", "implicit"),
    ["a cable, explicit"] = similar.cable("neo_hookean", "explicit"),
    ["a membrane, static"] = similar.membrane("quad4", "linear_elastic"),
  } do
    it("has a similar answer at any size, stiffness and place: " .. name, function()
      local displacement, reaction = similar.solve(case, similar.plain)
      for where, setting in pairs(similar.settings) do
        local moved, held = similar.solve(case, setting)
        local tolerance = setting.is_far and 3e-6 or 1e-7 -- a map coordinate is good to 1e-9 m
        assert.near(0, (moved - displacement):norm(), tolerance * displacement:norm(), where)
        assert.near(0, (held - reaction):norm(), tolerance * reaction:norm(), where)
      end
    end)
  end
end)

describe("a block of Gmsh's tetrahedra", function()
  it("settles under a pressure and bears its weight, turned, at map coordinates", function()
    local mesh = lahar.mesh.gmsh { order = 2,
      script = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 0.5, 0.5}; Mesh.MeshSizeMax = 0.4;' }
    mesh:define("foot", { within = "boundary", where = function(x) return x[1] < 1e-9 end })
    mesh:define("head", { within = "boundary", where = function(x) return x[1] > 1 - 1e-9 end })
    local case = { mesh = mesh, law = "linear_elastic", poisson = 0, held = { "foot" }, point = { 1, 0.2, 0.3 },
      pressure = 1e-4, pressed = "head" }
    local setting = similar.settings["turned, at map coordinates"]
    assert.near(0, (similar.solve(case, setting) - lahar.array { { -1e-4, 0, 0 } }):norm(), 1e-11)
    local _, reaction = similar.solve(with(case, "weight", 1e-4), setting)
    assert.near(0, (reaction - 0.25e-4 * lahar.array { { 1, 0.6, 0.8 } }):norm(), 1e-11)
  end)
end)

describe("a stiff pendulum", function()
  local function swing(integrator)
    local rod = members.model(members.line({ 0, 0 }, { 1, 0 }, 4), { kind = "beam", width = 0.05, height = 0.05 },
      { analysis = "implicit", gravity = { 0, -9.81 }, integrator = integrator })
    rod:fix { on = "first", components = { "x", "y" } }
    return rod
  end

  local function drift(rod, steps)
    local worst = 0
    for _ = 1, steps do
      rod:step(0.01)
      local energies = rod:energies()
      worst = math.max(worst, math.abs(energies.kinetic + energies.strain + energies.potential))
    end
    return worst / (rod:stats().mass * 9.81 / 2)
  end

  it("keeps its energy and its period, in steps far too long for its vibration", function()
    local rod = swing()
    -- Four times K(1/2) sqrt(I / (m g l / 2)), with the mass lumped at five nodes.
    local period = 4 * 1.8540746773 * math.sqrt((1 / 3 + 1 / 96) / (9.81 / 2))
    local steps = math.floor(4.25 * period / 0.01)
    assert.is_true(drift(rod, steps) < 5e-3)
    rod:step(4.25 * period - 0.01 * steps)
    assert.near(0, rod:sample("position", { 1, 0 })[1], 0.1) -- at 5 m/s, a quarter of a per cent of the time
  end)

  it("goes on alike after a restore, once its rule has changed", function()
    local rod, other = swing(), swing()
    rod:step(0.05, 30)
    other:restore(rod:save())
    rod:step(0.05, 5)
    other:step(0.05, 5)
    assert.equal(rod:field "velocity", other:field "velocity")
  end)

  it("is left to Newmark's rule if that was asked for", function()
    local ok, worst = pcall(drift, swing { kind = "newmark" }, 800)
    assert.is_true(not ok or worst > 0.1)
  end)
end)

describe("a slender cantilever that turns by a twentieth of a radian", function()
  it("takes few iterations, as its first step is bent to follow the turn", function()
    local beam = solids.cantilever(0.01, 20, { material = solids.material("saint_venant", 1.2e9, 0) })
    beam:load { on = "xmax", force = { 0, 10 } }
    beam:step(1)
    support.close(10 / 300 * (1 - 4 * 0.01 / 35), beam:sample("displacement", { 1, 0.005 })[2], 1e-3) -- the elastica
    assert.is_true(beam:stats().iterations <= 5)
  end)
end)

describe("a truss of hundreds of triangles that meet only at their corners", function()
  it("is not taken for a mechanism", function()
    local points, cells, number = {}, {}, {}
    local function node(i, j)
      local key = i .. " " .. j
      if not number[key] then points[#points + 1], number[key] = { i + j / 2, j }, #points + 1 end
      return number[key]
    end
    for j = 0, 20 do
      for i = 0, 20 - j do cells[#cells + 1] = { element = "tri3", node(i, j), node(i + 1, j), node(i, j + 1) } end
    end
    cells[#cells + 1], cells[#cells + 2] = { element = "point", node(0, 0) }, { element = "point", node(0, 21) }
    local truss = lahar.fem.new { material = solids.material("linear_elastic", 1e9, 0.3), gravity = { 0, -10 },
      mesh = lahar.mesh.new { points = points, cells = cells, groups = { feet = { #cells - 1, #cells } } } }
    truss:fix { on = "feet" }
    truss:step(1)
    support.close(231 * 0.5 * 1000 * 10, truss:reaction "feet"[2], 1e-9)
  end)
end)
