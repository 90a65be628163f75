/* From the nodes' velocities to the solids' forces. */
#include "pfem/plane/flow.h"

#include "base/array.h"

enum { BATCH = 64 };
/* The most that a cell strains or turns in a step. It cannot then turn inside out. */
static const double largest_increment = 0.5;

double lh_stays_sunk(double dt, const lh_pfem_state *state, int node) {
  double depth = lh_length(lh_vectors(state->sunk)[node]);
  return depth > 0 ? lh_max(0, 1 - dt * state->rising[node] / depth) : 0;
}

lh_vec2 lh_solid_travel(const lh_flow *flow, const lh_pfem_state *state, int node, lh_vec2 v) {
  const lh_solids *s = &flow->solids;
  lh_vec2 sunk = lh_scale(lh_stays_sunk(flow->dt, state, node), lh_vectors(state->sunk)[node]);
  return lh_along(lh_along(sunk, s->ahead, s->start.at[node]), s->implicit,
                  lh_sub(v, s->start.at[node]));
}

static double shape_of(const lh_vec2 corner[3], lh_vec2 gradient[3]) {
  for (int k = 0; k < 3; k++)
    gradient[k] = lh_scale(0.5, lh_left(lh_sub(corner[(k + 2) % 3], corner[(k + 1) % 3])));
  return lh_area(corner[0], corner[1], corner[2]);
}

/* Strains a cell as its own nodes do, and notes its growth, over its undeformed area. */
static void deform(const lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                   lh_solid_cell *cell) {
  const lh_vec2 *x = lh_vectors(state->position), *lead = lh_vectors(state->lead);
  const int *node = lh_cell_nodes(state, cell->cell);
  lh_vec2 corner[3], move[3], gradient[3];
  for (int k = 0; k < 3; k++) {
    corner[k] = lh_add(lh_sub(x[node[k]], x[node[0]]), lead[node[k]]);
    move[k] = lh_sub(lh_solid_travel(flow, state, node[k], v[node[k]]), lead[node[k]]);
  }
  lh_matrix3 before = *lh_cell_strain(state, cell->cell), step = {0};
  double rest = state->rest_volume[cell->cell];
  double least = 0.1 * rest * (1 + lh_matrix3_dilation(before));
  double area = lh_max(shape_of(corner, gradient), least);
  for (int k = 1; k < 3; k++) {
    lh_vec2 u = lh_scale(1 / area, lh_sub(move[k], move[0]));
    step.at[0][0] += u.x * gradient[k].x, step.at[0][1] += u.x * gradient[k].y;
    step.at[1][0] += u.y * gradient[k].x, step.at[1][1] += u.y * gradient[k].y;
  }
  double size = sqrt(lh_matrix3_inner(step, step));
  double part = size > largest_increment ? largest_increment / size : 1;
  step = lh_matrix3_scale(step, part);
  for (int k = 0; k < 3; k++) corner[k] = lh_along(corner[k], part, lh_sub(move[k], move[0]));
  cell->area = lh_max(shape_of(corner, cell->gradient), least);
  cell->strain = lh_matrix3_add(lh_matrix3_add(before, step), lh_matrix3_product(step, before));
  cell->smoothed = area * lh_matrix3_dilation(step) / rest;
}

/* Takes each cell's `smoothed` towards the mean of its nodes' means. The weights are the undeformed
 * areas, so the operator is its own transpose, and growth and mean stress stay conjugate. */
static void smooth(lh_solids *solids, const lh_pfem_state *state, int material, double own) {
  lh_solid_cell *first = solids->cells.at + solids->first[material],
                *end = solids->cells.at + solids->first[material + 1];
  lh_vec2 *sum = solids->sums.at; /* of the values, and of the weights */
  lh_fill(sum, 0, (size_t)*state->meshed_nodes * sizeof *sum);
  for (const lh_solid_cell *cell = first; cell < end; cell++)
    for (int k = 0; k < 3; k++) {
      int node = lh_cell_nodes(state, cell->cell)[k];
      sum[node] = lh_along(sum[node], state->rest_volume[cell->cell], (lh_vec2){cell->smoothed, 1});
    }
  for (lh_solid_cell *cell = first; cell < end; cell++) {
    const int *node = lh_cell_nodes(state, cell->cell);
    cell->smoothed *= own;
    for (int k = 0; k < 3; k++) cell->smoothed += (1 - own) / 3 * sum[node[k]].x / sum[node[k]].y;
  }
}

