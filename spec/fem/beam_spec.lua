local lahar = require "lahar"
local members = require "spec.support.members"
local support = require "spec.support"

local E, line, model = members.young, members.line, members.model
local section = { kind = "beam", width = 0.05, height = 0.1 }
local strong, weak = 0.05 * 0.1 ^ 3 / 12, 0.1 * 0.05 ^ 3 / 12 -- second moments of area

local function cantilever(tip, cells, options, own_section)
  local beam = model(line({ 0, 0, tip[3] and 0 }, tip, cells), own_section or section, options)
  beam:fix { on = "first" }
  return beam
end

describe("a beam under small loads", function()
  for _, law in ipairs { "linear_elastic", "neo_hookean", "von_mises" } do
    it("stretches, bends and twists exactly, on uneven cells of " .. law, function()
      local mesh = lahar.mesh.polyline { points = { { 0, 0, 0 }, { 0.3, 0, 0 }, { 1.4, 0, 0 }, { 2, 0, 0 } } }
      local material = members.steel(law, { yield_stress = law == "von_mises" and 1e8 or nil })
      local beam = model(mesh, section, { material = material })
      beam:fix { on = "first" }
      beam:load { on = "last", force = { 1e-2, 1e-4, 2e-4 } }
      beam:load { on = "last", moment = { 1e-4, 0, 0 } }
      beam:step(1)
      local u = beam:sample("displacement", { 2, 0, 0 })
      support.close(1e-2 * 2 / (E * 0.005), u[1], 1e-5) -- what is of second order is under 1e-6
      support.close(1e-4 * 8 / (3 * E * weak), u[2], 1e-5)
      support.close(2e-4 * 8 / (3 * E * strong), u[3], 1e-5)
      -- Timoshenko and Goodier's table has three digits for a rectangle of 2 to 1.
      local twist = math.rad(beam:sample("rotation", { 2, 0, 0 })[1])
      support.close(1e-4 * 2 / (E / 2.6 * 0.229 * 0.1 * 0.05 ^ 3), twist, 2e-3)
      support.close(1e-2, beam:sample("tension", { 1, 0, 0 }), 1e-5)
      support.close(1e-2 / 0.005 + 2e-4 * 0.025 / weak + 4e-4 * 0.05 / strong, beam:field "stress":get(1, 1), 1e-5)
    end)
  end

  it("sags under its weight as the closed form says, converging at second order", function()
    local function relative_error(cells)
      local beam = cantilever({ 2, 0 }, cells, { gravity = { 0, -1 } })
      beam:step(1)
      return math.abs(beam:sample("displacement", { 2, 0 })[2] / (-members.density * 0.005 * 16 / (8 * E * strong)) - 1)
    end
    assert.near(2, math.log(relative_error(8) / relative_error(16), 2), 0.01)
    assert.near(0, relative_error(16), 1.4e-3) -- weight at the nodes alone costs 1 / (3 cells^2)
  end)

  it("has its height along `up`: by default z, or x in a post", function()
    for _, case in ipairs { { nil, strong }, { { 0, 1, 0.5 }, weak } } do
      local post = cantilever({ 0, 0, 2 }, 2, nil, { kind = "beam", width = 0.05, height = 0.1, up = case[1] })
      post:load { on = "last", force = { 1, 0, 0 } }
      post:step(1)
      support.close(8 / (3 * E * case[2]), post:sample("displacement", { 0, 0, 2 })[1], 1e-6)
    end
  end)

  it("sways as a portal frame, on clamped feet and on pinned ones", function()
    local slender = { kind = "beam", width = 0.01, height = 0.01 } -- so that stretching adds under 1e-4
    for _, case in ipairs { { { "x", "y", "rz" }, 5 / 84 }, { { "x", "y" }, 1 / 4 } } do
      local mesh = lahar.mesh.merge { parts = { left = line({ 0, 0 }, { 0, 2 }, 1),
        rest = lahar.mesh.polyline { points = { { 0, 2 }, { 2, 2 }, { 2, 0 } } } } }
      local frame = model(mesh, slender)
      frame:fix { on = "boundary", components = case[1] }
      frame:load { on = "left.last", force = { 1e-3, 0 } }
      frame:step(1)
      support.close(case[2] * 1e-3 * 8 / (E * 1e-8 / 12), frame:sample("displacement", { 0, 2 })[1], 2e-4)
    end
  end)

  for _, case in ipairs { { "implicit", 3 }, { "explicit", 2 } } do
    it(("has its third frequency in an %s analysis"):format(case[1]), function()
      local measured, exact = members.frequency(3, 24, case[1], case[2])
      support.close(exact, measured, 0.01)
    end)
  end
end)

