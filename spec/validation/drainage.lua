local seepage = require "spec.support.seepage"

return {
  title = "Unsaturated columns: Liakopoulos and Gardner",
  setup = "`porous` with its default options. The sand column of Liakopoulos, on 50 cells, drains for 7200 s. "
    .. "Steady rain falls on 2 m of soil with an exponential law.",
  source = "OpenGeoSys, whose steps of up to 600 s leave some error in time; the closed form of Gardner (1958).",
  run = function(validation)
    local references = {
      { "richards", "air at rest", 9172, 1 - 0.9177, 1.547 }, { "three_phase", "flowing air", 9377, 1 - 0.9132, 1.650 },
    }
    for _, reference in ipairs(references) do
      local found = seepage.liakopoulos(reference[1], 50, 12)
      local function check(name, value, expected, within, unit)
        validation.check {
          name = reference[2] .. ": " .. name, value = value, reference = expected, within = within, unit = unit,
        }
      end
      check("suction", found.suction, reference[3], 0.03, "Pa")
      check("1 - S", found.dryness, reference[4], 0.05)
      check("settlement", 1000 * found.settlement, reference[5], 0.03, "mm")
      if found.air < 0 then check("lowest pressure, below the atmosphere", -found.air, 4414, 0.1, "Pa") end
    end
    for _, cells in ipairs { 10, 20, 40 } do
      validation.check {
        name = ("Gardner, %d cells: error between the nodes, over the largest suction"):format(cells),
        value = 100 * seepage.gardner(cells, 2, { analysis = "rigid" }), max = 1, unit = "%",
      }
    end
  end,
}
