local function mutant(file, right, wrong, spec)
  return { file = "src/" .. file, right = right, wrong = wrong,
    specs = "--exclude-tags=slow spec/" .. spec .. "_spec.lua" }
end

return {
  mutant("fem/newmark.c", "- rule.alpha_f * state->a[i]", "+ rule.alpha_f * state->a[i]", "fem/time"),
  mutant("fem/explicit.c", "1 / (1 + h / 2 * fem->options.mass_damping)", "1 / (1 + h * fem->options.mass_damping)",
    "fem/properties"),
  mutant("fem/step.c", "+ damping * step->velocity[i]", "+ damping * step->aim_velocity[i]", "fem/dynamic"),
  mutant("fem/dynamics.c", "curvature[] = {-5, 4, -1}", "curvature[] = {-5, 4, 1}", "fem/dynamic"),
  mutant("fem/pressure.c", "lh_scale3(slope[1], f->s)", "lh_scale3(-slope[1], f->s)", "fem/volume"),
  mutant("fem/dilatation.c", "zz / ratio + p->shift * (1 + curved * p->dilation)", "zz / ratio", "fem/properties"),
  mutant("fem/weigh.c", "(element->order == 1 ? 1 : value[a])", "value[a]", "fem/properties"),
  mutant("fem/beam.c", "1 - 192 / pow(M_PI, 5)", "1 - 96 / pow(M_PI, 5)", "fem/beam"),
  mutant("fem/beam.c", "{LH_STRETCH, GY, GY, 0.6}", "{LH_STRETCH, GY, GY, 0.5}", "fem/beam"),
  mutant("fem/beam.c", "{{about_y + about_z, 0, 0}", "{{about_y, 0, 0}", "fem/properties"),
  mutant("fem/joints.c", "lh_cross3(spin, lh_matrix3_times(inertia, spin))",
    "lh_cross3(lh_matrix3_times(inertia, spin), spin)", "fem/properties"),
  mutant("fem/cable.c", "member->damping * rate - gap", "-member->damping * rate - gap", "fem/member_cell"),
  mutant("fem/membrane.c", "2 * shown.z, base[0]", "shown.z, base[0]", "fem/membrane"),
  mutant("fem/stable_step.c", "(hypot(1, ratio) + ratio)", "hypot(1, ratio)", "fem/properties"),
  mutant("fem/stable_step.c", "(i == j ? 1.0F : 2.0F)", "(i == j ? 1.0F : 0.0F)", "fem/properties"),
  mutant("fem/totals.c", "energies->potential -=", "energies->potential +=", "fem/time"),
  mutant("fem/crack_band.c", "simplex ? 1 : 0.5, dual[k]", "1, dual[k]", "fem/crack"),
  mutant("fem/whirl.c", "gain > ALLOWED * in_play", "gain > 1e3 * ALLOWED * in_play", "fem/robustness"),
  mutant("linalg/newton.c", "it->trial[i] - other[i]", "it->trial[i] + other[i]", "fem/robustness"),
  mutant("linalg/newton.c", "1 / (1 - share_in(", "1 / (1 + share_in(", "linalg/newton"),
}
