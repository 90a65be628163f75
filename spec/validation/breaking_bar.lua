local cracks = require "spec.support.cracks"

local kinds = { { "line2", "cable" }, { "quad4", "plane_stress" }, { "tri3", "plane_strain" }, { "hex8", "solid" },
  { "tet4", "solid" } }

return {
  title = "A bar that softens and breaks",
  setup = "A `damage` bar, 200 mm long and 50 mm thick, with E = 30 GPa, ν = 0.2, a strength of 3 MPa and one slice "
    .. "2 % weaker, is pulled apart in 100 static steps. It has the given cells along it, and two across. Measured: "
    .. "the work of the end's reaction, and the worst of the dissipated energies that the models report.",
  source = "The fracture energy given to the law.",
  run = function(validation)
    local series, worst = {}, cracks.fracture_energy
    local function check(name, value)
      validation.check { name = name, value = value, reference = cracks.fracture_energy, within = 0.03, unit = "J/m²" }
    end
    for _, kind in ipairs(kinds) do
      for _, cells in ipairs { 5, 21, 81 } do
        local result = cracks.pull { element = kind[1], kind = kind[2], cells = cells, across = 2 }
        check(("work, %s, %d"):format(kind[1], cells), result.work)
        local gap = math.abs(result.dissipated - cracks.fracture_energy)
        if gap > math.abs(worst - cracks.fracture_energy) then worst = result.dissipated end
        if kind[1] == "quad4" then
          series[#series + 1] = { x = result.stretch, y = result.stress, label = cells .. " cells",
            style = ({ "markers", "dashed", "line" })[#series + 1] }
        end
      end
    end
    check("dissipated", worst)
    validation.plot { series = series, x = { label = "extension", unit = "m" }, y = { label = "stress", unit = "Pa" } }
  end,
}
