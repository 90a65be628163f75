local suspensions = require "spec.support.suspensions"

local FLUIDS = { "flow", "pfem" }
local REYNOLDS = { 0.1, 1, 10, 100, 1000 }
-- Each porosity, with the particles across four spacings that make them about half a spacing large.
local CROWDS = { { 0.5, 8 }, { 0.6, 8 }, { 0.7, 7 }, { 0.8, 6 }, { 0.9, 5 }, { 0.95, 4 } }

local function check_worst(validation, name, ratios, band)
  local worst = 0
  for _, ratio in ipairs(ratios) do worst = math.max(worst, math.abs(ratio - 1)) end
  validation.check { name = name, value = 100 * worst, max = band, unit = "%" }
end

local function alone(validation)
  local series = {}
  for _, kind in ipairs(FLUIDS) do
    for _, case in ipairs { { 3, 0.1 }, { 3, 0.5 }, { 2, 0.25 } } do
      local ratios, label = {}, ("%s in %dD, %g spacings"):format(kind, case[1], case[2])
      for i, reynolds in ipairs(REYNOLDS) do
        ratios[i] = suspensions.settle { kind = kind, dimension = case[1], size = case[2], reynolds = reynolds }
      end
      check_worst(validation, "one sphere, largest error: " .. label, ratios, 5)
      table.insert(series, { x = { -1, 0, 1, 2, 3 }, y = ratios, label = label })
    end
  end
  validation.plot { series = series, x = { label = "log10 of the Reynolds number" },
    y = { label = "terminal speed over the standard curve's" } }
end

-- With the exponent of Richardson and Zaki (1954), far from walls.
local function crowded(validation, reynolds, exponent)
  local lone = suspensions.terminal(reynolds, 0.01, 2650)
  local law = { x = {}, y = {}, label = "the drag law" }
  local fitted = { x = law.x, y = {}, label = "Richardson and Zaki", style = "dashed" }
  for k = 0, 45 do
    local porosity = 0.5 + k / 100
    law.x[k + 1], fitted.y[k + 1] = porosity, porosity ^ exponent
    law.y[k + 1] = suspensions.hindered_speed(porosity, 0.01, 10 * lone / reynolds, 2650) / lone
  end
  local series = { law, fitted }
  for _, kind in ipairs(FLUIDS) do
    local ours, ratios = { x = {}, y = {}, label = kind, style = "markers" }, {}
    for i, crowd in ipairs(CROWDS) do
      local speed, expected = suspensions.hinder { kind = kind, dimension = 3, reynolds = reynolds, porosity = crowd[1],
        across = crowd[2], cells = 4 }
      ours.x[i], ours.y[i], ratios[i] = crowd[1], speed / lone, speed / expected
    end
    check_worst(validation, ("a suspension at Re %g, largest error: %s"):format(reynolds, kind), ratios, 3)
    table.insert(series, ours)
  end
  validation.plot { series = series, x = { label = "porosity" },
    y = { label = ("speed over a lone sphere's, Re %g"):format(reynolds) } }
end

return {
  title = "Settling spheres",
  setup = "Spheres of `dem`, 2.65 times as dense as the fluid, in a tank with slippery walls. One settles at Reynolds "
    .. "numbers from 0.1 to 1,000. Then a cubic lattice of them does, in 3D at porosities from 0.5 to 0.95.",
  source = "The standard drag curve (Clift, Grace and Weber 1978), and the mixture's own drag law in a closed vessel.",
  run = function(validation)
    alone(validation)
    crowded(validation, 0.1, 4.65)
    crowded(validation, 100, 4.45 * 100 ^ -0.1)
  end,
}
