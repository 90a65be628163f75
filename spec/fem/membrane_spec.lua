local lahar = require "lahar"
local members = require "spec.support.members"
local support = require "spec.support"

local E, model = members.young, members.model
local tilt = members.rotation { 0.4, -0.7, 0.3 }

local function square(element, cells)
  return lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { cells, cells, 0 }, element = element }
end

-- A sheet whose edge is given the strains e1 and e2 along axes at 30 degrees. Gives the stresses along these.
local function strain(material, wrinkling, path, prestress)
  local sheet = model(square("tri3", 2), { kind = "membrane", thickness = 1e-3, wrinkling = wrinkling,
    prestress = prestress }, { material = material })
  local c, s = math.cos(math.pi / 6), math.sin(math.pi / 6)
  sheet:fix { on = "boundary", value = function(x, t)
    local e = path[math.floor(t + 0.5)]
    local along, across = e[1] * (c * x[1] + s * x[2]), e[2] * (c * x[2] - s * x[1])
    return { c * along - s * across, s * along + c * across, 0 }
  end }
  return function()
    sheet:step(1)
    local xx, yy, _, xy = table.unpack(sheet:sample("stress", { 0.25, 0.25, 0 }))
    return c * c * xx + s * s * yy + 2 * c * s * xy, s * s * xx + c * c * yy - 2 * c * s * xy
  end
end

