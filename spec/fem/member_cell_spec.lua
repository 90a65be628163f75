-- Single cells of cables, membranes and beams: their forces and tangents against finite differences.
local complete = require("lahar.fem.section").complete
local core = require "lahar.core"
local lahar = require "lahar"
local members = require "spec.support.members"

local function elastic(name, more)
  local options = { density = 1, young = 1000, poisson = 0.3 }
  for key, value in pairs(more or {}) do options[key] = value end
  return lahar.material[name](options)
end

local laws = {
  linear_elastic = elastic "linear_elastic",
  saint_venant = elastic "saint_venant",
  neo_hookean = elastic "neo_hookean",
  von_mises = elastic("von_mises", { yield_stress = 10, hardening = 50 }),
  damage = elastic("damage", { strength = 10, fracture_energy = 2 }),
}

local function noise(rows, columns, size)
  local values = lahar.array.zeros(rows, columns)
  for i = 1, rows do
    for k = 1, columns do values:set(i, k, size * (2 * math.random() - 1)) end
  end
  return values
end

local function product(a, b)
  local columns = {}
  for j = 1, 3 do columns[j] = members.turn(a, { b[1][j], b[2][j], b[3][j] }) end
  local rows = {}
  for i = 1, 3 do rows[i] = { columns[1][i], columns[2][i], columns[3][i] } end
  return rows
end

local function spin(space, row) return members.rotation(space == 2 and { 0, 0, row[1] } or row) end

-- A distorted cell, turned far, and strained by `size` about a mean `swell`. Gives its response as a function of a
-- further motion, with a row for each block of unknowns.
local function cell(law, section, element, space, state)
  local reference = core.element_nodes(element)
  local nodes = #reference
  local blocks = section.kind == "beam" and 4 or nodes
  local points, displacement = noise(nodes, space, 0.05), noise(nodes, space, state.size)
  local rigid = spin(space, noise(1, space, 3):row(1))
  for a = 1, nodes do
    local x, strained = points:row(a), {}
    for k = 1, space do
      x[k] = x[k] + reference:get(a, k)
      strained[k] = x[k] * (1 + state.swell[k]) + displacement:get(a, k)
    end
    for k, turned in ipairs(members.turn(rigid, strained)) do
      points:set(a, k, x[k])
      displacement:set(a, k, turned - x[k])
    end
  end
  local bends, velocity = noise(2, space, 8 * state.size), noise(blocks, space, 0.02)
  return function(motion, history)
    local given = { points = points, displacement = displacement:copy(), velocity = velocity + 3 * motion,
      history = history, dt = 1, damping = state.damping or 0, rate_factor = 3 }
    for a = 1, nodes do
      for k = 1, space do given.displacement:set(a, k, displacement:get(a, k) + motion:get(a, k)) end
    end
    for i, name in ipairs(blocks > nodes and { "first", "last" } or {}) do
      given[name] = lahar.array(product(spin(space, motion:row(2 + i)), product(rigid, spin(space, bends:row(i)))))
    end
    return core.member_response(law, complete(section, space, "spec"), element, space, given)
  end, blocks
end

-- The errors of the tangent and of the force along a random motion, as fractions of their sizes.
local function errors(respond, blocks, space, history)
  local h, motion = 1e-7, noise(blocks, space, 1)
  local at, ahead, behind = respond(0 * motion, history), respond(h * motion, history), respond(-h * motion, history)
  local misfit, work = (ahead.force - behind.force) / (2 * h), 0
  for j = 1, blocks * space do
    local step = motion:get((j - 1) // space + 1, (j - 1) % space + 1)
    work = work + at.force:get(j, 1) * step
    for i = 1, blocks * space do misfit:set(i, 1, misfit:get(i, 1) - at.tangent:get(i, j) * step) end
  end
  local slope = (ahead.stored - behind.stored) / (2 * h)
  return misfit:norm() / (at.tangent:norm() + 1e-3), math.abs(slope - work) / (at.force:norm() + 1e-3)
end

local swells = { { 0.05, 0.04, 0 }, { 0.05, -0.06, 0 }, { -0.03, -0.04, 0 }, { 0.003, 0, 0 } }
local cases = {
  { section = { kind = "cable", area = 0.1, prestress = 2 }, spaces = { 2, 3 } },
  { section = { kind = "membrane", thickness = 0.1, prestress = 2, wrinkling = false }, spaces = { 3 } },
  { section = { kind = "membrane", thickness = 0.1, prestress = 2, wrinkling = true }, spaces = { 3 } },
  { section = { kind = "beam", width = 0.3, height = 0.5 }, spaces = { 2, 3 } },
}

for _, case in ipairs(cases) do
  local section = case.section
  describe(("a cell of a %s%s"):format(section.wrinkling and "wrinkling " or "", section.kind), function()
    local function each_shape(check)
      math.randomseed(1)
      for _, element in ipairs(members.elements[section.kind]) do
        for _, space in ipairs(case.spaces) do check(element, space) end
      end
    end

    for name, law in pairs(laws) do
      it("has the exact tangent, with and without damping, in " .. name, function()
        each_shape(function(element, space)
          for i = 1, 2 * #swells do
            local state = { swell = swells[(i + 1) // 2], size = 0.01, damping = i % 2 * 0.5 }
            local respond, blocks = cell(law, section, element, space, state)
            local tangent, force = errors(respond, blocks, space, respond(noise(blocks, space, 0.01)).history)
            -- Central differences leave about 1e-8. As a crack starts, its width follows its direction, which the
            -- tangent leaves out.
            assert.near(0, tangent, name == "damage" and 1e-3 or 1e-5, element)
            local conserves = state.damping == 0 and name ~= "von_mises" and name ~= "damage"
            if conserves then assert.near(0, force, 1e-5, element) end
          end
        end)
      end)

      it("has no force or stress under a large rigid rotation, in " .. name, function()
        local plain = {}
        for key, value in pairs(section) do plain[key] = key == "prestress" and 0 or value end
        each_shape(function(element, space)
          local respond, blocks = cell(law, plain, element, space, { swell = { 0, 0, 0 }, size = 0 })
          local at = respond(lahar.array.zeros(blocks, space))
          assert.near(0, at.force:norm() + at.stress:norm(), 1e-10, element) -- 1e-13 of the modulus
        end)
      end)
    end
  end)
end
