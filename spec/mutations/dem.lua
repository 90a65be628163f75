local contact, walls = "spec/dem/contact_spec.lua", "spec/dem/walls_spec.lua"
local particles, properties = "spec/dem/particles_spec.lua", "spec/dem/properties_spec.lua"
local robustness = "spec/dem/robustness_spec.lua --exclude-tags=slow"

local function mutant(file, right, wrong, specs)
  return { file = "src/dem/" .. file, right = right, wrong = wrong, specs = specs }
end

return {
  mutant("law.c", "(planar ? 2 : 4.0 / 3)", "(planar ? 2 : 2.0 / 3)", contact),
  mutant("law.c", "-8 * h * b->shear[k]", "-4 * h * b->shear[k]", contact),
  mutant("law.c", "2 * (2 - m->poisson) * (1 + m->poisson)", "2 * (1 - m->poisson) * (1 + m->poisson)", contact),
  mutant("law.c", "sliding_damping = 0.5", "sliding_damping = 0", contact),
  mutant("law.c", "approach + lead *", "approach - lead *", contact),
  mutant("law.c", "h * s->twist[k]", "-h * s->twist[k]", contact),
  mutant("law.c", "lh_square3(turned) * earlier", "lh_square3(turned) * lh_min(earlier, overlap)", contact),
  mutant("law.c", "lh_scale3(s->lever[k], lh_cross3(friction, n))", "lh_cross3(friction, n)", properties),
  mutant("law.c", "friction * radius * s->push[k]", "2 * friction * radius * s->push[k]", contact),
  mutant("pairs.c", "on_other - couple[n]", "on_other + couple[n]", properties),
  mutant("motion.c", "dem->mingling = mingling(dem)", "dem->mingling = mingling(dem) / 4", properties),
  mutant("motion.c", "closing * twist + opening * twist", "closing * twist", contact),
  mutant("order.c", "lh_scale3(sign, state->sliding[k].spring)", "state->sliding[k].spring", contact),
  mutant("bodies.c", "lh_cross3(middle, spin)", "lh_cross3(spin, middle)", contact),
  mutant("bodies.c", "= contacts * mobility", "= mobility + 0 * contacts", contact),
  mutant("hierarchy.c", "return 1 / crowd", "return crowd / crowd", walls),
  mutant("flare.c", "(float)(flare + least_flare)", "(float)least_flare", walls),
  mutant("wall_forces.c", "lh_sub3(state->velocity[i].rate, velocity)", "state->velocity[i].rate", walls),
  mutant("pace.c", "packed_stiffness = 14", "packed_stiffness = 1", particles),
  mutant("pace.c", "wall_speed + gained", "wall_speed", robustness),
}
