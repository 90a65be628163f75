local lahar = require "lahar"
local solids = require "spec.support.solids"
local support = require "spec.support"

-- The principal Cauchy stresses of each law, at three principal stretches.
local function principal_stress(material, stretch)
  local lambda, mu = solids.moduli(material)
  local volume, strain, stress = stretch[1] * stretch[2] * stretch[3], {}, {}
  for k, s in ipairs(stretch) do strain[k] = material.law == "saint_venant" and (s * s - 1) / 2 or s - 1 end
  for k, s in ipairs(stretch) do
    local hooke = lambda * (strain[1] + strain[2] + strain[3]) + 2 * mu * strain[k]
    stress[k] = ({
      linear_elastic = hooke,
      saint_venant = hooke * s * s / volume,
      neo_hookean = (mu * (s * s - 1) + lambda * math.log(volume)) / volume,
    })[material.law]
  end
  return stress
end

local function assert_uniform(expected, field, tolerance)
  for k, value in ipairs(expected) do
    assert.near(value, field:min(k), tolerance)
    assert.near(value, field:max(k), tolerance)
  end
end

-- Stretches by 1.2 and 0.9 along axes at 30 degrees to x and y.
local function patch_test(mesh, material)
  local c, s = math.sqrt(3) / 2, 0.5
  local function motion(x)
    local along, across = 0.2 * (c * x[1] + s * x[2]), -0.1 * (c * x[2] - s * x[1])
    return { 0.3 + c * along - s * across, s * along + c * across }
  end
  local patch = lahar.fem.new { mesh = mesh, material = material }
  patch:fix { on = "boundary", value = motion }
  patch:step(1)
  assert.near(0, (patch:field "displacement" - solids.at_nodes(mesh, motion)):norm(), 1e-12)
  local a, b, z = table.unpack(principal_stress(material, { 1.2, 0.9, 1 }))
  local stress = { c * c * a + s * s * b, s * s * a + c * c * b, z, c * s * (a - b), 0, 0 }
  assert_uniform(stress, patch:field "stress", 1e-10)
  support.close(1.2 * 0.9 * mesh:stats().measure, patch:stats().volume, 1e-12)
end

-- With no Poisson effect, a column of unit height and modulus under its weight w has the nominal stress
-- w (y - 1), and each law gives the stretch for that in closed form.
local stretch_under = {
  linear_elastic = function(p) return 1 + p end,
  saint_venant = function(p) return 2 / math.sqrt(3) * math.cos(math.acos(3 * math.sqrt(3) * p) / 3) end,
  neo_hookean = function(p) return p + math.sqrt(p * p + 1) end,
}

-- The root mean square error of the displacement, when a traction on top makes that stress 0.15 y - 0.1.
local function column_error(law, element, n)
  local column = lahar.fem.new {
    mesh = solids.distorted(n, element), material = solids.material(law, 1, 0, 0.15), gravity = { 0, -1 },
  }
  column:fix { on = "ymin" }
  for _, side in ipairs { "xmin", "xmax" } do column:fix { on = side, components = { "x" } } end
  column:load { on = "ymax", traction = { 0, 0.05 } }
  column:step(1)
  local function strain(y) return stretch_under[law](0.15 * y - 0.1) - 1 end
  local squares, exact, h = 0, 0, 1 / 211
  for i = 1, 211 do
    exact = exact + h / 6 * (strain((i - 1) * h) + 4 * strain((i - 0.5) * h) + strain(i * h)) -- Simpson's rule
    for j = 1, 3 do
      local u = column:sample("displacement", { (3 * i + j) * 0.618034 % 1, i * h })
      squares = squares + u[1] ^ 2 + (u[2] - exact) ^ 2
    end
  end
  return math.sqrt(squares / 633)
end