describe("a beam that turns far", function()
  local along, about = { 1 / 3, 2 / 3, 2 / 3 }, { 2 / 3, 1 / 3, -2 / 3 }

  it("rolls into a circle in one step, in 2D and in a skew plane", function()
    local tip, beam = members.roll({ 1, 0 }, 1, 8)
    assert.near(0, tip:norm(), 1e-6) -- a regular polygon closes exactly
    assert.near(360, beam:sample("rotation", { 1, 0 }), 1e-4)
    assert.near(0, members.roll(along, about, 8):norm(), 1e-6)
  end)

  it("reaches half a circle at fourth order", function()
    local function miss(cells) return math.abs(members.roll(along, about, cells, 0.5):norm() - 2 / math.pi) end
    assert.near(4, math.log(miss(4) / miss(8), 2), 0.05)
  end)

  it("takes the shape of Bathe and Bolourchi's bend", function()
    local points = {}
    for i = 0, 8 do points[i + 1] = { 100 * (1 - math.cos(i * math.pi / 32)), 100 * math.sin(i * math.pi / 32), 0 } end
    local bend = model(lahar.mesh.polyline { points = points }, { kind = "beam", width = 1, height = 1 },
      { material = members.steel(nil, { young = 1e7, poisson = 0 }) })
    bend:fix { on = "first" }
    bend:load { on = "last", force = { 0, 0, 600 } }
    bend:step(1)
    -- The converged tip in the manual of the beam code Kynema, which has shear and a stiffer torsion constant.
    for k, expected in ipairs { -13.72, -23.65, 53.58 } do
      support.close(expected, bend:field "displacement":get(9, k), 0.01)
    end
  end)

  it("has no stress when its root is turned", function()
    local beam = cantilever({ 1, 1, 0.5 }, 4)
    beam:fix { on = "first", components = { "rx", "ry", "rz" }, value = { 0, 0, 180 } }
    beam:step(1)
    assert.near(0, (lahar.array { beam:field "position":row(5) } - lahar.array { { -1, -1, 0.5 } }):norm(), 1e-9)
    assert.near(0, beam:field "stress":norm(), 1e-9 * E)
  end)
end)

describe("a beam that buckles", function()
  -- Southwell's estimate, from the sway at two loads near the critical one, as a fraction of `load`.
  local function critical(tip, cells, own_section, load)
    local sway = {}
    for i, share in ipairs { 0.96, 0.98 } do
      local beam = cantilever(tip, cells, nil, own_section)
      beam:load { on = "last", force = { 0, 1e-7 * load, -share * load } }
      beam:step(1)
      sway[i] = beam:sample("displacement", tip)[2]
    end
    return (0.98 * sway[2] - 0.96 * sway[1]) / (sway[2] - sway[1])
  end

  it("does so at Euler's load with two cells", function()
    assert.near(1, critical({ 0, 0, 5 }, 2, section, math.pi ^ 2 * E * weak / 100), 1e-3) -- cubic cells: 5e-4
  end)

  it("tips over sideways at Prandtl's load", function()
    local bending, torsion = E * 0.1 * 1e-9 / 12, E / 2.6 * 0.1 * 1e-9 / 3 * (1 - 0.0063)
    local blade = { kind = "beam", width = 0.001, height = 0.1 }
    assert.near(1, critical({ 10, 0, 0 }, 8, blade, 4.013 * math.sqrt(bending * torsion) / 100), 0.01)
  end)

  it("follows the elastica beyond", function()
    local column, euler = cantilever({ 0, 5 }, 8), math.pi ^ 2 * E * strong / 100
    column:load { on = "last", force = { 1e-5 * euler, -1.1517 * euler } } -- (2 K(sin 30) / pi)^2: the tip turns by 60
    column:step(1)
    support.close(-60, column:sample("rotation", { 0, 5 }), 2e-3)
  end)
end)

