local lahar = require "lahar"
local limits = require "spec.support.limits"

local function soil(law, angle, dilation)
  return lahar.material[law] { density = 1000, young = 1e12, poisson = 0.3, friction_angle = angle,
    dilation_angle = dilation, cohesion = limits.shear_strength }
end

-- The closed form is that of steady flow. A cone whose dilation is less than its friction is stronger on the way there,
-- so the tube is widened by a given amount, and its pressure is read from the hoop force.
local function tube(validation, law, dilation)
  local model = limits.quarter_tube("quad8", 6, soil(law, 30, dilation))
  model:fix { on = "xmin", value = function(x, t) return { 1e-4 * t * x[1], 1e-4 * t * x[2] } end }
  model:step(0.02, 50)
  validation.check { name = ("tube, %s, φ = 30°, ψ = %d°"):format(law, dilation), unit = "c",
    value = -model:reaction "ymin"[2] / limits.shear_strength, reference = math.sqrt(3) * (2 ^ (2 / 3) - 1),
    within = 0.01 }
end

local function footing(validation, law, angle)
  local slope = math.tan(math.rad(angle))
  local exact = (math.exp(math.pi * slope) * math.tan(math.rad(45 + angle / 2)) ^ 2 - 1) / slope
  local ground = { material = soil(law, angle, angle), width = 12, settlement = 3e-4 }
  local _, pressure = limits.punch("quad8", 8, 20, ground)
  validation.check { name = ("footing, %s, φ = ψ = %d°"):format(law, angle), value = pressure[#pressure], unit = "c",
    reference = exact, within = 0.03 }
end

return {
  title = "Limit loads of soils with friction",
  setup = "A stiff, weightless soil with a cohesion c, in `fem`, in plane strain and on `quad8` cells. A tube with "
    .. "radii of 1 and 2 m is widened until it flows steadily. A smooth strip footing is pushed into the ground.",
  source = "Closed forms, with K = tan²(45° + φ/2): c cot φ (2^(1 − 1/K) − 1) for the tube, and Prandtl's "
    .. "c cot φ (K exp(π tan φ) − 1) for the footing.",
  run = function(validation)
    for _, law in ipairs { "mohr_coulomb", "drucker_prager" } do
      for _, dilation in ipairs { 30, 0 } do tube(validation, law, dilation) end
      for _, angle in ipairs { 10, 20 } do footing(validation, law, angle) end
    end
  end,
}
