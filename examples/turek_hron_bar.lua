-- An elastic bar, clamped to a cylinder, under its own weight (Turek and Hron 2006).
-- In test=csm1 it hangs at rest. In test=csm3 it is let go when straight, and swings without damping.
local lahar = require "lahar"
local p = lahar.parameters {
  test = "csm3", young = 1.4e6, along = 40, across = 3, dt = 0.005, stop = 5.0, -- Pa, cells, cells, s, s
}
local analysis = assert(({ csm1 = "static", csm3 = "implicit" })[p.test], "test must be csm1 or csm3")
local centre, radius, tip = { 0.2, 0.2 }, 0.05, { 0.6, 0.2 } -- m

-- A box of cells, with its left side drawn onto the cylinder.
local box = lahar.mesh.box { min = { 0, 0.19 }, max = { 1, 0.21 }, cells = { p.along, p.across }, element = "quad9" }
local points = box:points():totable()
for _, x in ipairs(points) do
  local root = centre[1] + math.sqrt(radius ^ 2 - (x[2] - centre[2]) ^ 2)
  x[1] = root + x[1] * (tip[1] - root)
end
local mesh = lahar.mesh.new { points = points, cells = box:cells() }
mesh:define("root", {
  within = "boundary",
  where = function(x) return (x[1] - centre[1]) ^ 2 + (x[2] - centre[2]) ^ 2 < (radius + 1e-9) ^ 2 end,
})

local bar = lahar.fem.new {
  name = "bar", mesh = mesh, analysis = analysis, gravity = { 0, -2 }, -- m/s^2
  material = lahar.material.saint_venant { density = 1000, young = p.young, poisson = 0.4 }, -- kg/m^3, Pa
}
bar:fix { on = "root" }

local static = analysis == "static"
local result = lahar.run {
  model = bar, stop = p.stop, dt = static and p.stop or p.dt, frames = { every = static and p.stop or 0.05 },
  probes = {
    ux = { unit = "m", read = function() return bar:sample("displacement", tip)[1] end },
    uy = { unit = "m", read = function() return bar:sample("displacement", tip)[2] end },
  },
}
local time, ux, uy = result.time, result.probes.ux, result.probes.uy
if static then return { ux = ux:get(#ux), uy = uy:get(#uy) } end

-- The frequency, from the times at which the tip falls through the middle of its swing.
local mean, falls = (uy:max() + uy:min()) / 2, {}
for i = 2, #uy do
  local before, after = uy:get(i - 1) - mean, uy:get(i) - mean
  if before > 0 and after <= 0 then
    falls[#falls + 1] = (time:get(i) * before - time:get(i - 1) * after) / (before - after)
  end
end
local frequency = #falls > 1 and (#falls - 1) / (falls[#falls] - falls[1]) or nil
return { uy_mean = mean, uy_amplitude = (uy:max() - uy:min()) / 2, frequency = frequency, ux_min = ux:min() }
