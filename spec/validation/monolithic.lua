local ghia = require "spec.support.ghia"

local function cavity(validation)
  ghia.compare(validation, {
    { reynolds = 100, stop = 15, cells = 32, scheme = "monolithic" },
    { reynolds = 1000, stop = 45, cells = 48, scheme = "monolithic" },
  })
end

local function bubble(validation)
  local run = validation.example("rising_bubble", { scheme = "monolithic" })
  local default = validation.example "rising_bubble"
  validation.check { name = "bubble's peak speed", value = run.summary.peak_speed, reference = 0.2417, within = 0.02,
    unit = "m/s" }
  validation.check { name = "bubble's height at 3 s", value = run.summary.height, reference = 1.0818, within = 0.01,
    unit = "m" }
  validation.check { name = "bubble's area at 3 s", value = run.at("area", 3), reference = math.pi / 16, within = 0.005,
    unit = "m²" }
  validation.plot {
    series = { { x = run.time, y = run.probes.speed, label = "monolithic" },
      { x = default.time, y = default.probes.speed, label = "projection" } },
    x = { label = "time", unit = "s" }, y = { label = "bubble's speed", unit = "m/s" },
  }
end

local function dam_break(validation)
  local run = validation.example("grid_dam_break", { stop = 0.2, spacing = 0.008, scheme = "monolithic" })
  for time, front in ipairs { 0.248, 0.444 } do
    validation.check { name = ("dam break's front at %g s"):format(time / 10), value = run.at("front", time / 10),
      reference = front, within = 0.05, unit = "m" }
  end
end

return {
  title = "The monolithic scheme",
  setup = "The driven cavity on 32 by 32 cells at Re 100 and 48 by 48 at Re 1000, with errors over the lid's speed; "
    .. "`examples/rising_bubble.lua`; and `examples/grid_dam_break.lua` at 8 mm.",
  source = "Ghia, Ghia and Shin (1982); case 1 of Hysing and others (2009); OpenFOAM's interFoam at 4 mm.",
  run = function(validation)
    cavity(validation)
    bubble(validation)
    dam_break(validation)
  end,
}
