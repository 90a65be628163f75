return {
  title = "A dam break on a grid",
  setup = "`examples/grid_dam_break.lua`. The iterations are the pressure's, as their mean over the first 0.2 s.",
  source = "OpenFOAM's interFoam on the same grid of 4 mm, with the deck in "
    .. "`scripts/benchmarks/peers/dambreak-openfoam`.",
  run = function(validation)
    local runs = {}
    for i, spacing in ipairs { 0.008, 0.004, 0.002 } do
      runs[i] = validation.example("grid_dam_break", { stop = 0.2, spacing = spacing })
    end
    for time, front in ipairs { 0.248, 0.444 } do
      validation.check { name = ("front at %g s"):format(time / 10), value = runs[2].at("front", time / 10),
        reference = front, within = 0.05, unit = "m" }
    end
    validation.note("iterations at 8 mm", runs[1].summary.iterations)
    validation.note("iterations at 4 mm", runs[2].summary.iterations)
    validation.check { name = "iterations at 2 mm", value = runs[3].summary.iterations,
      max = runs[1].summary.iterations + 1 }
  end,
}
