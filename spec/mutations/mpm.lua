local MOTION, WALLS, GROUND = "spec/mpm/motion_spec.lua", "spec/mpm/walls_spec.lua", "spec/mpm/ground_spec.lua"
local FRICTION, FLUIDS = "spec/mpm/friction_spec.lua", "spec/mpm/fluids_spec.lua"
local QUICK = " --exclude-tags=slow"

local function mistake(file, right, wrong, specs)
  return { file = "src/mpm/" .. file, right = right, wrong = wrong, specs = specs .. QUICK }
end

return {
  mistake("stress.c", "-mass * per_density * swell;", "-mass * per_density;", GROUND),
  mistake("stress.c", "    refer_to_start(dimension, e, l);\n", "    (void)refer_to_start;\n", MOTION),
  mistake("momentum.c", "added ? masses[p] + added[p] : masses[p]", "added ? masses[p] - added[p] : masses[p]", GROUND),
  mistake("motion.c", "(options->damping + fading) * step->dt", "(options->damping + 0 * fading) * step->dt", MOTION),
  mistake("nodes.c", "mpm->options.damping * dt", "mpm->options.damping * dt / 2", MOTION),
  mistake("sides.c", "1 - friction * excess / sliding", "1 - 0.9 * friction * excess / sliding", FRICTION),
  mistake("sides.c", " * (1 + mpm->options.damping * step->dt)", "", GROUND),
  mistake("contact.c", "lh_scale3(-contact->gap, contact->normal)", "lh_scale3(0, contact->normal)", FRICTION),
  mistake("contact.c", "lh_max(2 * contact->gap, contact->reach)", "lh_max(contact->gap, contact->reach)", GROUND),
  mistake("pores.c", "return water / lh_max(total, water);", "return water / (total + water);", FRICTION),
  mistake("rubbing.c", "lh_add3(body.velocity, lh_cross3(body.spin, arm))",
    "lh_add3(body.velocity, lh_cross3(arm, body.spin))", FRICTION),
  mistake("rubbing.c", "return groups == 1;", "return groups >= 1;", FRICTION),
  mistake("cover.c", "covered &= covered >> 1 & covered >> 2;", "covered |= covered >> 1 | covered >> 2;", FRICTION),
  mistake("fluids.c", "squeeze + lead * (state->swell[p] - swell)", "squeeze + 0 * lead", FLUIDS),
  mistake("loads.c", "lh_matrix3_cofactor(stretch)", "stretch", GROUND),
  mistake("geostatic.c", "stress[4] = load.y, stress[5] = load.x", "stress[4] = load.x, stress[5] = load.y",
    "spec/mpm/properties_spec.lua"),
  mistake("wall_path.c", "lh_along3(first, 0.5, course.gain)", "lh_along3(first, 1, course.gain)", WALLS),
  mistake("yielding.c", "lh_along3(give->way, dt,", "lh_along3(give->way, 2 * dt,", "spec/mpm/structures_spec.lua"),
  mistake("cuts.c", "OPPOSITE = -0.7", "OPPOSITE = -1.7", "spec/mpm/structures_spec.lua"),
}
