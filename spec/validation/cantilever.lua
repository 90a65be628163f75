return {
  title = "A cantilever in 3D",
  setup = "`examples/cantilever.lua`: a St Venant-Kirchhoff bar of 100 by 10 by 10 `hex8` cells, bent by a dead load "
    .. "of 1.4 MN in five steps.",
  source = "CalculiX on the same mesh: the deck in `scripts/benchmarks/peers/fem-calculix`.",
  run = function(validation)
    for _, solver in ipairs { "auto", "direct" } do
      local tip = validation.example("cantilever", { solver = solver }).summary
      for _, each in ipairs { { "ux", -37.899 }, { "uz", -248.573 } } do
        validation.check {
          name = ("the tip's %s, with the solver `%s`"):format(each[1], solver), value = 1000 * tip[each[1]],
          reference = each[2], within = 0.01, unit = "mm",
        }
      end
    end
  end,
}
