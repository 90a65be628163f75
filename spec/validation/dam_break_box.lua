-- Kleefsman and others (2005): the mean pressures from 0.6 to 1.5 s (Pa), and when P1 first passes 1 kPa (s).
local MEASURED = { p1 = 3221, p2 = 2781, arrival = 0.394 }

-- A pressure is the mean over the step that it ends.
local function mean(time, values, from, to)
  local sum = 0
  for i = 2, #time do
    sum = sum + values:get(i) * math.max(0, math.min(time:get(i), to) - math.max(time:get(i - 1), from))
  end
  return sum / (to - from)
end

return {
  title = "A dam break against a box, in 3D",
  setup = "`examples/dam_break_box.lua`: a spacing of 4 cm, the solver's own steps, no-slip walls.",
  source = "The experiment of Kleefsman and others (2005), SPHERIC's second test. Water has reached a gauge when it "
    .. "reads 1 kPa.",
  run = function(validation)
    local run = validation.example "dam_break_box"
    local first = 1
    while first < #run.time and run.probes.p1:get(first) < 1000 do first = first + 1 end
    validation.check {
      name = "water reaches P1", value = run.time:get(first), min = MEASURED.arrival - 0.05,
      max = MEASURED.arrival + 0.05,
      unit = "s",
    }
    local series, overlays = {}, {}
    for column, gauge in ipairs { "p1", "p2" } do
      validation.check {
        name = ("mean of %s from 0.6 to 1.5 s"):format(gauge:upper()),
        value = mean(run.time, run.probes[gauge], 0.6, 1.5), reference = MEASURED[gauge], within = 0.2, unit = "Pa",
      }
      series[column] = { x = run.time, y = run.probes[gauge], label = gauge:upper() }
      overlays[column] = {
        file = "reference/spheric2_pressures.csv", y = gauge:upper() .. "_Pa", label = gauge:upper() .. " measured",
        credit = "Kleefsman and others (2005), as distributed with AQUAgpusph",
      }
    end
    validation.check { name = "range of the volume", value = 100 * run.summary.volume_range, max = 2, unit = "%" }
    validation.plot {
      series = series, overlays = overlays, x = { label = "time", unit = "s", max = 1.5 },
      y = { label = "pressure", unit = "Pa" },
    }
  end,
}
