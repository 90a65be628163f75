-- One leg of a material point's path: its options, and the step to any fraction of it.
local array = require "lahar.array"
local errors = require "lahar.errors"

---@class lahar.Leg
---@field strain? table<string, number> by component: "xx", "yy", "zz", "xy", "yz", "xz"
---@field stress? table<string, number> Pa
---@field triaxial? "drained"|"undrained"
---@field deformation? number[][] F, as three rows
---@field suction? number Pa
---@field steps? integer
---@field duration? number s

local leg = {}

local IDENTITY = array { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }

---In the order of a row of strains or stresses.
leg.components = { "xx", "yy", "zz", "xy", "yz", "xz" }

local function tensor(help, unit)
  local options = {}
  for _, name in ipairs(leg.components) do
    options[name] = { type = "number", unit = unit, optional = true, help = "a component" }
  end
  return { type = "table", default = {}, help = help, options = options }
end

---@type table<string, lahar.Option>
leg.options = {
  strain = tensor "logarithmic strains at the leg's end",
  stress = tensor("Cauchy's stresses at the leg's end; a component in neither table keeps its stress", "Pa"),
  triaxial = { type = "string", choices = { "drained", "undrained" }, optional = true,
    help = "drives zz, at constant lateral stress or at constant volume" },
  deformation = { type = "list", of = { type = "list", of = { type = "number" } }, optional = true,
    help = "the whole deformation gradient at the leg's end, as three rows" },
  suction = { type = "number", unit = "Pa", min = 0, optional = true, help = "at the leg's end; kept if not given" },
  steps = { type = "integer", min = 1, max = 1e6, default = 100, help = "equal steps" },
  duration = { type = "number", unit = "s", min = 0, default = 1, help = "the time that the leg takes" },
}

local function determinant(f)
  local sum = 0
  for j = 1, 3 do
    local k, l = j % 3 + 1, (j + 1) % 3 + 1
    sum = sum + f[1][j] * (f[2][k] * f[3][l] - f[2][l] * f[3][k])
  end
  return sum
end

local function check_deformation(options, what)
  local f = options.deformation
  if next(options.strain) or next(options.stress) or options.triaxial then
    errors.raise("%s gives the whole deformation, so it takes no strain, stress or triaxial", what)
  elseif #f ~= 3 or #f[1] ~= 3 or #f[2] ~= 3 or #f[3] ~= 3 then
    errors.raise("%s: deformation must be three rows of three numbers", what)
  elseif determinant(f) <= 0 then
    errors.raise("%s: deformation has the determinant %.10g, must be > 0", what, determinant(f))
  end
end

---Refuses options that contradict each other.
---@param options lahar.Leg as the schema returned them
---@param what string names the leg
function leg.check(options, what)
  if options.deformation then check_deformation(options, what) end
  for _, name in ipairs(leg.components) do
    local given = options.strain[name] or options.stress[name]
    if options.strain[name] and options.stress[name] then
      errors.raise("%s gives both the strain and the stress of %s", what, name)
    elseif options.triaxial and (given ~= nil) ~= (name == "zz") then
      errors.raise("%s is triaxial, so it must give zz and no other component, as in strain = { zz = -0.1 }", what)
    end
  end
  if options.triaxial == "undrained" and options.stress.zz then
    errors.raise("%s is undrained, so it must give the strain of zz, not its stress", what)
  end
end

---@param options lahar.Leg
---@param point lahar.Point
---@param start lahar.PointState where the leg begins
---@return fun(from: lahar.PointState, fraction: number, dt: number): lahar.PointState?, string?
function leg.stepper(options, point, start)
  local function between(a, b, fraction) return fraction == 1 and b or a + (b - a) * fraction end
  local function wetted(from, fraction)
    return point:wetted(from, between(start.suction, options.suction or start.suction, fraction))
  end
  if options.deformation then
    local first, last = point:motion(start), array(options.deformation) - IDENTITY
    return function(from, fraction, dt)
      return point:deform(wetted(from, fraction), between(first, last, fraction), dt)
    end
  end
  local strain = options.strain
  if options.triaxial == "undrained" then
    local bulge = (start.strain[3] - strain.zz) / 2
    strain = { xx = start.strain[1] + bulge, yy = start.strain[2] + bulge, zz = strain.zz }
  end
  return function(from, fraction, dt)
    local target = { strain = {}, stress = {} }
    from = wetted(from, fraction)
    for k, name in ipairs(leg.components) do
      if strain[name] then
        target.strain[k] = between(start.strain[k], strain[name], fraction)
      else
        local first = start.cauchy[k] - point:suction_stress(start, k)
        target.stress[k] = between(first, options.stress[name] or first, fraction) + point:suction_stress(from, k)
      end
    end
    return point:step(from, target, dt)
  end
end

return leg