/* Scales a cell's strain, within the plane, to the smoothed volume. */
static void dilate(const lh_pfem_state *state, lh_solid_cell *cell) {
  double before = lh_matrix3_dilation(*lh_cell_strain(state, cell->cell));
  double wanted = before + lh_max(cell->smoothed, -(1 + before) / 2);
  double own = lh_matrix3_dilation(cell->strain), ratio = (wanted - own) / (1 + own);
  double stretch = ratio / (1 + sqrt(1 + ratio));
  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++)
      cell->strain.at[i][j] += stretch * (cell->strain.at[i][j] + (i == j));
}

/* R - I, for the rotation R of F = R U. A law of small strain is given U, so that it may tumble. */
static lh_matrix3 turn_of(lh_matrix3 h) {
  lh_vec2 way = lh_unit((lh_vec2){2 + h.at[0][0] + h.at[1][1], h.at[1][0] - h.at[0][1]});
  double versine = way.x > 0 ? way.y * way.y / (1 + way.x) : 1 - way.x;
  return (lh_matrix3){{{-versine, -way.y, 0}, {way.y, -versine, 0}, {0, 0, 0}}};
}

static lh_matrix3 unturned(lh_matrix3 h) {
  lh_matrix3 back = lh_matrix3_transpose(turn_of(h));
  return lh_matrix3_add(lh_matrix3_add(h, back), lh_matrix3_product(back, h));
}

static void set_stress(const lh_solid *law, lh_matrix3 piola, lh_solid_cell *cell) {
  lh_matrix3 f = lh_matrix3_shift(cell->strain, 1);
  if (law->small_strain)
    piola = lh_matrix3_product(lh_matrix3_shift(turn_of(cell->strain), 1), piola);
  lh_matrix3 s = lh_matrix3_scale(lh_matrix3_product(piola, lh_matrix3_transpose(f)),
                                  1 / lh_matrix3_determinant(f));
  double stress[6] = {s.at[0][0], s.at[1][1], s.at[2][2], (s.at[0][1] + s.at[1][0]) / 2, 0, 0};
  lh_copy(cell->stress, stress, sizeof stress);
  cell->smoothed = (stress[0] + stress[1]) / 2;
}

static double work_between(const lh_tangent *tangent, lh_matrix3 a, lh_matrix3 b) {
  double sum = 0;
  for (int k = 0; k < 16; k++)
    sum += a.at[k >> 3][k >> 2 & 1] * tangent->at[k >> 3][k >> 2 & 1][k >> 1 & 1][k & 1] *
           b.at[k >> 1 & 1][k & 1];
  return sum;
}

/* A law that yields may spring back within the step, so its moduli are at least the elastic ones.
 */
static void set_moduli(const lh_solid *law, lh_matrix3 gradient, const lh_tangent *tangent,
                       lh_solid_cell *cell) {
  lh_matrix3 f = lh_matrix3_shift(gradient, 1);
  lh_matrix3 pure = lh_matrix3_product((lh_matrix3){{{1, 0, 0}, {0, -1, 0}}}, f),
             simple = lh_matrix3_product((lh_matrix3){{{0, 1, 0}, {1, 0, 0}}}, f);
  double scale = 1 / (4 * lh_matrix3_determinant(f));
  double a = work_between(tangent, pure, pure), b = work_between(tangent, simple, simple),
         c = (work_between(tangent, pure, simple) + work_between(tangent, simple, pure)) / 2;
  cell->shear = lh_max(scale * ((a + b) / 2 + hypot((a - b) / 2, c)), law->mu);
  cell->bulk = lh_max(scale * work_between(tangent, f, f), law->lambda + law->mu);
  const double *s = cell->stress;
  cell->tension = lh_max(cell->smoothed, 0) + hypot((s[0] - s[1]) / 2, s[3]);
}

