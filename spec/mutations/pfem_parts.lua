-- Mistakes in pfem's beds, bodies, solids, openings and rocks.
local function quick(file, filter)
  return ("spec/%s_spec.lua --exclude-tags=slow%s"):format(file, filter and " --filter=" .. filter or "")
end
local BED, TOGETHER, PROPERTIES = quick "pfem/bed", quick "pfem/parts_together", quick "pfem/parts_properties"
local BODY, CONTACT, SOLID = quick("pfem/body", "3D"), quick "pfem/contact", quick "pfem/solids"
local ROCKS = quick("lahar/coupling/rocks_in_water", "pfem")

local function mistake(file, right, wrong, specs)
  return { file = "src/" .. file, right = right, wrong = wrong, specs = specs }
end

return {
  mistake("pfem/beds/stream.c", "log(11 * depth", "log(30 * depth", BED),
  mistake("pfem/beds/stream.c", "laminar = 3 * creeping", "laminar = 2 * creeping", TOGETHER),
  mistake("pfem/beds/erosion.c", "rate * pfem->dt / upright", "rate * pfem->dt * upright", BED),
  mistake("pfem/beds/sediment.c", "(1 - ratio) * pfem->dt", "pfem->dt", BED),
  mistake("pfem/beds/sediment.c", "state->bed_stress) < holding", "state->bed_stress) < 10 * holding", BED),
  mistake("pfem/beds/slump.c", "depth * lh_bed_area(bed, from) / lh_bed_area(bed, to)", "depth", PROPERTIES),
  mistake("pfem/bodies/step.c", "pose_ahead(state, b, pfem->dt / 2), pfem->dt / 2, v",
    "pose_ahead(state, b, 0), pfem->dt, v", CONTACT),
  mistake("pfem/bodies/bodies.c", "lh_matrix3_product(r, body->inertia), lh_matrix3_transpose(r))",
    "lh_matrix3_product(lh_matrix3_transpose(r), body->inertia), r)", CONTACT),
  mistake("pfem/bodies/seepage.c", "lh_scale3(-share, lh_load3", "lh_scale3(share, lh_load3", BODY),
  mistake("pfem/bodies/shear.c", "force = lh_along3(force, inertia * follows, along);", "", TOGETHER),
  mistake("pfem/solids/laws.c", "lh_matrix3_product(piola, lh_matrix3_transpose(f))", "lh_matrix3_product(piola, f)",
    SOLID),
  mistake("pfem/solids/laws.c", "1 / lh_matrix3_determinant(f));", "1);", SOLID),
  mistake("pfem/solids/friction.c", "double limit = c->friction * push, firmness",
    "double limit = 0.8 * c->friction * push, firmness", quick("pfem/friction", "2D")),
  mistake("pfem/openings/inlet.c", "lh_mix3(before, after, 0.5)", "after", quick "pfem/openings"),
  mistake("pfem/openings/outlet.c", "lh_min(part * part, 1)", "lh_min(part, 1)", PROPERTIES),
  mistake("pfem/particles/step.c", "x * (3 - x * x) / 4", "x / 2", ROCKS),
  mistake("pfem/particles/step.c", "lh_scale3(1 / lh_particle_porosity(p), lh_sub3", "lh_scale3(1, lh_sub3", ROCKS),
  mistake("suspension/particles.h", "p->wet_volume / 2;", "p->wet_volume;", ROCKS),
}
