local limits = require "spec.support.limits"

-- The highest pressure that the tube carries, in steps of 0.1 %, over the exact one.
local function burst(element, cells)
  local tube = limits.tube(element, cells)
  tube:step(0.98)
  pcall(tube.step, tube, 0.001, 100)
  return tube:time()
end

return {
  title = "Limit loads in perfect plasticity",
  setup = "A stiff `von_mises` solid with a shear strength k, in plane strain; 3D cells make one layer. A tube with "
    .. "radii of 1 and 2 m takes pressure until a step fails. A smooth flat punch is pushed into a block.",
  source = "Closed forms: 2 k ln 2 for the tube, and Prandtl's (2 + π) k for the punch.",
  run = function(validation)
    for _, mesh in ipairs { { "quad4", 8 }, { "tri3", 8 }, { "quad8", 4 }, { "quad9", 4 }, { "tri6", 4 }, { "hex8", 8 },
      { "tet4", 8 }, { "hex20", 3 }, { "tet10", 3 } } do
      validation.check { name = "tube, " .. mesh[1], value = burst(mesh[1], mesh[2]) * 2 * math.log(2), unit = "k",
        reference = 2 * math.log(2), within = 0.01 }
    end
    for _, mesh in ipairs { { "quad4", 12 }, { "tri3", 12 }, { "quad8", 6 }, { "quad9", 6 }, { "tri6", 6 } } do
      local _, pressure = limits.punch(mesh[1], mesh[2], 10)
      validation.check { name = "punch, " .. mesh[1], value = pressure[#pressure], reference = 2 + math.pi, unit = "k",
        within = 0.02 }
    end
  end,
}