describe("a membrane", function()
  for _, element in ipairs(members.elements.membrane) do
    it("passes the patch test, turned far, on " .. element, function()
      local mesh = square(element, 2):transformed { map = function(x)
        local tent = (1 - math.abs(2 * x[1] - 1)) * (1 - math.abs(2 * x[2] - 1))
        return { x[1] + 0.1 * tent, x[2] - 0.07 * tent, 0 }
      end }
      local sheet = model(mesh, { kind = "membrane", thickness = 1e-3 })
      local function motion(x)
        return (lahar.array { members.turn(tilt, { 1.02 * x[1], 1.01 * x[2], 0 }) } - lahar.array { x }):row(1)
      end
      sheet:fix { on = "boundary", value = motion }
      sheet:step(1)
      local first, second = E / 0.91 * (0.02 + 0.3 * 0.01), E / 0.91 * (0.01 + 0.3 * 0.02)
      for i, x in ipairs(mesh:points():totable()) do
        assert.near(motion(x)[3], sheet:field "displacement":get(i, 3), 1e-9)
        support.close(first * tilt[1][1] ^ 2 + second * tilt[1][2] ^ 2, sheet:field "stress":get(i, 1), 1e-7)
      end
    end)

    local order = (element == "tri3" or element == "quad4") and 2 or 4
    it(("sags under prestress, converging at order %d, on %s"):format(order, element), function()
      local function relative_error(cells) -- of the work of the load, which converges at twice the cell's order
        local sheet = model(square(element, cells), { kind = "membrane", thickness = 1e-3, prestress = 1e8 })
        sheet:fix { on = "boundary" }
        sheet:load { on = "all", traction = function(x)
          return { 0, 0, 0.01 * math.sin(math.pi * x[1]) * math.sin(math.pi * x[2]) }
        end }
        sheet:step(1)
        return math.abs(sheet:energies().work / (0.01 ^ 2 / (16 * math.pi ^ 2 * 1e5)) - 1)
      end
      assert.near(order, math.log(relative_error(6) / relative_error(12), 2), 0.15)
    end)

    it("rises from flat as Hencky's does, on " .. element, function()
      local rise, exact = members.hencky(element, 32 // order, 1e-5, order == 2)
      support.close(exact, rise, 0.01)
    end)
  end

  it("swells as a balloon, on curved cells", function()
    local mesh = square("quad9", 4):transformed { map = function(x) -- a quarter of a face of a cube, blown round
      local size = math.sqrt(x[1] ^ 2 + x[2] ^ 2 + 1)
      return { x[1] / size, x[2] / size, 1 / size }
    end }
    local cap = model(mesh, { kind = "membrane", thickness = 1e-3, wrinkling = true },
      { material = members.steel("neo_hookean", { young = 3e6, poisson = 0.4999 }) })
    cap:fix { on = "boundary", value = function(x) return { 0.3 * x[1], 0.3 * x[2], 0.3 * x[3] } end }
    cap:load { on = "all", pressure = -2e3 * (1 / 1.3 - 1.3 ^ -7) } -- 2 mu t / r (1 / stretch - stretch^-7)
    cap:step(1)
    for _, x in ipairs(cap:field "position":totable()) do support.close(1.3, lahar.array { x }:norm(), 1e-3) end
    support.close(1e6 * (1.3 ^ 2 - 1.3 ^ -4), cap:sample("stress", { 0, 0, 1 })[1], 0.01)
  end)

  it("rests under its prestress, without iterating on rounding errors", function()
    local sheet = model(square("tri3", 7), { kind = "membrane", thickness = 1e-3, prestress = 1e8 },
      { analysis = "implicit" })
    sheet:fix { on = "boundary" }
    sheet:step(1e-3, 3)
    assert.is_true(sheet:stats().iterations <= 3)
    assert.is_true(sheet:field "displacement":rms() < 1e-15)
  end)

  it("has its prestress in any law", function()
    for _, material in ipairs { members.steel(), members.steel "saint_venant", members.steel "neo_hookean" } do
      local first, second = strain(material, true, { { 0, 0 } }, 0.05 * E)()
      support.close(0.05 * E, first, 1e-9)
      support.close(0.05 * E, second, 1e-9)
    end
  end)
end)

describe("a wrinkling membrane", function()
  for _, law in ipairs { "linear_elastic", "saint_venant", "neo_hookean" } do
    it("is taut, wrinkled or slack, in " .. law, function()
      local step = strain(members.steel(law), true, { { 1e-5, -2e-6 }, { 1e-5, -0.2 }, { -0.1, -0.2 } })
      for _, expected in ipairs { { 0.94 / 0.91, 0.1 / 0.91 }, { 1, 0 }, { 0, 0 } } do
        local first, second = step()
        assert.near(expected[1], first / (1e-5 * E), 1e-4) -- the laws differ by the order of the strain
        assert.near(expected[2], second / (1e-5 * E), 1e-4)
      end
    end)
  end

  it("carries compression unless asked to wrinkle", function()
    support.close(-1e-5 * E / 0.91, select(2, strain(members.steel(), nil, { { 0, -1e-5 } })()), 1e-8)
  end)

  it("yields as a bar does, and not in its wrinkles", function()
    local material = members.steel("von_mises", { yield_stress = 400e6, hardening = 2e9 })
    local step = strain(material, true, { { 0.01, -0.2 }, { -0.2, -0.2 }, { 0.009, -0.1 } })
    local plastic = (math.log(1.01) - 400e6 / E) / (1 + 2e9 / E)
    support.close(400e6 + 2e9 * plastic, step(), 1e-3) -- Kirchhoff's stress, which is Cauchy's times 1.0008
    assert.near(0, step(), 1)
    support.close(E * (math.log(1.009) - plastic), step(), 1e-3)
  end)
end)

describe("a pressure on members that face opposite ways", function()
  it("is refused on a membrane, whose sides may then be loaded one by one", function()
    local mesh = lahar.mesh.new {
      points = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }, { 0.5, 0.5, 0 } }, element = "tri3",
      cells = { { 1, 2, 5 }, { 3, 2, 5 }, { 3, 4, 5 }, { 1, 4, 5 } }, groups = { up = { 1, 3 }, down = { 2, 4 } },
    }
    local sheet = model(mesh, { kind = "membrane", thickness = 1e-3 })
    sheet:fix { on = "boundary" }
    support.fails(function() sheet:load { on = "all", pressure = 1e3 } end, "(0, 0, 0)", "face opposite ways")
    sheet:load { on = "up", pressure = 1e3 }
    sheet:load { on = "down", pressure = -1e3 }
    sheet:step(1)
    support.close(1e3, sheet:reaction "boundary"[3], 1e-8)
  end)

  it("is refused on lines in 2D", function()
    local mesh = lahar.mesh.new { points = { { 0, 0 }, { 1, 0 }, { 2, 0 } }, element = "line2",
      cells = { { 1, 2 }, { 3, 2 } } }
    local strip = model(mesh, { kind = "cable", area = 1e-3 })
    support.fails(function() strip:load { on = "all", pressure = 1e3 } end, "(1, 0)", "face opposite ways")
  end)
end)
