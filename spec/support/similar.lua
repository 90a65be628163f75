-- One structure at any size, stiffness, place and attitude. Its answer in its own units must always be the same.
local lahar = require "lahar"
local members = require "spec.support.members"

local similar = {}

local MAP, DENSITY = { 2.6e6, 5.2e6, 1500 }, 2000

-- Each has a length (m) and a modulus (Pa).
similar.settings = {
  ["in millimetres, and stiff"] = { length = 1e-3, young = 1e11 },
  ["in millimetres, and soft"] = { length = 1e-3, young = 1e3 },
  ["in kilometres, and stiff"] = { length = 1e3, young = 1e11, is_turned = true },
  ["in kilometres, and soft"] = { length = 1e3, young = 1e5 },
  ["turned, at map coordinates"] = { length = 3, young = 1e9, is_turned = true, is_far = true },
}
similar.plain = { length = 1, young = 1e8 }

local function material(law, poisson, setting)
  local young = setting.young
  local options = { density = DENSITY, young = young, poisson = poisson or law == "neo_hookean" and 0.49 or 0.3 }
  if law == "von_mises" then options.yield_stress, options.hardening = 2e-3 * young, 0.05 * young end
  if law == "damage" then options.strength, options.fracture_energy = 2e-3 * young, 1e-3 * young * setting.length end
  if law == "drucker_prager" then
    options.friction_angle, options.dilation_angle, options.cohesion = 30, 10, 4e-3 * young
  end
  return lahar.material[law](options)
end

local function section_of(given, setting, turn)
  local length, section = setting.length, {}
  local units = { thickness = length, width = length, height = length, area = length ^ 2, prestress = setting.young }
  for name, value in pairs(given or { kind = "solid" }) do
    section[name] = name == "up" and turn(value) or units[name] and units[name] * value or value
  end
  return section
end

-- The case is of unit size, and has a `mesh` to be held at the groups `held`, a `law` and a `point` to look at. It may
-- have a `poisson`, `section`, `analysis` or `solver`, a `weight` (a strain), and a `pressure` on the group `pressed`,
-- over the modulus. Gives the displacement of that point and the reaction, in those units and axes.
function similar.solve(case, setting)
  local dimension, length, young = #case.point, setting.length, setting.young
  local angle = not setting.is_turned and { 0, 0, 0 } or dimension == 2 and { 0, 0, 2.1 } or { 0.9, -1.3, 0.6 }
  local forth, back = members.rotation(angle), members.rotation { -angle[1], -angle[2], -angle[3] }
  local function turn(x, factor) return ((factor or 1) * lahar.array { members.turn(forth, x) }):row(1) end
  local function place(x)
    x = turn(x, length)
    for k = 1, setting.is_far and dimension or 0 do x[k] = x[k] + MAP[k] end
    return x
  end
  local period = length * math.sqrt(DENSITY / young)
  local down = dimension == 2 and { 0, -1 } or { 0, -0.6, -0.8 }
  local model = lahar.fem.new {
    mesh = case.mesh:transformed { map = place }, material = material(case.law, case.poisson, setting),
    section = section_of(case.section, setting, turn), analysis = case.analysis, solver = case.solver,
    gravity = turn(down, (case.weight or 0) * length / period ^ 2),
    damping = case.analysis and { mass = 0.01 / period, stiffness = 1e-3 * period },
  }
  for _, group in ipairs(case.held) do model:fix { on = group } end
  if case.pressure then model:load { on = case.pressed, pressure = case.pressure * young } end
  model:step(period, case.analysis and 6 or 1)
  local across = (dimension == 3 or case.section and case.section.kind ~= "plane_stress") and length or 1
  return lahar.array { members.turn(back, model:sample("displacement", place(case.point))) } / length,
    lahar.array { members.turn(back, model:reaction(case.held[1])) } / (young * length * across), model
end

-- A cantilever under its weight and a pressure.
function similar.solid(element, law, analysis, cells)
  local is_3d, n = element:find "^hex" or element:find "^tet", cells or 1
  local mesh = lahar.mesh.box { min = { 0, 0, is_3d and 0 }, max = { 1, 0.2, is_3d and 0.2 },
    cells = { 4 * n, 2 * n, is_3d and n }, element = element }
  return { mesh = mesh, law = law, analysis = analysis, held = { "xmin" }, point = { 1, 0.07, is_3d and 0.2 },
    weight = 1.5e-4, pressure = 2e-5, pressed = "ymax" }
end

function similar.beam(dimension, law, analysis)
  local z = dimension == 3 and 0 or nil
  return { mesh = members.line({ 0, 0, z }, { 1, 0, z }, 6), law = law, analysis = analysis, held = { "first" },
    section = { kind = "beam", width = 0.08, height = 0.05, up = z and { 0, 0, 1 } }, point = { 1, 0, z },
    weight = 6e-5 }
end

function similar.cable(law, analysis)
  return { mesh = members.line({ 0, 0, 0 }, { 1, 0, 0 }, 6), law = law, analysis = analysis, held = { "first", "last" },
    section = { kind = "cable", area = 1e-4 }, point = { 0.5, 0, 0 }, weight = 1e-3 }
end

function similar.membrane(element, law, analysis)
  local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 4, 4, 0 }, element = element }
  return { mesh = mesh, law = law, analysis = analysis, held = { "boundary" }, point = { 0.4, 0.5, 0 },
    section = { kind = "membrane", thickness = 1e-3, wrinkling = true }, pressure = 1e-6, pressed = "all" }
end

return similar