for _, element in ipairs(solids.elements) do
  for _, law in ipairs(solids.laws) do
    describe(element .. " of " .. law, function()
      local material = solids.material(law, 1, 0.3)

      it("passes the patch test", function() patch_test(solids.distorted(3, element), material) end)

      it("converges at the order of its polynomials plus one", function()
        local order = math.log(column_error(law, element, 6) / column_error(law, element, 12), 2)
        assert.near(solids.order[element] + 1, order, 0.25) -- these meshes are not yet in the limit
      end)

      it("has the tangent of its forces, with pressure and damping, in both sections", function()
        for _, kind in ipairs { "plane_strain", "plane_stress" } do
          local mesh = solids.distorted(2, element)
          local solid = lahar.fem.new {
            mesh = mesh, material = material, section = { kind = kind }, analysis = "implicit",
            damping = { stiffness = 0.1 },
          }
          solid:load { on = "ymax", pressure = 0.4 }
          solids.check_tangent(mesh, solid)
        end
      end)
    end)
  end

  describe(element, function()
    it("has no stress after a large rigid rotation", function()
      for _, law in ipairs { "saint_venant", "neo_hookean" } do
        local solid = lahar.fem.new { mesh = solids.distorted(2, element), material = solids.material(law, 1, 0.3) }
        solid:fix { on = "xmin", value = function(x, t) return { -x[2] * math.sin(t), x[2] * (math.cos(t) - 1) } end }
        solid:step(math.pi / 3, 3)
        assert_uniform({ 0, 0, 0, 0, 0, 0 }, solid:field "stress", 1e-9)
        assert.near(-1, solid:sample("position", { 1, 0 })[1], 1e-9)
      end
    end)

    it("stretches a sheet in plane stress as a bar of St Venant's material", function()
      local sheet = lahar.fem.new {
        mesh = solids.distorted(2, element), material = solids.material("saint_venant", 1, 0.3),
        section = { kind = "plane_stress" },
      }
      local strain = (1.3 ^ 2 - 1) / 2
      local narrowed = math.sqrt(1 - 2 * 0.3 * strain)
      sheet:fix { on = "xmin", components = { "x" } }
      sheet:fix { on = "ymin", components = { "y" } }
      sheet:load { on = "xmax", traction = { 1.3 * strain, 0 } }
      sheet:step(1)
      assert.near(0, (lahar.array(sheet:sample("position", { 1, 1 })) - lahar.array { 1.3, narrowed }):norm(), 1e-9)
      assert_uniform({ 1.3 * strain / narrowed ^ 2, 0, 0, 0 }, sheet:field "stress", 1e-8)
    end)
  end)
end

describe("a mesh of mixed cells", function()
  local points = { { 0, 0 }, { 1, 0 }, { 2, 0 }, { 0, 1 }, { 1.2, 0.9 }, { 2, 1 }, { 0, 2 }, { 1, 2 }, { 2, 2 } }
  local function cells()
    return {
      { 1, 2, 5, 4, element = "quad4" }, { 2, 5, 6, 3, element = "quad4" }, -- the second is clockwise
      { 4, 5, 8, element = "tri3" }, { 4, 7, 8, element = "tri3" }, { 5, 6, 9, 8, element = "quad4" },
      { 5, 8, element = "line2" }, { 5, element = "point" },
    }
  end

  it("passes the patch test, whichever way they are numbered", function()
    patch_test(lahar.mesh.new { points = points, cells = cells() }, solids.material("neo_hookean", 1, 0.3))
  end)

  it("leaves a node that is in no cell where it is, and out of its totals", function()
    local mesh = lahar.mesh.new { points = table.move(points, 1, 9, 1, { [10] = { 7, 7 } }), cells = cells() }
    local solid = lahar.fem.new {
      mesh = mesh, material = solids.material("neo_hookean", 1e6, 0.3), analysis = "implicit", gravity = { 0, -2 },
    }
    solid:step(1)
    assert.same({ 7, 7 }, solid:field "position":row(10))
    assert.near(1, solid:stats().bounds.max[2], 1e-9)
    assert.equal(9, solid:stats().count)
    assert.same({ 10, 5 }, { solid:mesh():stats().nodes, solid:mesh():stats().cells })
  end)
end)
