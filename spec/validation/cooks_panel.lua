local cook = require "spec.support.cook"

local meshes = { { "quad4", 32 }, { "quad4", 64 }, { "quad8", 32 }, { "quad9", 32 }, { "tri3", 64 }, { "tri6", 32 },
  { "hex8", 32 }, { "hex20", 16 }, { "tet4", 64 }, { "tet10", 16 } }

return {
  title = "Cook's panel",
  setup = "The panel of `examples/cooks_panel.lua` in plane strain, with the given cells along each side; 3D cells "
    .. "make one layer between two smooth planes. The plastic load is applied in 10 steps. Measured: the rise of the "
    .. "upper right corner.",
  source = "Linear, with a Poisson ratio of 0.4999: the limit of CalculiX's results on ever finer quadratic cells. "
    .. "Plastic: the middle of the published 6.97 to 7.09 mm, from Simo and Armero (1992) and two later studies, as "
    .. "collected by solids4foam.",
  run = function(validation)
    for _, test in ipairs { { "linear", 0.02 }, { "plastic", 0.05 } } do
      for _, mesh in ipairs(meshes) do
        validation.check { name = ("%s, %s, %d"):format(test[1], mesh[1], mesh[2]), unit = "mm", within = test[2],
          value = cook.solve(cook[test[1]], mesh[1], mesh[2]), reference = cook[test[1]].rise }
      end
    end
  end,
}
