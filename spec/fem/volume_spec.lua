-- Solids in 3D, and cells that must not lock.
local lahar = require "lahar"
local solids = require "spec.support.solids"
local support = require "spec.support"

local function steel(hardening)
  return lahar.material.von_mises { density = 1, young = 1, poisson = 0.3, yield_stress = 0.01, hardening = hardening }
end

-- Rodrigues' formula, about (2, 3, 6) / 7.
local function turned(x, angle)
  local n, c, s = { 2 / 7, 3 / 7, 6 / 7 }, math.cos(angle), math.sin(angle)
  local along, y = n[1] * x[1] + n[2] * x[2] + n[3] * x[3], {}
  for i = 1, 3 do
    local j, k = i % 3 + 1, (i + 1) % 3 + 1
    y[i] = c * x[i] + s * (n[j] * x[k] - n[k] * x[j]) + (1 - c) * along * n[i]
  end
  return y
end

local function cube(n, element)
  return lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { n, n, n }, element = element }:transformed {
    map = function(x)
      local bump = math.sin(math.pi * x[1]) * math.sin(math.pi * x[2]) * math.sin(math.pi * x[3])
      return { x[1] + 0.06 * bump, x[2] - 0.05 * bump * (0.5 + x[1]), x[3] + 0.07 * bump * (1 - x[2] / 2) }
    end,
  }
end

-- The curl of (0, 0, exp(sqrt(2) x) sin y sin z) is harmonic and has no dilation, so it balances in any Hookean solid.
local function harmonic(x)
  local growth = 0.01 * math.exp(math.sqrt(2) * x[1]) * math.sin(x[3])
  return { growth * math.cos(x[2]), -math.sqrt(2) * growth * math.sin(x[2]), 0 }
end

local function harmonic_error(element, n, poisson)
  local solid = lahar.fem.new { mesh = cube(n, element), material = solids.material("linear_elastic", 1, poisson) }
  solid:fix { on = "boundary", value = harmonic }
  solid:step(1)
  local squares = 0
  for i = 1, 300 do
    local x = { i * 0.819173 % 1, i * 0.671044 % 1, i * 0.549700 % 1 }
    squares = squares + (lahar.array(solid:sample("displacement", x)) - lahar.array(harmonic(x))):norm() ^ 2
  end
  return math.sqrt(squares)
end

