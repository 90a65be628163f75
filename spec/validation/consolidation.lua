local seepage = require "spec.support.seepage"

return {
  title = "Consolidation: Terzaghi, Mandel, de Boer, and Xie and Leo",
  setup = "`porous` with its default options: 40 cells through Terzaghi's layer, across Mandel's block and through the "
    .. "layer of Xie and Leo, which has its weight and 1 m of water on it; 50 cells through 10 m for "
    .. "de Boer's half-space.",
  source = "the closed forms of Terzaghi, Mandel (1953), de Boer, Ehlers and Liu (1993), and Xie and Leo (2004).",
  run = function(validation)
    local function check(name, value, max)
      validation.check { name = name, value = 100 * value, max = max, unit = "%" }
    end
    local times = { 0.01, 0.02, 0.05, 0.083, 0.2, 0.5, 1 }
    local terzaghi = seepage.terzaghi_errors(40, "quad4", times)
    check("Terzaghi: error of the pressure from T = 0.01, over the load", terzaghi, 0.5)
    local short = seepage.terzaghi(40)
    short:step(1e-4 / 40 ^ 2)
    check("Terzaghi: highest pressure after a step of 1e-4 h^2 / cv", short:field "water_pressure":max() / 1e4, 101)
    local worst = 0
    for i, pressure in ipairs(seepage.mandel(0, 40, times)) do
      worst = math.max(worst, math.abs(pressure - seepage.mandel_series(0, times[i])))
    end
    check("Mandel: error of the pressure at the centre, over the first", worst, 1)
    local pressure, settlement = seepage.xie_leo(40, times, true)
    check("Xie and Leo: error of the pressure, over the load", pressure, 1)
    check("Xie and Leo: error of the settlement, over the last", settlement, 1)
    local instants, found = seepage.de_boer(50, 0.01)
    local exact, error = {}, 0
    for i, time in ipairs(instants) do
      exact[i] = seepage.de_boer_integral(time)
      error = math.max(error, math.abs(found[i] - exact[i]))
    end
    check("de Boer: error of the settlement, over the largest", error / math.max(table.unpack(exact)), 2)
    validation.plot {
      series = {
        { x = instants, y = found, label = "Lahar", style = "markers" }, { x = instants, y = exact, label = "de Boer" },
      },
      x = { label = "time", unit = "s" }, y = { label = "settlement", unit = "m" },
    }
  end,
}