static lh_status no_answer(const lh_solid *law, const lh_pfem_state *state, int cell,
                           lh_error *err) {
  const char *why = law->failure ? law->failure(law) : NULL;
  return lh_fail(err, LH_NOT_FINITE, "the solid's law gives no stress near %s m: %s",
                 lh_pfem_place(state, lh_cell_nodes(state, cell)[0]).message,
                 why ? why : "try a shorter step");
}

static lh_status ask_law(lh_flow *flow, const lh_pfem_state *state, const lh_solid *law, int first,
                         int count, bool moduli, lh_error *err) {
  lh_solids *solids = &flow->solids;
  lh_solid_cell *cell = solids->cells.at + first;
  size_t size = (size_t)law->history, stride = (size_t)flow->materials->history;
  lh_matrix3 gradient[BATCH], piola[BATCH];
  lh_tangent tangent[BATCH];
  double width[BATCH], *before = solids->old_history.at, *after = before + BATCH * size;
  for (size_t k = 0; k < (size_t)count; k++) {
    dilate(state, &cell[k]);
    gradient[k] = law->small_strain ? unturned(cell[k].strain) : cell[k].strain;
    width[k] = sqrt(sqrt(3) * state->rest_volume[cell[k].cell]); /* a regular cell's height */
    lh_copy(before + k * size, state->history + (size_t)cell[k].cell * stride,
            size * sizeof(double));
  }
  law->respond(law, (lh_solid_points){(size_t)count, gradient, piola, moduli ? tangent : NULL,
                                      .committed = before, .trial = after, .width = width,
                                      .dt = flow->dt});
  for (size_t k = 0; k < (size_t)count; k++) {
    set_stress(law, piola[k], &cell[k]);
    if (lh_first_not_finite(6, cell[k].stress) < 6) return no_answer(law, state, cell[k].cell, err);
    if (moduli) set_moduli(law, gradient[k], &tangent[k], &cell[k]);
    lh_copy(solids->history.at + ((size_t)first + k) * stride, after + k * size,
            size * sizeof(double));
  }
  return LH_OK;
}

static void add_forces(const lh_pfem_state *state, const lh_solid_cell *cell, lh_vec2 *force) {
  double scale =
      state->rest_volume[cell->cell] * (1 + lh_matrix3_dilation(cell->strain)) / cell->area;
  double pure = scale * (cell->stress[0] - cell->stress[1]) / 2, simple = scale * cell->stress[3];
  for (int k = 0; k < 3; k++) {
    lh_vec2 g = cell->gradient[k], *sum = &force[lh_cell_nodes(state, cell->cell)[k]];
    sum->x -= (cell->smoothed + pure) * g.x + simple * g.y;
    sum->y -= (cell->smoothed - pure) * g.y + simple * g.x;
  }
}

lh_status lh_solids_respond(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                            bool moduli, lh_vec2 *force, lh_error *err) {
  lh_solids *solids = &flow->solids;
  LH_TRY(LH_RESERVE(solids->old_history, (size_t)(2 * BATCH * flow->materials->history + 1), err));
  lh_fill(force, 0, (size_t)*state->meshed_nodes * sizeof *force);
  for (int m = 0; m < flow->materials->count; m++) {
    const lh_solid *law = &flow->materials->at[m].solid;
    int first = solids->first[m], end = solids->first[m + 1];
    if (first == end) continue;
    for (int k = first; k < end; k++) deform(flow, state, v, &solids->cells.at[k]);
    smooth(solids, state, m, lh_own_dilation(law));
    for (int k = first; k < end; k += BATCH)
      LH_TRY(ask_law(flow, state, law, k, end - k < BATCH ? end - k : BATCH, moduli, err));
    smooth(solids, state, m, lh_own_dilation(law));
    for (int k = first; k < end; k++) add_forces(state, &solids->cells.at[k], force);
  }
  return LH_OK;
}
