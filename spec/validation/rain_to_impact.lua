local lahar = require "lahar"

local FINE, COARSE = 0.125, 0.25 -- m
local GRAVITY = 9.81

-- The mean height of the soil's surface, seen from above, which is where the rain lands (m).
local function landing_height(out)
  local points, sum = lahar.results.open(out .. "/rain"):frame(1):field "position", 0
  local first = #points
  while points:get(first - 1, 1) < points:get(first, 1) do first = first - 1 end -- the mesh's last row
  for i = first + 1, #points do
    sum = sum + (points:get(i, 1) - points:get(i - 1, 1)) * (points:get(i, 2) + points:get(i - 1, 2)) / 2
  end
  return sum / (points:get(#points, 1) - points:get(first, 1))
end

local function check_mass(validation, record)
  local rain, slide, impact = record.runs[1].balance, record.runs[2].balance, record.runs[3].balance
  validation.note("rain: water that soaks in", rain.inflow, "kg/m")
  validation.note("rain: water that seeps out", rain.outflow, "kg/m")
  for _, stage in ipairs(record.runs) do
    validation.check { name = stage.stage .. ": error of mass, over the mass", max = 1e-9,
      value = math.abs(stage.balance.mass_error) / stage.balance.before.mass }
  end
  local soil, wave = table.unpack(record.handovers)
  local lake, left = slide.after.mass - soil.mass, 0
  for _, mass in pairs(wave.lost) do left = left + mass end
  validation.check { name = "`porous` to `mpm`: error of mass", value = math.abs(soil.mass / rain.after.mass - 1),
    max = 1e-12 }
  validation.check { name = "`flow` to `pfem`: error of mass, with what is left behind",
    value = math.abs((wave.mass + left) / lake - 1), max = 1e-12 }
  validation.note("`flow` to `pfem`: water left behind, round the slide", left / 1000, "t/m")
  return rain, slide, impact
end

local function note_energies(validation, name, balance)
  for _, kind in ipairs { "potential", "kinetic", "strain" } do
    local gain = balance.after[kind .. "_energy"] - balance.before[kind .. "_energy"]
    if math.abs(gain) >= 1 then validation.note(("%s: gain of %s energy"):format(name, kind), gain / 1000, "kJ/m") end
  end
end

local function check_energy(validation, out, rain, slide, impact)
  local brought = rain.inflow * GRAVITY * landing_height(out)
  validation.note("rain: potential energy that it brings in", brought / 1000, "kJ/m")
  note_energies(validation, "rain", rain)
  validation.check { name = "rain: energy lost", value = (brought + rain.energy_lost) / 1000, min = 0, unit = "kJ/m" }
  for _, stage in ipairs { { "slide", slide }, { "impact", impact } } do
    note_energies(validation, stage[1], stage[2])
    validation.check { name = stage[1] .. ": energy lost", value = stage[2].energy_lost / 1000, min = 0, unit = "kJ/m" }
  end
end

local FIGURES = {
  { "fails_after", "time of failure", "h", 1 }, { "slide_speed", "the slide's top speed, along x", "m/s", 1 },
  { "wave", "the wave's crest", "m", 1 }, { "deflection", "the barrier's peak deflection", "m", 1 },
  { "peak_load", "the barrier's peak load", "kN/m", 1e-3 },
}

return {
  title = "From rain to impact",
  setup = "`examples/rain_to_impact.lua`, at its own spacing of 0.125 m and at twice that. The spacing sets every "
    .. "solver's mesh and the step of the impact. The balances are those of the finer run. The energy that a stage "
    .. "loses to friction, drag, viscosity and the method is a remainder, so all that can be checked is that it is "
    .. "not negative.",
  source = "Conservation. There is no measurement of this case.",
  run = function(validation)
    local coarse, fine = validation.example("rain_to_impact", { spacing = COARSE }), validation.example "rain_to_impact"
    assert(fine.record.parameters.spacing == FINE)
    check_energy(validation, fine.out, check_mass(validation, fine.record))
    for _, figure in ipairs(FIGURES) do
      local key, name, unit, scale = table.unpack(figure)
      local from, to = scale * coarse.summary[key], scale * fine.summary[key]
      validation.note(name .. ", as the spacing is halved",
        ("%.4g to %.4g %s (%+.1f %%)"):format(from, to, unit, 100 * (to / from - 1)))
    end
    local series = {}
    for i, run in ipairs { fine, coarse } do
      local stored = lahar.results.open(run.out .. "/impact")
      series[i] = { x = stored.time - run.record.runs[2].start, y = stored.probes.load / 1000,
        label = ("spacing %g m"):format(run.record.parameters.spacing) }
    end
    validation.plot { series = series, x = { label = "time after the failure", unit = "s" },
      y = { label = "load on the barrier", unit = "kN/m" } }
  end,
}
