local lahar = require "lahar"
local members = require "spec.support.members"
local support = require "spec.support"

local E, AREA, line, model = members.young, 1e-4, members.line, members.model
local cable, weight = { kind = "cable", area = AREA }, members.density * 9.81 * AREA -- N/m
local hardening = members.steel("von_mises", { yield_stress = 400e6, hardening = 2e9 })

-- A cable 1 m long on uneven cells, whose end is moved along it by pull(t).
local function pulled(material, pull, prestress)
  local mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0.2, 0 }, { 0.7, 0 }, { 1, 0 } } }
  local rope = model(mesh, { kind = "cable", area = AREA, prestress = prestress }, { material = material })
  rope:fix { on = "first" }
  rope:fix { on = "last", value = function(_, t) return { pull(t), 0 } end }
  return rope, function()
    rope:step(1)
    return rope:reaction "last"[1] / AREA
  end
end

describe("a cable that is pulled", function()
  it("has its law's stress, and none when it is pushed", function()
    local stresses = { linear_elastic = 0.2 * E, saint_venant = 1.2 * 0.22 * E, neo_hookean = (1.2 - 1 / 1.2) * E / 2 }
    for law, stress in pairs(stresses) do
      local rope, step = pulled(members.steel(law, { poisson = 0 }), function(t) return t < 1.5 and 0.2 or -0.1 end)
      support.close(stress, step(), 1e-9)
      support.close(0.14, rope:sample("displacement", { 0.7, 0 })[1], 1e-9)
      support.close(stress, rope:field "stress":min(1), 1e-9)
      assert.near(0, step(), 1e-9 * E)
    end
  end)

  it("stays longer once it has yielded, however slack it goes", function()
    local path = { 0.01, -0.3, 0.007, 0.009 }
    local rope, step = pulled(hardening, function(t) return path[math.floor(t + 0.5)] end)
    local plastic = (math.log(1.01) - 400e6 / E) / (1 + 2e9 / E)
    support.close((400e6 + 2e9 * plastic) / 1.01, step(), 1e-8)
    assert.near(0, step(), 1)
    assert.near(0, step(), 1)
    support.close(E * (math.log(1.009) - plastic) / 1.009, step(), 1e-7)
    support.close(plastic, rope:field "plastic_strain":max(), 1e-7)
  end)

  it("starts from its prestress, which counts towards yield", function()
    local _, step = pulled(members.steel(), function(t) return 1e-3 * (t - 1) end, 300e6)
    support.close(300e6, step(), 1e-12)
    support.close(300e6 + 1e-3 * E, step(), 1e-9)
    _, step = pulled(hardening, function(t) return 1e-3 * (t - 1) end, 300e6)
    support.close(300e6, step(), 1e-10)
    support.close(400e6, step(), 1e-3) -- hardening and the change of area are 0.25 % each, and cancel
  end)

  it("refuses a prestress that it cannot carry, and a load", function()
    local perfect = members.steel("von_mises", { yield_stress = 400e6 })
    support.fails(function() pulled(perfect, math.sin, 500e6):step(1) end, "cannot carry a prestress of 5e+08 Pa")
    local rope = model(line({ 0, 0 }, { 1, 0 }, 3), cable, { material = perfect })
    rope:fix { on = "first" }
    rope:load { on = "last", force = function(_, t) return { 250e6 * AREA * t, 0 } end }
    rope:step(1)
    support.fails(function() rope:step(1) end, "no equilibrium was found beyond 59.", "collapse")
    support.close(250e6 * AREA, rope:sample("tension", { 0.5, 0 }), 1e-8)
  end)
end)

