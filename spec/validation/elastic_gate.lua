local lahar = require "lahar"

-- The tip's ux (mm) under still water, by fem alone, if no water leaves: the level falls only by what the gate sweeps.
local function static_bound()
  local level = 0.14
  local mesh = lahar.mesh.box { min = { 0.1, 0 }, max = { 0.105, 0.079 }, cells = { 2, 20 }, element = "quad9" }
  local rubber = lahar.material.neo_hookean { density = 1100, young = 1e7, poisson = 0.4 }
  local gate = lahar.fem.new { mesh = mesh, material = rubber, gravity = { 0, -9.81 } }
  gate:fix { on = "ymax" }
  gate:load { on = "xmin", pressure = function(x) return 9810 * (level - x[2]) end }
  for _ = 1, 12 do
    gate:step(1)
    level = 0.14 - gate:interface "xmin":get "displacement":mean(1) * 0.079 / 0.1
  end
  return 1000 * gate:sample("displacement", { 0.1025, 0 })[1]
end

local function plot(validation, axis, runs)
  local series, name = {}, ({ "ux", "uy" })[axis]
  for i, run in ipairs(runs) do
    series[i] = { x = run.time, y = 1000 * run.probes["tip_" .. axis], label = run.label }
  end
  local function overlay(kind, label, credit)
    return { file = ("reference/elastic_gate_%s_%s.csv"):format(name, kind), label = label, y_scale = 1000,
      credit = credit .. ", as distributed with FSPC" }
  end
  validation.plot {
    series = series, x = { label = "time", unit = "s" }, y = { label = "the free end's " .. name, unit = "mm" },
    overlays = { overlay("experiment", "experiment", "Antoci and others (2007)"),
      overlay("cerquaglia", "Cerquaglia", "Cerquaglia and others (2019)") },
  }
end

return {
  title = "An elastic gate",
  setup = "`examples/elastic_gate.lua`: a spacing of 2 mm, and a neo-Hookean gate in plane strain that ends 0.1 mm "
    .. "above the floor. Published models differ on the rubber, so it runs twice. The nominal one has E = 10 MPa and "
    .. "a Poisson ratio of 0.4. The soft one has the shear modulus of FSPC's Mooney-Rivlin law, 2.4 MPa, and a Poisson "
    .. "ratio of 0.49, where FSPC's own is far more compressible.",
  source = "the experiment of Antoci, Gallati and Sibilla (2007).",
  run = function(validation)
    local nominal = validation.example "elastic_gate"
    local soft = validation.example("elastic_gate", { young = 2 * 2.4e6 * 1.49, poisson = 0.49 })
    nominal.label, soft.label = "nominal rubber", "soft rubber"
    local cause = ("this rubber is stiffer than the experiment's. By `fem` alone it yields %.0f mm to still water even "
      .. "if none drains, yet the measured gate stays beyond 39 mm for 0.2 s while it does"):format(static_bound())
    for _, run in ipairs { nominal, soft } do
      validation.check { name = "peak ux, " .. run.label, value = 1000 * run.summary.peak_x, reference = 46,
        min = 40, max = 53, unit = "mm" }
      validation.check { name = "peak uy, " .. run.label, value = 1000 * run.summary.peak_y, reference = 17,
        min = 14.5, max = 21, unit = "mm", known_miss = run == nominal and cause or nil }
    end
    local fine = validation.example("elastic_gate", { spacing = 0.001, dt = 2.5e-4, stop = 0.14 })
    validation.note("peak uy, nominal rubber, at half the spacing and step", 1000 * fine.summary.peak_y, "mm")
    plot(validation, 1, { nominal, soft })
    plot(validation, 2, { nominal, soft })
  end,
}
