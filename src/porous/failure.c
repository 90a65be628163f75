/* The mechanical criterion of failure: a limit on the deviatoric strain or on the displacement. */
#include "porous/solver.h"

#include "base/eigen3.h"

/* sqrt(2/3 e : e), of the deviator of the logarithmic strain or of the small one. */
static double shear_of(lh_matrix3 h, bool finite) {
  lh_matrix3 transposed = lh_matrix3_transpose(h), twice = lh_matrix3_add(h, transposed);
  if (finite) twice = lh_matrix3_add(twice, lh_matrix3_product(transposed, h));
  lh_eigen3 principal = lh_matrix3_eigen(&twice);
  double *e = principal.value, sum = 0;
  for (int k = 0; k < 3; k++) e[k] = (finite ? log1p(fmax(e[k], -1 + 1e-12)) : e[k]) / 2;
  for (int k = 0; k < 3; k++) sum += (e[k] - e[(k + 1) % 3]) * (e[k] - e[(k + 1) % 3]);
  return sqrt(2 * sum) / 3;
}

void lh_porous_find_shears(lh_porous *p) {
  for (size_t c = 0; lh_porous_deforms(p) && c < p->ground.cells.count; c++)
    p->step.after->shear[c] = shear_of(p->cell_work.at[c].gradient, p->step.finite);
}

double lh_porous_shear_increment(const lh_porous *p) {
  double largest = 0;
  for (size_t c = 0; p->yields && c < p->ground.cells.count; c++)
    if (lh_zone_of(&p->ground, &p->ground.cells.at[c])->yields)
      largest = fmax(largest, fabs(p->step.after->shear[c] - p->step.before->shear[c]));
  return largest;
}

static void weigh_strains(const lh_porous *p, const lh_porous_state *state, lh_peril *worst) {
  const lh_ground *g = &p->ground;
  for (size_t c = 0; c < g->cells.count; c++) {
    double share = state->shear[c] / p->options.failure_strain;
    if (share <= worst->share) continue;
    if (!p->options.failure_is_given && !lh_zone_of(g, &g->cells.at[c])->yields) continue;
    *worst = (lh_peril){.share = share, .reason = LH_STRAINED};
    lh_ground_centre(g, &g->cells.at[c], worst->place);
  }
}

static void weigh_displacements(const lh_porous *p, const lh_porous_state *state, lh_peril *worst) {
  int dim = p->ground.dimension;
  for (int node = 0; node < (int)p->ground.mesh->nodes; node++) {
    double share =
        lh_length3(lh_load3(state->unknown + dim * node, dim)) / p->options.failure_displacement;
    if (share <= worst->share) continue;
    *worst = (lh_peril){.share = share, .reason = LH_DISPLACED};
    lh_copy(worst->place, lh_ground_point(&p->ground, node), (size_t)dim * sizeof(double));
  }
}

lh_peril lh_porous_peril(const lh_porous *p, const lh_porous_state *state, bool creeping) {
  lh_peril worst = {0};
  if (!lh_porous_deforms(p)) return worst;
  bool has_weight = lh_square3(lh_load3(p->down, 3)) > 0;
  if (p->options.failure_strain > 0 && (p->options.failure_is_given || has_weight || creeping))
    weigh_strains(p, state, &worst);
  if (p->options.failure_displacement > 0) weigh_displacements(p, state, &worst);
  if (creeping) worst.reason = LH_COLLAPSED;
  return worst;
}

lh_porous_failure lh_porous_find_failure(const lh_porous *p) {
  const lh_porous_state *state = (const lh_porous_state *)lh_model_visible(&p->model);
  lh_porous_failure failure = {.reason = *state->fate, .time = *state->failure_time};
  lh_copy(failure.place, state->failure_place, sizeof failure.place);
  return failure;
}