describe("a cable under its weight", function()
  it("hangs as a catenary when its ends are brought together, converging at second order", function()
    local coarse = members.catenary(10)
    local sag, exact, pull, exact_pull = members.catenary(20)
    support.close(exact, sag, 2e-3)
    support.close(exact_pull, pull, 2e-3)
    assert.near(2, math.log((coarse - exact) / (sag - exact), 2), 0.05)
  end)

  it("sags from straight by stretching alone, at fourth order on line3 cells", function()
    local function hang(cells)
      local points, list = {}, {}
      for i = 0, 2 * cells do points[i + 1] = { 5 * i / cells, 0 } end
      for i = 1, cells do list[i] = { 2 * i - 1, 2 * i + 1, 2 * i } end
      local rope = model(lahar.mesh.new { points = points, cells = list, element = "line3" }, cable,
        { gravity = { 0, -9.81 }, material = members.steel(nil, { young = 1e7 }) })
      rope:fix { on = "boundary" }
      rope:step(1)
      return rope:reaction "boundary"[2], -rope:field "position":min(2)
    end
    local low, high = 1, 1e3 -- the elastic catenary's horizontal pull, from its span
    for _ = 1, 60 do
      local pull = (low + high) / 2
      local slope = 5 * weight / pull
      if pull / 1e3 + math.log(slope + math.sqrt(1 + slope ^ 2)) / slope > 1 then high = pull else low = pull end
    end
    local exact = weight * 100 / 8e3 + (math.sqrt(low ^ 2 + 25 * weight ^ 2) - low) / weight
    local _, coarse = hang(4)
    local carried, fine = hang(8)
    support.close(10 * weight, carried, 1e-9)
    assert.near(4, math.log((coarse - exact) / (fine - exact), 2), 0.2)
  end)

  it("finds that shape from any other, even if it hardly stretches", function()
    local _, exact = members.catenary(2)
    for _, case in ipairs { { 1, -3 }, { 1, 3 }, { 0.01, -3 }, { 1, -3, hardening } } do
      local scale = case[1]
      local mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 4, case[2] }, { 8, 0 } }, spacing = 0.25 }
      local rope = model(mesh:transformed { scale = scale }, cable, { gravity = { 0, -9.81 }, material = case[3] })
      rope:fix { on = "boundary" }
      rope:step(1)
      support.close(-exact * scale, rope:field "position":min(2), 1e-3)
    end
  end)

  it("swings down from one support", function()
    local rope = model(line({ 0, 0, 0 }, { 6, 8, 0 }, 20), cable, { gravity = { 0, 0, -9.81 } })
    rope:fix { on = "first" }
    rope:step(1)
    support.close(weight * 50 / (E * AREA), -10 - rope:field "position":min(3), 1e-5)
  end)
end)

describe("a cable in motion", function()
  it("hums at the pitch of its prestress", function()
    local string = model(line({ 0, 0 }, { 1, 0 }, 30), { kind = "cable", area = AREA, prestress = 1e8 },
      { analysis = "explicit" })
    string:fix { on = "boundary" }
    string:initial { velocity = function(x) return { 0, 1e-3 * math.sin(math.pi * x[1]) } end }
    local frequency = math.pi * math.sqrt(1e8 / members.density)
    string:step(math.pi / 2 / frequency)
    support.close(1e-3 / frequency, string:sample("displacement", { 0.5, 0 })[2], 1e-3) -- lumping: (pi / 30)^2 / 24
  end)

  for analysis, dt in pairs { implicit = 5e-3, explicit = 0.1 } do
    it(("gains no energy as it goes slack and snaps taut, in an %s analysis"):format(analysis), function()
      local rope = model(lahar.mesh.polyline { points = { { 0, 0 }, { 4, -3 }, { 8, 0 } }, spacing = 0.5 }, cable,
        { gravity = { 0, -9.81 }, analysis = analysis })
      rope:fix { on = "boundary" }
      local released = 0
      while rope:time() < 2 do
        rope:step(dt)
        local energies = rope:energies()
        released = math.max(released, energies.work)
        assert.is_true(energies.kinetic + energies.strain - energies.work < 0.02 * released)
      end
    end)
  end

  it("keeps its momentum through a snap", function()
    local rope = model(line({ 0, 0 }, { 1, 0 }, 5), cable, { analysis = "implicit" })
    rope:add_mass { on = "boundary", mass = 10 }
    rope:initial { on = "last", velocity = { 2, 1 } }
    local before = rope:stats()
    rope:step(0.01, 100)
    for k = 1, 2 do support.close(before.momentum[k], rope:stats().momentum[k], 1e-6) end
    assert.is_true(rope:stats().kinetic_energy < 1.01 * before.kinetic_energy)
  end)
end)

describe("a cable that yields, unloads and yields again", function()
  it("has the stress and the plastic strain of its law at one point", function()
    local material = members.steel("von_mises",
      { yield_stress = 400e6, hardening = 1e9, saturation_stress = 600e6, saturation_rate = 20 })
    local strains, path = { 0.05, 0.049, 0.3 }, {}
    local rope = members.model(members.line({ 0, 0 }, { 1, 0 }, 1), { kind = "cable", area = 1e-4 },
      { material = material })
    rope:fix { on = "all", value = function(x, t) return { x[1] * (math.exp(strains[math.ceil(t)]) - 1), 0 } end }
    for i, strain in ipairs(strains) do path[i] = { strain = { xx = strain }, steps = 1 } end
    local point = lahar.material.drive { material = material, path = path }
    for i = 1, #strains do
      rope:step(1)
      support.close(point.stress:get(i + 1, 1), rope:sample("stress", { 0.5, 0 })[1], 1e-7)
      support.close(point.plastic_strain:get(i + 1, 1), rope:sample("plastic_strain", { 0.5, 0 }), 1e-7)
    end
  end)
end)
