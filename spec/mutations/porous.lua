-- Mistakes in the equations of porous.
local function mutant(file, spec, right, wrong)
  return { file = file, specs = "spec/porous/" .. spec .. "_spec.lua", right = right, wrong = wrong }
end

return {
  mutant("src/porous/pores.c", "terms", "s * water + (1 - s) * air, {", "s * water, {"),
  mutant("src/porous/pores.c", "consolidation", "exp(compressibility * water) : 1",
    "exp(compressibility * water / 2) : 1"),
  mutant("src/porous/pores.c", "terms", "density + (suspended[1] - density * suspended[0]) / liquid", "density"),
  mutant("src/porous/drives.c", "seepage", "p->options.water_viscosity / p->options.air_viscosity",
    "p->options.air_viscosity / p->options.water_viscosity"),
  mutant("src/porous/drives.c", "terms", "pull -= (a[dim * to + k]", "pull += (a[dim * to + k]"),
  mutant("src/porous/drives.c", "robustness", "k.value += rest;", "k.value += rest / 2;"),
  mutant("src/porous/skeleton.c", "consolidation", "return w->dry_density + at->wet_density * voids_at(w, at);",
    "return w->dry_density + at->wet_density;"),
  mutant("src/porous/skeleton.c", "tangent", "- c[i][l] * c[k][j]", "+ c[i][l] * c[k][j]"),
  mutant("src/porous/seepage.c", "consolidation", "weight *= compliance;", "weight *= compliance / 2;"),
  mutant("src/porous/balances.c", "seepage", "return p->boundary.pond.at[corner] * fmax(unknown[i], 0);",
    "return p->boundary.pond.at[corner] * fmax(unknown[i], 0) / 2;"),
  mutant("src/porous/step.c", "consolidation", "ratio * ratio / (1 + 2 * ratio)", "ratio / (1 + 2 * ratio)"),
  mutant("src/porous/accuracy.c", "robustness", "fmin(steepest * range / LARGE_WETTING, 1)",
    "fmax(steepest * range / LARGE_WETTING, 1)"),
  mutant("src/porous/boundary.c", "seepage", "return fmax(0, -lh_inner3(normal, down));", "return lh_length3(normal);"),
  mutant("src/porous/boundary.c", "consolidation", "p->step.gravity[k] -= c->values.at[k];",
    "p->step.gravity[k] += c->values.at[k];"),
  mutant("src/porous/surface.c", "seepage", "own.value = p->unit_weight * load->depth;",
    "own.value = p->options.water_density * load->depth;"),
  mutant("src/porous/erosion.c", "erosion", "change / (1 - after->cell_fines[c])", "change"),
  mutant("src/porous/transport.c", "erosion", "all = staying + leaving;", "all = staying;"),
  mutant("src/porous/failure.c", "terms", "return sqrt(2 * sum) / 3;", "return sqrt(sum) / 3;"),
  mutant("src/porous/permeability.c", "terms", "lh_potential_at(table, from.suction - push)",
    "lh_potential_at(table, from.suction + push)"),
  mutant("src/porous/totals.c", "terms", "supply - step->after->rate[i] - kept / step->dt",
    "supply - step->after->rate[i]"),
}
