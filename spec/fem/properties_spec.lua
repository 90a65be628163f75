-- What holds for any structure, tried on some that are drawn at random.
local core = require "lahar.core"
local lahar = require "lahar"
local members = require "spec.support.members"
local solids = require "spec.support.solids"
local support = require "spec.support"

local array = lahar.array

local function draw(dimension, size)
  local vector = {}
  for k = 1, dimension do vector[k] = size * (2 * math.random() - 1) end
  return vector
end

local function shaken(mesh, size)
  return mesh:transformed { map = function(x) return (array { x } + array { draw(#x, size) }):row(1) end }
end

local function block(element)
  local z = (element:find "^hex" or element:find "^tet") and 1 or nil
  local box = lahar.mesh.box { min = { 0, 0, z and 0 }, max = { 1, 1, z }, cells = { 2, 2, z }, element = element }
  return shaken(box, 0.03)
end

local function sheet()
  return shaken(lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 3, 3, 0 }, element = "quad4" }, 0.03)
end

local function line() return shaken(members.line({ 0, 0, 0 }, { 1, 0, 0 }, 5), 0.03) end

local BODIES = {
  { "tri6", function() return block "tri6" end }, { "quad4", function() return block "quad4" end },
  { "tet4", function() return block "tet4" end }, { "hex8", function() return block "hex8" end },
  { "a membrane", sheet, { kind = "membrane", thickness = 0.01, wrinkling = true } },
  { "a cable", line, { kind = "cable", area = 1e-3 } },
  { "a beam", line, { kind = "beam", width = 0.06, height = 0.04 } },
}

local RUBBER = solids.material("neo_hookean", 1e6, 0.45)
local METAL = lahar.material.von_mises { density = 1000, young = 1e6, poisson = 0.3, yield_stress = 5e3,
  hardening = 1e5 }

local function thrown(mesh, section, material, analysis, damping)
  local body = lahar.fem.new { mesh = mesh, section = section, material = material, analysis = analysis,
    damping = damping }
  body:initial { velocity = function(x) return draw(#x, 1) end }
  return body
end

local function total_energy(body)
  local energies = body:energies()
  return energies.kinetic + energies.strain + energies.dissipated, energies.dissipated
end

for _, case in ipairs(BODIES) do
  local name, make, section = table.unpack(case)

  describe("a free body that is thrown, of " .. name, function()
    before_each(function() math.randomseed(11) end)

    it("keeps its momentum, and its centre goes straight", function()
      for _, analysis in ipairs { "implicit", "explicit" } do
        local body = thrown(make(), section, METAL, analysis, { stiffness = 1e-4 })
        local first = body:stats()
        body:step(2e-3, 10)
        local last, momentum = body:stats(), array(first.momentum)
        assert.near(0, (array(last.momentum) - momentum):norm(), 1e-8 * first.mass)
        assert.near(0, (array(last.centre) - array(first.centre) - 0.02 / first.mass * momentum):norm(), 1e-9)
      end
    end)

    it("moves alike when it is seen from a passing train", function()
      local mesh, velocities = make(), {}
      for i, speed in ipairs { 0, 30 } do
        math.randomseed(5)
        local body = thrown(mesh, section, RUBBER, "explicit", { stiffness = 1e-4 })
        body:set_field("velocity", body:field "velocity" + speed)
        body:step(0.02)
        velocities[i] = body:field "velocity" - speed
      end
      assert.near(0, (velocities[2] - velocities[1]):rms(), 1e-9)
    end)

    it("never takes back what it has dissipated, and accounts for all of it", function()
      local body = thrown(make(), section, METAL, "explicit")
      local first, before = total_energy(body)
      for _ = 1, 100 do
        body:step(body:stable_dt() / 10)
        local total, dissipated = total_energy(body)
        assert.is_true(dissipated >= before - 1e-12 * first)
        assert.near(first, total, 0.01 * first) -- central differences err by (w dt)^2 / 4
        before = dissipated
      end
      assert.is_true(before > 0)
    end)

    it("only loses energy to damping", function()
      local body = thrown(make(), section, RUBBER, "implicit", { mass = 5, stiffness = 1e-3 })
      local before = total_energy(body)
      for _ = 1, 10 do
        body:step(1e-3)
        assert.is_true(total_energy(body) < before)
        before = total_energy(body)
      end
    end)
  end)
end

describe("a linear solid", function()
  it("moves at one place under a force at another as it does the other way round (Betti)", function()
    math.randomseed(3)
    for _, element in ipairs { "tri3", "quad8", "tet10", "hex20" } do
      local mesh, forces, answers = block(element), {}, {}
      for i = 1, 2 do
        local body = lahar.fem.new { mesh = mesh, material = solids.material("linear_elastic", 1e6, 0.49) }
        body:fix { on = "xmin" }
        forces[i] = solids.at_nodes(mesh, function(x) return draw(#x, 1) end)
        body:interface "all":set("force", forces[i])
        body:step(1)
        answers[i] = body:interface "all":get "displacement"
      end
      assert.near(forces[1]:dot(answers[2]), forces[2]:dot(answers[1]), 1e-9 * forces[1]:dot(answers[1]))
    end
  end)
end)

describe("the stable step", function()
  it("is at most nine tenths of 2 / w for the highest frequency w of one cell, and close to that", function()
    local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 }, element = "hex8" }
    local twin = lahar.fem.new { mesh = mesh, material = RUBBER, analysis = "implicit" }
    local _, tangent = core.fem_linearise(twin.handle, array.zeros(8, 3), 0)
    local _, singular = lahar.linalg.svd(tangent)
    local limit = 2 / math.sqrt(singular:max() / (1000 / 8))
    local stable = lahar.fem.new { mesh = mesh, material = RUBBER, analysis = "explicit" }:stable_dt()
    assert.near(0.85, stable / limit, 0.05 + 1e-6)
  end)

  it("is below 2 / w for the highest frequency w of a bar, and not far below", function()
    for _, section in ipairs { { kind = "cable", area = 1e-4 }, { kind = "beam", width = 0.01, height = 0.01 } } do
      local bar = members.model(members.line({ 0, 0, 0 }, { 1, 0, 0 }, 10), section, { analysis = "explicit" })
      local crossing = 0.1 / math.sqrt(members.young / members.density)
      assert.is_true(bar:stable_dt() < crossing and bar:stable_dt() > 0.3 * crossing)
    end
  end)
end)

describe("an explicit analysis with damping", function()
  it("slows a drift by the factor on the mass, to second order", function()
    local body = lahar.fem.new { mesh = solids.box(1, 1, 1, 1, "quad4"), material = RUBBER, analysis = "explicit",
      damping = { mass = 20 }, substep = 1e-3 }
    body:initial { velocity = { 1, 0 } }
    body:step(0.1)
    support.close(math.exp(-2), body:sample("velocity", { 0, 0 })[1], 1e-4) -- a t (a dt)^2 / 12 is 7e-5
  end)

  it("is stable at its own step, however large the factor on the stiffness", function()
    math.randomseed(1)
    local body = thrown(block "quad4", nil, RUBBER, "explicit", { stiffness = 0.1 })
    local first = total_energy(body)
    body:step(200 * body:stable_dt())
    assert.is_true(total_energy(body) < first)
  end)
end)

describe("the lumped mass of a trapezium", function()
  it("has its centre", function()
    local square = solids.box(1, 1, 1, 1, "quad4")
    local mesh = square:transformed { map = function(x) return { x[1], x[2] * (1 + x[1]) } end }
    assert.near(5 / 9, lahar.fem.new { mesh = mesh, material = RUBBER, analysis = "explicit" }:stats().centre[1], 1e-14)
  end)
end)

describe("a bent solid in plane strain whose dilation is averaged", function()
  it("has Poisson's ratio times the stresses in its plane across it", function()
    local beam = lahar.fem.new { mesh = solids.box(1, 0.2, 5, 2, "quad4"), gravity = { 0, -10 },
      material = solids.material("linear_elastic", 1e9, 0.499) }
    beam:fix { on = "xmin" }
    beam:step(1)
    local stress = beam:field "stress"
    local excess = lahar.linalg.multiply(stress, array { 0.499, 0.499, -1, 0, 0, 0 })
    assert.near(0, excess:norm(), 2e-3 * stress:norm()) -- they differ by 1 - 2 nu of what averaging adds
  end)
end)

describe("a stocky beam that spins and tumbles", function()
  it("precesses about its angular momentum as Euler's symmetric top does", function()
    local top = members.model(members.line({ 0, 0, 0 }, { 1, 0, 0 }, 1), { kind = "beam", width = 0.4, height = 0.4 },
      { analysis = "implicit", integrator = { kind = "generalised_alpha" } })
    top:initial { spin = { 10, 1, 0 }, velocity = function(x) return { 0, 0, 0.5 - x[1] } end }
    local along, across = 0.4 ^ 2 / 6, 1 / 4 + 0.4 ^ 2 / 12 -- over the mass, which is lumped at the ends
    top:step(0.005, 200)
    local axis = array(top:sample("position", { 1, 0, 0 })) - array(top:sample("position", { 0, 0, 0 }))
    local precession = members.rotation { 10 * along / across, 1, 0 } -- in 1 s
    assert.near(0, (axis - array(members.turn(precession, { 1, 0, 0 }))):norm(), 2e-3)
  end)
end)
