return {
  title = "Square airbag",
  setup = "`examples/airbag.lua`: a quarter of a flat sheet with a diagonal of 1.2 m, "
    .. "blown up by 5 kPa in one static step.",
  source = "a tension-field calculation with St Venant-Kirchhoff material, which rises by 0.217 m.",
  run = function(validation)
    for _, mesh in ipairs { { 16, "quad4" }, { 16, "tri3" }, { 8, "quad9" } } do
      local bag = validation.example("airbag", { cells = mesh[1], element = mesh[2] }).summary
      local cells = ("%d by %d `%s`"):format(mesh[1], mesh[1], mesh[2])
      validation.check { name = "rise, " .. cells, value = bag.rise, reference = 0.217, within = 0.03, unit = "m" }
      validation.check { name = "least principal stress over the greatest, " .. cells,
        value = bag.least_stress / bag.greatest_stress, reference = "0", min = -1e-12 }
    end
  end,
}
