local lahar = require "lahar"

local FILE = "reference/bui2008_surface.csv"

local function mean_distance(surface, measured)
  local sum = 0
  for i, x in ipairs(measured.x_m) do
    local below, part = math.modf(x / 0.01)
    sum = sum + math.abs((1 - part) * surface[below + 1] + part * surface[below + 2] - measured.y_m[i])
  end
  return sum / #measured.x_m
end

return {
  title = "A collapsing column of grains",
  setup = "A column of aluminium bars, 0.2 m wide and 0.1 m tall, collapses on a rough floor "
    .. "(`examples/sand_column.lua`). The front is the farthest place where the deposit is 1.5 mm high after 1 s.",
  source = "The experiment of Bui, Fukagawa, Sako and Ohno (2008).",
  run = function(validation)
    local measured, series = validation.reference(FILE), {}
    for _, case in ipairs { { "flip", 0.0025 }, { "flip", 0.005 }, { "apic", 0.0025 }, { "apic", 0.005 } } do
      local name = ("%s on %g mm"):format(case[1]:upper(), 1000 * case[2])
      local found = validation.example("sand_column", { transfer = case[1], spacing = case[2] }).summary
      validation.check { name = "front, " .. name, unit = "m", value = found.front, reference = 0.442, within = 0.1 }
      if measured then
        validation.check {
          name = "mean distance from the surface, " .. name, unit = "mm",
          value = 1000 * mean_distance(found.surface, measured), max = 5,
        }
      end
      local x = {}
      for i = 1, #found.surface do x[i] = 0.01 * (i - 1) end
      table.insert(series, { x = lahar.array(x), y = lahar.array(found.surface), label = name })
    end
    validation.plot {
      x = { label = "x", unit = "m" }, y = { label = "height of the deposit", unit = "m" }, series = series,
      overlays = { { file = FILE, label = "experiment", credit = "Bui et al. (2008)" } },
    }
  end,
}
