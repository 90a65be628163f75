local SIDES, SURFACE, WALLS = "spec/flow/sides_spec.lua", "spec/flow/surface_spec.lua", "spec/flow/walls_spec.lua"
local ROBUSTNESS, PROPERTIES = "spec/flow/robustness_spec.lua", "spec/flow/properties_spec.lua"
local STILL, THICK = ROBUSTNESS .. " --filter=still", ROBUSTNESS .. " --filter=thick"
local MONOLITHIC = "spec/flow/monolithic_spec.lua --exclude-tags=slow"
local MIXTURE = "spec/lahar/coupling/mixture_spec.lua --exclude-tags=slow"
local ROCKS = "spec/lahar/coupling/rocks_in_water_spec.lua --filter=flow"

return {
  { file = "src/flow/transport.c", right = "0, 0, dt / 2}", wrong = "0, 0, 0}", specs = SIDES },
  { file = "src/flow/transport.c", right = "mass_flux[i] = gas * f + excess * liquid_flux[i];",
    wrong = "mass_flux[i] = (gas + excess * value) * f;", specs = PROPERTIES },
  { file = "src/flow/phase.c", right = "(1 - 1 / steepness(a, i))", wrong = "(1 - 0.5 / steepness(a, i))",
    specs = SURFACE },
  { file = "src/flow/phase.c", right = "lh_min(part * wave,", wrong = "lh_min(0 * part * wave,", specs = STILL },
  { file = "src/flow/phase.c", right = "1 + curvature[i] * depth[i] / bends",
    wrong = "1 - curvature[i] * depth[i] / bends", specs = SURFACE },
  { file = "src/flow/drops.c", right = "curvature[cell[n]] -=", wrong = "curvature[cell[n]] +=", specs = STILL },
  { file = "src/flow/density.c", right = "within / (1 - 2 * trace)", wrong = "within * (1 + fraction)", specs = STILL },
  { file = "src/flow/viscosity.c", right = "turn * rest", wrong = "0 * turn * rest", specs = PROPERTIES },
  { file = "src/flow/creeping.c", right = "return -lh_flow_viscosity", wrong = "return 0 * lh_flow_viscosity",
    specs = THICK },
  { file = "src/flow/projection.c", right = "drive[i] += square * u[i]", wrong = "drive[i] -= square * u[i]",
    specs = SIDES },
  { file = "src/flow/links.c", right = "1 / distance - is_joined", wrong = "1 / distance", specs = WALLS },
  { file = "src/flow/wall_forces.c", right = "+ density * fall", wrong = "- density * fall", specs = WALLS },
  { file = "src/flow/grains.c", right = "(s + share * n) / both", wrong = "s / both", specs = MIXTURE },
  { file = "src/flow/grains.c", right = "state->face_velocity[f] += site->share",
    wrong = "state->face_velocity[f] -= site->share", specs = PROPERTIES },
  { file = "src/flow/particles.c", right = "part->flux + part->carried * change", wrong = "part->carried * change",
    specs = ROCKS },
  { file = "lua/lahar/coupling/mixture/drag.lua", right = "1.75 * inertial", wrong = "1.75 * inertial / porosity",
    specs = MIXTURE },
  { file = "src/flow/monolithic/points.c", right = "point->half_mass[lane] = mass / 2",
    wrong = "point->half_mass[lane] = mass", specs = PROPERTIES },
  { file = "src/flow/monolithic/equations.c", right = "p->weight * (r - rest)", wrong = "p->weight * (r + rest)",
    specs = PROPERTIES },
  { file = "src/flow/monolithic/equations.c", right = "p->supg * r * p->carrier[j] +",
    wrong = "-p->supg * r * p->carrier[j] +", specs = MONOLITHIC },
}
