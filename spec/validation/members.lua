local members = require "spec.support.members"

return {
  title = "Beams, a cable and a membrane",
  setup = "A steel cantilever of 1 m, rolled up by an end moment in one step (10 cells) and swinging (40 cells). "
    .. "A rope of 10 m whose ends are brought to 8 m apart (40 cells). A flat disc of radius 1 m under pressure.",
  source = "closed forms: the circle, Euler and Bernoulli's modes, the catenary, and Hencky's series for a Poisson's "
    .. "ratio of 0.3.",
  run = function(validation)
    local function check(name, unit, value, reference)
      validation.check { name = name, unit = unit, value = value, reference = reference, within = 0.01 }
    end
    local function check_roll(name, along, about)
      validation.check { name = "rolled tip from the root, " .. name, unit = "m", reference = "0", max = 0.005,
        value = members.roll(along, about, 10):norm() }
    end
    check_roll("in 2D", { 1, 0 }, 1)
    check_roll("in a skew plane", { 1 / 3, 2 / 3, 2 / 3 }, { 2 / 3, 1 / 3, -2 / 3 })
    for _, analysis in ipairs { "implicit", "explicit" } do
      for mode = 1, 3 do
        check(("frequency %d, %s"):format(mode, analysis), "Hz", members.frequency(mode, 40, analysis, 3))
      end
    end
    local sag, exact_sag, pull, exact_pull = members.catenary(40)
    check("the rope's sag", "m", sag, exact_sag)
    check("its pull on a support", "N", pull, exact_pull)
    check("the disc's rise, 24 by 24 `tri3`", "m", members.hencky("tri3", 24, 1e-5))
    check("the disc's rise, 8 by 8 `quad9`", "m", members.hencky("quad9", 8, 1e-5))
  end,
}
