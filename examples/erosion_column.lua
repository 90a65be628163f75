-- Water flows up through a column of silty sand, as in the test of Sterpi (2003), and washes its fines out.
-- The soil's numbers are plausible, not measured, so this is a demonstration.
local lahar = require "lahar"
local p = lahar.parameters { stop = 6 * 3600, exchange = "corrected" } -- s
local height, width = 0.14, 0.07 -- m

local sand = lahar.material.soil {
  skeleton = lahar.material.linear_elastic { density = 1800, young = 2e7, poisson = 0.3 },
  porosity = 0.34, conductivity = 1e-5, kozeny_carman = true, -- m/s
  erosion = {
    fines = 0.23, ultimate_fines = 0.15, rate = 2e-4, reference_velocity = 1e-5, exponent = 1.5, exchange = p.exchange,
  },
}
local mesh = lahar.mesh.box { min = { 0, 0 }, max = { width, height }, cells = { 4, 28 } }

local series, summary = {}, {}
for i, gradient in ipairs { 0.18, 0.39, 0.55, 0.75 } do
  local column = lahar.porous.new {
    name = "column", mesh = mesh, material = sand, analysis = "rigid", gravity = { 0, -9.81 }, water_table = height,
  }
  column:fix { on = "ymin", field = "head", value = height * (1 + gradient) }
  column:fix { on = "ymax", field = "head", value = height }
  local fines = 0.23 * column:balance().soil.mass
  local result = lahar.run {
    model = column, stop = p.stop, dt = 300, picture = { field = "concentration" },
    probes = {
      eroded = { read = function() return 100 * column:eroded_mass() / fines end, unit = "percent" },
      discharge = { read = function() return column:discharge "ymax" end, unit = "m2 s-1" },
    },
  }
  series[i] = { x = result.time / 3600, y = result.probes.eroded, label = ("gradient %.2f"):format(gradient) }
  summary[("eroded_%d"):format(i)] = result.probes.eroded:max()
end
lahar.plot.lines {
  file = "eroded.png", series = series, x = { label = "time", unit = "h" }, y = { label = "fines eroded", unit = "%" },
}
return summary -- per cent of the fines
