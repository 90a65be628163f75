-- Two flat square sheets, joined along their edges and blown up. Most of each one wrinkles.
-- A quarter of the upper sheet is modelled. Its outer edges stay in the mid-plane, and slide in it.
local lahar = require "lahar"
local p = lahar.parameters { cells = 16, element = "quad4", pressure = 5000, stop = 1.0 } -- along a side; Pa; s
local half = 0.6 / math.sqrt(2) -- of a side, m

local bag = lahar.fem.new {
  name = "bag",
  mesh = lahar.mesh.box {
    min = { 0, 0, 0 }, max = { half, half, 0 }, cells = { p.cells, p.cells, 0 }, element = p.element,
  },
  material = lahar.material.saint_venant { density = 1200, young = 588e6, poisson = 0.4 }, -- kg/m^3, Pa
  section = { kind = "membrane", thickness = 0.6e-3, wrinkling = true },
}
bag:fix { on = "xmin", components = { "x" } }
bag:fix { on = "ymin", components = { "y" } }
bag:fix { on = "xmax", components = { "z" } }
bag:fix { on = "ymax", components = { "z" } }
bag:load { on = "all", pressure = -p.pressure } -- from below

lahar.run { model = bag, stop = p.stop, dt = p.stop, frames = { every = p.stop } }

local least, greatest = math.huge, -math.huge
for _, s in ipairs(bag:field "stress":totable()) do
  local tensor = lahar.array { { s[1], s[4], s[6] }, { s[4], s[2], s[5] }, { s[6], s[5], s[3] } }
  local principal = lahar.linalg.eigenvalues(tensor)
  least, greatest = math.min(least, principal:min()), math.max(greatest, principal:max())
end
return { rise = bag:sample("displacement", { 0, 0, 0 })[3], least_stress = least, greatest_stress = greatest }