for element, order in pairs { tet4 = 1, tet10 = 2, hex8 = 1, hex20 = 2 } do
  describe(element, function()
    for _, poisson in ipairs { 0.3, 0.499 } do
      it("passes the patch test at Poisson's ratio " .. poisson, function()
        local mesh, material = cube(2, element), solids.material("neo_hookean", 1, poisson)
        local stretch = { 1.2, 0.9, 0.93 }
        local function motion(x)
          local y = turned({ stretch[1] * x[1], stretch[2] * x[2], stretch[3] * x[3] }, 0.2)
          return { y[1] - x[1], y[2] - x[2], y[3] - x[3] }
        end
        if element == "tet10" then -- four points do not integrate a curved cell's volume exactly
          mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.7, 1.2 }, cells = { 2, 2, 2 }, element = element }
        end
        local patch = lahar.fem.new { mesh = mesh, material = material }
        patch:fix { on = "boundary", value = motion }
        patch:step(1)
        assert.near(0, (patch:field "displacement" - solids.at_nodes(mesh, motion)):norm(), 1e-9)
        local lambda, mu = solids.moduli(material)
        local volume, stress = 1.2 * 0.9 * 0.93, patch:field "stress"
        for k, pair in ipairs { { 1, 1 }, { 2, 2 }, { 3, 3 }, { 1, 2 }, { 2, 3 }, { 1, 3 } } do
          local expected = 0
          for axis, s in ipairs(stretch) do
            local n = turned({ axis == 1 and 1 or 0, axis == 2 and 1 or 0, axis == 3 and 1 or 0 }, 0.2)
            expected = expected + (mu * (s * s - 1) + lambda * math.log(volume)) / volume * n[pair[1]] * n[pair[2]]
          end
          assert.near(expected, stress:min(k), 1e-8)
          assert.near(expected, stress:max(k), 1e-8)
        end
      end)

      it("converges at the order of its polynomials plus one, or faster, at " .. poisson, function()
        local n = 6 // order
        local coarse, fine = harmonic_error(element, n // 2 + 1, poisson), harmonic_error(element, n + 1, poisson)
        local measured = math.log(coarse / fine, (n + 1) / (n // 2 + 1))
        assert.is_true(measured > order + 0.8, measured) -- these meshes are not yet in the limit
      end)
    end

    it("has no stress after a large rigid rotation", function()
      for _, material in ipairs { solids.material("saint_venant", 1, 0.3), steel(0.1) } do
        local solid = lahar.fem.new { mesh = cube(1, element), material = material }
        local function motion(x, t) return (lahar.array { turned(x, t) } - lahar.array { x }):row(1) end
        solid:fix { on = "xmin", value = motion }
        solid:step(0.1, 25)
        assert.near(0, solid:field "stress":norm(), 1e-8)
        assert.near(turned({ 1, 1, 1 }, 2.5)[1], solid:sample("position", { 1, 1, 1 })[1], 1e-8)
      end
    end)

    it("has the tangent of its forces, with pressure and damping, however its dilation is averaged", function()
      for _, material in ipairs {
        solids.material("neo_hookean", 1, 0.3), solids.material("neo_hookean", 1, 0.45),
        solids.material("linear_elastic", 1, 0.45), steel(0.1),
      } do
        for _, damping in ipairs { 0, 0.1 } do
          local mesh = cube(3 - order, element)
          local solid = lahar.fem.new {
            mesh = mesh, material = material, analysis = "implicit", damping = { stiffness = damping },
          }
          solid:load { on = "zmax", pressure = 0.4 }
          solids.check_tangent(mesh, solid)
        end
      end
    end)
  end)
end

describe("plane cells whose dilation is averaged", function()
  for _, element in ipairs(solids.elements) do
    it("have the tangent of their forces, as " .. element, function()
      for _, material in ipairs { solids.material("neo_hookean", 1, 0.45), steel(0.1) } do
        local mesh = solids.distorted(3, element)
        solids.check_tangent(mesh, lahar.fem.new { mesh = mesh, material = material, analysis = "implicit" })
      end
    end)
  end
end)

-- A quarter of a tube of radii 1 and 2 under an inner pressure of 1, in plane strain (Lame).
describe("a thick tube that is all but incompressible", function()
  local poisson = 0.49999
  for _, element in ipairs { "tri3", "tri6", "quad4", "quad8", "quad9", "tet4", "tet10", "hex8", "hex20" } do
    it("neither locks nor loses its pressure, as " .. element, function()
      local spatial, linear = element:match "^te" or element:match "^h", ("tri3 quad4 tet4 hex8"):find(element)
      local n = linear and 12 or 6
      local mesh = lahar.mesh.box {
        min = { 1, 0, spatial and 0 }, max = { 2, math.pi / 2, spatial and 0.2 },
        cells = { n, 2 * n, spatial and n // 3 }, element = element,
      }:transformed { map = function(x) return { x[1] * math.cos(x[2]), x[1] * math.sin(x[2]), x[3] } end }
      local tube = lahar.fem.new { mesh = mesh, material = solids.material("linear_elastic", 1e3, poisson) }
      tube:fix { on = "ymin", components = { "y" } }
      tube:fix { on = "ymax", components = { "x" } }
      for _, side in ipairs(spatial and { "zmin", "zmax" } or {}) do tube:fix { on = side, components = { "z" } } end
      tube:load { on = "xmin", pressure = 1 }
      tube:step(1)
      local middle = { 1.5 * math.cos(0.7), 1.5 * math.sin(0.7), spatial and 0.1 }
      local u, stress = tube:sample("displacement", middle), tube:sample("stress", middle)
      -- A cell that locks is wrong by more than half.
      support.close((1 + poisson) / 3e3 * ((1 - 2 * poisson) * 1.5 + 4 / 1.5), math.sqrt(u[1] ^ 2 + u[2] ^ 2), 0.01)
      support.close(2 / 3, stress[1] + stress[2], linear and 0.15 or 0.02)
      support.close(poisson * 2 / 3, stress[3], linear and 0.15 or 0.02)
    end)
  end
end)
