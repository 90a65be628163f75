-- A cube of Mooney-Rivlin rubber, whose energy is written here, is pulled to three times its length.
local lahar = require "lahar"
local p = lahar.parameters { c10 = 0.3e6, c01 = 0.1e6, bulk = 2e9, stop = 1.0 } -- Pa, Pa, Pa, s
local side, rate = 0.1, 2 -- m, and the growth of the stretch in 1/s

local rubber = lahar.material.custom {
  density = 1100, -- kg/m^3
  energy = function(F)
    local J = F:det()
    local first, second = (J ^ (-2 / 3) * F:transpose() * F):invariants()
    return p.c10 * (first - 3) + p.c01 * (second - 3) + p.bulk / 2 * (J - 1) ^ 2
  end,
}

local cube = lahar.fem.new {
  name = "cube", material = rubber,
  mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { side, side, side }, cells = { 2, 2, 2 }, element = "hex8" },
}
for _, axis in ipairs { "x", "y", "z" } do cube:fix { on = axis .. "min", components = { axis } } end
cube:fix { on = "xmax", components = { "x" }, value = function(_, t) return rate * side * t end }

-- The force, if the volume could not change at all.
local function exact(t)
  local stretch = 1 + rate * t
  return 2 * (p.c10 + p.c01 / stretch) * (stretch - stretch ^ -2) * side ^ 2
end

local result = lahar.run {
  model = cube, stop = p.stop, dt = 0.025,
  probes = {
    force = { unit = "N", read = function() return cube:reaction "xmax"[1] end },
    closed_form = { unit = "N", read = function() return exact(cube:time()) end },
  },
}
local force, closed_form = result.probes.force, result.probes.closed_form
return { force = force:max(), error = (force - closed_form):norm() / closed_form:norm() }
