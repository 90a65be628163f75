/* A batch of cells that fill their space: from the nodes to the law, and back. */
#include "fem/assemble.h"

#include "fem/crack_band.h"
#include "fem/crack_cells.h"
#include "fem/lanes.h"

/* Damping that resisted a change of volume in full would lock a cell that its law does not. */
static const double MOST_VISCOUS_LAMBDA = 10; /* times mu */

typedef struct {
  const lh_fem_body *body;
  const lh_fem_batch *batch;
  const lh_fem_part *part;
  const lh_fem_motion *motion;
  lh_solid_points points;
  lh_matrix3 gradient[LH_BATCH_POINTS], stress[LH_BATCH_POINTS];
  lh_dilatation dilatation[LH_LANES];
  lh_crack_cells cracks; /* if they apply */
} response;

static int cell_of(const response *r, size_t point) {
  const lh_fem_body *body = r->body;
  int lane = (int)point / r->batch->points, q = (int)point % r->batch->points;
  int k = body->cell_start.at[r->batch->first_element + lane + 1] - 1;
  while (body->cells.at[body->cell.at[k]].first_point > q) k--;
  return body->cell.at[k];
}

static double crack_width(const void *cells, size_t point, const double *normal) {
  const response *r = cells;
  lh_cell shape;
  lh_mesh_cell(r->body->mesh, (size_t)cell_of(r, point), &shape);
  return lh_crack_band_width(&shape, lh_load3(normal, 3));
}

static void start(response *r, const lh_fem_body *body, const lh_fem_batch *batch,
                  const lh_fem_motion *motion) {
  r->body = body, r->batch = batch, r->part = lh_batch_part(body, batch), r->motion = motion;
  r->points = (lh_solid_points){.count = (size_t)(batch->count * batch->points),
                                .gradient = r->gradient,
                                .stress = r->stress,
                                .committed = motion->committed + batch->first_history,
                                .trial = motion->trial + batch->first_history,
                                .band = {crack_width, r, 0},
                                .dt = motion->dt};
}

static void blame(const response *r, size_t point, lh_status status, lh_fem_fault *fault) {
  lh_fem_note_fault(fault, cell_of(r, point), status);
}

static bool is_upright(const response *r, lh_fem_fault *fault) {
  bool upright = true;
  for (size_t p = 0; p < r->points.count && !r->part->law.small_strain; p++)
    if (lh_matrix3_determinant(lh_matrix3_shift(r->gradient[p], 1)) <= 0)
      blame(r, p, LH_INVERTED, fault), upright = false;
  return upright;
}

static bool is_finite(const response *r, lh_fem_fault *fault) {
  bool finite = true;
  for (size_t p = 0; p < r->points.count; p++)
    if (!isfinite(lh_matrix3_trace(r->stress[p])))
      blame(r, p, LH_NOT_FINITE, fault), finite = false;
  return finite;
}

static void average_dilation(response *r) {
  const lh_fem_batch *batch = r->batch;
  int dim = r->body->mesh->dimension;
  for (int lane = 0; lane < batch->count; lane++) {
    lh_dilatation *d = &r->dilatation[lane];
    d->dimension = dim, d->points = batch->points, d->modes = batch->modes;
    d->share = lh_dilatation_share(&r->part->law, dim), d->small_strain = r->part->law.small_strain;
    d->table = r->body->mode.at + batch->first_mode + lane * batch->points * (1 + batch->modes);
    lh_dilatation_average(d, r->gradient + lane * batch->points);
  }
}

static void average_stress(response *r) {
  for (int lane = 0; lane < r->batch->count; lane++) {
    int first = lane * r->batch->points;
    lh_dilatation *d = &r->dilatation[lane];
    lh_dilatation_respond(d, r->stress + first,
                          r->points.tangent ? r->points.tangent + first : NULL);
    for (int q = 0; q < d->points; q++) r->gradient[first + q] = d->point[q].gradient;
  }
}

static double plane_lambda(const lh_fem_part *part) {
  double lambda = part->law.lambda, mu = part->law.mu;
  return part->section.kind == LH_PLANE_STRESS ? lambda * 2 * mu / (lambda + 2 * mu) : lambda;
}

/* How many times stiffer than at first pressure has made a soil. */
static double stiffening(const response *r, size_t p) {
  const lh_solid *law = &r->part->law;
  if (!law->stiffness) return 1;
  double cauchy[6];
  lh_solid_cauchy(law, r->gradient[p], r->stress[p], cauchy);
  return fmax(law->stiffness(law, cauchy) / (law->lambda + 2 * law->mu), 1);
}

/* What a solid that has yielded or cracked still offers to a sudden strain: its first moduli, on
 * its present shape. This replaces each tangent that is softer. */