describe("a beam that yields", function()
  local mild, plastic_moment = members.steel("von_mises", { yield_stress = 250e6 }), 250e6 * 0.05 * 0.1 ^ 2 / 4

  for dimension = 2, 3 do
    it(("forms a hinge at the plastic moment with few cells, in %dD"):format(dimension), function()
      local beam = cantilever({ 1, 0, dimension == 3 and 0 or nil }, 4, { material = mild })
      local across = dimension == 2 and "y" or "z"
      beam:fix { on = "last", components = { across }, value = function(_, t) return 0.05 * t end }
      beam:step(0.1, 10)
      support.close(plastic_moment, beam:reaction "last"[dimension], 2e-3) -- the lever shortens by 1.3e-3
      support.close(250e6, beam:field "stress":max(1), 1e-3)
      local energies = beam:energies()
      support.close(energies.work, energies.strain + energies.dissipated, 0.01)
    end)
  end

  it("carries less moment under axial force", function()
    local beam = cantilever({ 0.1, 0 }, 2, { material = mild })
    beam:load { on = "last", force = { 0.5 * 250e6 * 0.005, 0 } }
    beam:fix { on = "last", components = { "y", "rz" }, value = function(_, t) return { 0, 0.4 * t } end }
    beam:step(0.1, 10)
    support.close(0.75 * plastic_moment, beam:reaction_moment "last", 0.03) -- 1 - (N / Np)^2, by 17 fibres
  end)

  it("springs back by the elastic part, and keeps the rest", function()
    local beam, moment = cantilever({ 1, 0 }, 1, { material = mild }), 11 / 12 * plastic_moment
    beam:load { on = "last", moment = function(_, t) return t < 1.5 and moment or 0 end }
    beam:step(1)
    local bent = math.rad(beam:sample("rotation", { 1, 0 }))
    support.close(2 * 250e6 / E / 0.05, bent, 0.02) -- twice the curvature of first yield
    beam:step(1)
    support.close(bent - moment / (E * strong), math.rad(beam:sample("rotation", { 1, 0 })), 1e-6)
  end)

  it("says where it collapses, and keeps its last state", function()
    local beam = cantilever({ 1, 0 }, 1, { material = mild })
    beam:load { on = "last", moment = function(_, t) return 0.6 * plastic_moment * t end }
    beam:step(1)
    support.fails(function() beam:step(1) end, "no equilibrium was found beyond 66.", "collapse")
    support.close(0.6 * plastic_moment / (E * strong), math.rad(beam:sample("rotation", { 1, 0 })), 1e-6)
  end)
end)

describe("a stocky beam", function()
  for law, band in pairs { linear_elastic = 1e-9, saint_venant = 1e-9, neo_hookean = 5e-3 } do
    it("closes under the moment 2 pi EI / L, if it is of " .. law, function()
      local beam = cantilever({ 2, 0 }, 20, { material = members.steel(law) })
      beam:load { on = "last", moment = 2 * math.pi * E * strong / 2 }
      beam:step(1)
      assert.near(0, lahar.array { beam:sample("position", { 2, 0 }) }:norm() / 2, band)
    end)
  end
end)
