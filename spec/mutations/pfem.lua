local PLANE, SPACE = "spec/pfem/flow_spec.lua --exclude-tags=slow", "spec/pfem/space_spec.lua --filter=moving"
local BLOB = "spec/pfem/properties_spec.lua --exclude-tags=slow"
local MUD = "spec/pfem/mud_spec.lua --exclude-tags=slow"
local CREEP = "spec/pfem/robustness_spec.lua --filter=creeping"

local function mutant(file, right, wrong, specs)
  return { file = "src/" .. file, right = right, wrong = wrong, specs = specs }
end

return {
  mutant("pfem/plane/flow.c", "return -4 / flow->dt * lh_area", "return 4 / flow->dt * lh_area", PLANE),
  mutant("pfem/plane/viscosity.c", "(stress / 2 + friction", "(0 * stress + friction", PLANE),
  mutant("pfem/plane/pressure.c", "lh_scale(0.5, f[b])", "lh_scale(1, f[b])", BLOB),
  mutant("pfem/plane/motion.c", "lh_along(x[i], flow->dt / 2,", "lh_along(x[i], flow->dt / 2.1,", PLANE),
  mutant("pfem/volume.c", "1 - compliance * (state", "1 + compliance * (state", BLOB),
  mutant("pfem/walls/path.c", "c.to = lh_along3(c.from, dt / 2,", "c.to = lh_along3(c.from, dt,", PLANE),
  mutant("pfem/space/flow.c", "return -space->pfem.dt / 6 * sum;", "return space->pfem.dt / 6 * sum;", SPACE),
  mutant("pfem/space/flow.c", "lh_scale3((cell.volume - volume) * pfem->dt", "lh_scale3(0 * pfem->dt", SPACE),
  mutant("pfem/space/viscosity.c", "pow(8.3, -1.75)", "pow(8.3, -1.25)", SPACE),
  mutant("pfem/space/adapt.c", "lh_mix3(v[keeper], v[other], part)", "lh_add3(v[keeper], v[other])", BLOB),
  mutant("pfem/space/creep.c", "-(pressure + p[i]) / 12", "-(pressure + p[i]) / 9", CREEP),
  mutant("pfem/space/creep.c", "tau_of(space, fluid) * fluid->density * part_true", "0 * part_true", CREEP),
  mutant("pfem/materials/mud.c", "lh_scale3(0.5, curl)", "lh_scale3(-0.5, curl)", MUD),
  mutant("geometry/cavity.c", "side[k] = sphere_holds(", "side[k] = !sphere_holds(",
    "spec/geometry/tetrahedra_spec.lua"),
}