static void stiffen(response *r) {
  int dim = r->body->mesh->dimension;
  for (size_t p = 0; p < r->points.count; p++) {
    double factor = stiffening(r, p);
    double lambda = factor * plane_lambda(r->part), mu = factor * r->part->law.mu;
    lh_matrix3 f = lh_matrix3_shift(r->gradient[p], 1);
    lh_matrix3 g = lh_matrix3_scale(lh_matrix3_cofactor(f), 1 / lh_matrix3_determinant(f));
    lh_matrix3 metric = lh_matrix3_product(lh_matrix3_transpose(g), g);
    lh_tangent hooke, *own = &r->points.tangent[p];
    double excess = 0;
    for (int u = 0; u < 81; u++) {
      int i = u / 27, j = u / 9 % 3, k = u / 3 % 3, l = u % 3;
      hooke.at[i][j][k][l] = lambda * g.at[i][j] * g.at[k][l] +
                             mu * (g.at[i][l] * g.at[k][j] + (i == k ? metric.at[j][l] : 0));
      if (i == k && j == l && i < dim && j < dim)
        excess += own->at[i][j][k][l] - hooke.at[i][j][k][l];
    }
    if (!(excess > 0)) *own = hooke;
  }
}

static void ask_law(response *r) {
  const lh_solid *law = &r->part->law;
  lh_crack_cells *c = &r->cracks;
  c->ask = r->part->section.kind == LH_PLANE_STRESS ? lh_solid_plane_stress : law->respond;
  if (lh_crack_cells_apply(r->body, r->batch)) {
    c->body = r->body, c->batch = r->batch, c->points = r->points;
    lh_crack_cells_respond(c);
  } else {
    c->ask(law, r->points);
  }
}

static bool respond(response *r, lh_fem_fault *fault) {
  lh_fem_gradients(r->body, r->batch, r->motion->displacement, r->gradient);
  if (!is_upright(r, fault)) return false;
  if (r->batch->modes > 0) average_dilation(r);
  ask_law(r);
  if (!is_finite(r, fault)) return false;
  if (r->motion->stiffest && r->part->law.history > 0) stiffen(r);
  if (r->batch->modes > 0) average_stress(r);
  return true;
}

/* Rayleigh's stiffness term: the undeformed stiffness, turned with the material. */
static void add_damping(response *r) {
  const lh_solid *law = &r->part->law;
  double time = r->motion->damping;
  double lambda = fmin(plane_lambda(r->part), MOST_VISCOUS_LAMBDA * law->mu);
  lh_viscosity viscosity = {time * lambda, time * law->mu, r->motion->rate_factor,
                            law->small_strain};
  lh_matrix3 rate[LH_BATCH_POINTS];
  lh_fem_gradients(r->body, r->batch, r->motion->velocity, rate);
  lh_solid_add_viscosity(viscosity, rate, r->points);
}

__attribute__((noinline)) static void hand_over(const lh_fem_job *job, response *r,
                                                lh_fem_fault *fault) {
  const lh_fem_batch *batch = r->batch;
  lh_tangent tangent[LH_BATCH_POINTS];
  lh_lanes matrix[9 * LH_MAX_NODES * LH_MAX_NODES];
  r->points.tangent = tangent;
  bool sound = respond(r, fault), damped = job->motion.damping > 0;
  if (sound && damped) add_damping(r);
  r->points.tangent = NULL;
  if (!sound) return;
  lh_fem_integrate_tangents(r->body, batch, tangent, !damped && !r->part->law.unsymmetric, matrix);
  for (int lane = 0; lane < batch->count; lane++) {
    double *own = (double *)matrix + lane;
    if (batch->modes > 0)
      lh_dilatation_couple(&r->dilatation[lane], batch->blocks,
                           (const double *)lh_batch_slopes(r->body, batch) + lane, own, LH_LANES);
    if (!job->motion.stiffest && lh_crack_cells_apply(r->body, batch))
      lh_crack_cells_couple(&r->cracks, lane, batch->modes > 0 ? &r->dilatation[lane] : NULL, own);
  }
  job->take(r->body, batch, matrix, job->context);
}

void lh_fem_add_solids(const lh_fem_job *job, const lh_fem_batch *batch, lh_fem_fault *fault) {
  response r;
  start(&r, job->body, batch, &job->motion);
  if (job->take) {
    hand_over(job, &r, fault);
  } else if (respond(&r, fault)) {
    if (job->motion.damping > 0) add_damping(&r);
    lh_fem_add_forces(job->body, batch, r.stress, job->force);
  }
}

void lh_fem_read_solids(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                        double (*stress)[6], lh_energy *energy, lh_fem_fault *fault) {
  response r;
  start(&r, body, batch, &motion);
  r.points.energy = energy;
  if (!respond(&r, fault)) return;
  for (size_t p = 0; stress && p < r.points.count; p++)
    lh_solid_cauchy(&r.part->law, r.gradient[p], r.stress[p], stress[p]);
}

void lh_fem_read_gradients(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                           lh_matrix3 *gradient) {
  response r;
  start(&r, body, batch, &motion);
  lh_fem_gradients(body, batch, motion.displacement, r.gradient);
  if (batch->modes > 0) average_dilation(&r);
  lh_copy(gradient, r.gradient, r.points.count * sizeof *gradient);
}
