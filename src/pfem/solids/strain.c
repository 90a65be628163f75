/* From the nodes' velocities to the solids' forces. */
#include "pfem/solver.h"

#include "base/rotation.h"

/* The most that a cell strains or turns in a step. It cannot then turn inside out. */
static const double largest_increment = 0.5;
enum { THREADS_FROM = 2000 }; /* cells */

double lh_stays_sunk(double dt, const lh_pfem_state *state, int node) {
  double depth = lh_length3(lh_row(state, state->sunk, node));
  return depth > 0 ? lh_max(0, 1 - dt * state->rising[node] / depth) : 0;
}

lh_vec3 lh_solid_travel(const lh_pfem *pfem, const lh_pfem_state *state, int node, lh_vec3 v) {
  const lh_solids *s = &pfem->solids;
  lh_vec3 sunk = lh_scale3(lh_stays_sunk(pfem->dt, state, node), lh_row(state, state->sunk, node));
  lh_vec3 start = lh_row(state, s->start.at, node);
  return lh_along3(lh_along3(sunk, s->ahead, start), s->implicit, lh_sub3(v, start));
}

/* A cell where its forces were last taken, and how its nodes move from there. */
typedef struct {
  lh_vec3 corner[4], move[4]; /* m, against the first */
  double volume;
  lh_matrix3 sweep; /* the volume times the gradient of that motion */
} motion;

/* `move` is each node's, from where its force was last taken. */
static motion motion_of(const lh_pfem_state *state, const double *move, int cell) {
  const int *node = lh_corners_of(state, cell);
  motion m = {0};
  for (int k = 1; k < lh_corner_count(state); k++) {
    m.corner[k] = lh_add3(lh_row_difference(state, state->position, node[k], node[0]),
                          lh_row_difference(state, state->lead, node[k], node[0]));
    m.move[k] = lh_row_difference(state, move, node[k], node[0]);
  }
  lh_vec3 gradient[4];
  m.volume = lh_simplex_shape(state->store.dimension, m.corner, gradient);
  for (int k = 1; k < lh_corner_count(state); k++)
    m.sweep = lh_matrix3_add(m.sweep, lh_outer3(m.move[k], gradient[k]));
  return m;
}

/* The mean gradient of the motion round a cell's first node. */
static lh_matrix3 gradient_round(const lh_pfem *pfem, const lh_pfem_state *state,
                                 const double *move, int cell, double least) {
  const lh_topology *topology = &pfem->topology;
  int node = lh_corners_of(state, cell)[0];
  lh_matrix3 sweep = {0};
  double volume = 0;
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int other = topology->corners.at[k] / lh_corner_count(state);
    if (state->material[other] != state->material[cell]) continue;
    motion m = motion_of(state, move, other);
    sweep = lh_matrix3_add(sweep, m.sweep), volume += m.volume;
  }
  return lh_matrix3_scale(sweep, 1 / lh_max(volume, least));
}

/* The volume to which a cell is padded. */
static double least_volume(const lh_pfem *pfem, const lh_pfem_state *state, int cell) {
  double strained =
      state->rest_volume[cell] * (1 + lh_matrix3_dilation(*lh_cell_strain(state, cell)));
  double h = pfem->options.spacing;
  return lh_max(0.1 * strained, state->store.dimension == 3 ? LH_SLIVER * h * h * h : 0);
}

/* Strains a cell as its own nodes do, and its padding as the cells round it. Notes its growth, over
 * its undeformed volume. */
static void deform(const lh_pfem *pfem, const lh_pfem_state *state, const double *move,
                   lh_solid_cell *cell) {
  motion m = motion_of(state, move, cell->cell);
  double least = least_volume(pfem, state, cell->cell);
  lh_matrix3 step = m.sweep, before = *lh_cell_strain(state, cell->cell);
  if (m.volume < least)
    step =
        lh_matrix3_add(step, lh_matrix3_scale(gradient_round(pfem, state, move, cell->cell, least),
                                              least - m.volume));
  step = lh_matrix3_scale(step, 1 / lh_max(m.volume, least));
  double size = sqrt(lh_matrix3_inner(step, step));
  double part = size > largest_increment ? largest_increment / size : 1;
  step = lh_matrix3_scale(step, part);
  for (int k = 1; k < 4; k++) m.corner[k] = lh_along3(m.corner[k], part, m.move[k]);
  double volume = lh_simplex_shape(state->store.dimension, m.corner, cell->gradient);
  cell->volume = lh_max(volume, least);
  cell->strain = lh_matrix3_add(lh_matrix3_add(before, step), lh_matrix3_product(step, before));
  cell->smoothed = (m.volume < least ? volume - m.volume : m.volume * lh_matrix3_dilation(step)) /
                   state->rest_volume[cell->cell];
}

/* The part of a cell's change of volume that is its own. A sliver's says nothing. */
static double own_part(const lh_pfem *pfem, const lh_pfem_state *state, int cell, double own) {
  double h = pfem->options.spacing;
  return state->store.dimension == 2
             ? own
             : own * lh_min(1, state->rest_volume[cell] / (LH_SLIVER * h * h * h));
}

/* Takes each cell's `smoothed` towards the mean of its nodes' means. The weights are the undeformed
 * volumes, so the operator is its own transpose, and growth and mean stress stay conjugate. */
static void smooth(lh_pfem *pfem, const lh_pfem_state *state, int material) {
  lh_solids *solids = &pfem->solids;
  lh_solid_cell *first = solids->cells.at + solids->first[material],
                *end = solids->cells.at + solids->first[material + 1];
  int corners = lh_corner_count(state);
  lh_vec2 *sum = (lh_vec2 *)solids->sums.at; /* of the values, and of the weights */
  lh_fill(sum, 0, (size_t)*state->meshed_nodes * sizeof *sum);
  double own = lh_own_dilation(&pfem->materials.at[material].solid);
  for (const lh_solid_cell *cell = first; cell < end; cell++) {
    double weight = (1 - own_part(pfem, state, cell->cell, own)) * state->rest_volume[cell->cell];
    for (int k = 0; k < corners; k++) {
      int node = lh_corners_of(state, cell->cell)[k];
      sum[node] = lh_along(sum[node], weight, (lh_vec2){cell->smoothed, 1});
    }
  }
  for (lh_solid_cell *cell = first; cell < end; cell++) {
    const int *node = lh_corners_of(state, cell->cell);
    double part = own_part(pfem, state, cell->cell, own);
    cell->smoothed *= part;
    for (int k = 0; k < corners && part < 1; k++)
      cell->smoothed += (1 - part) / corners * sum[node[k]].x / sum[node[k]].y;
  }
}

static void add_forces(const lh_pfem_state *state, const lh_solid_cell *cell, double *force) {
  const double *s = cell->stress;
  lh_matrix3 stress = {{{s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}}};
  double mean = state->store.dimension == 2 ? (s[0] + s[1]) / 2 : (s[0] + s[1] + s[2]) / 3;
  stress = lh_matrix3_shift(lh_matrix3_scale(lh_matrix3_shift(stress, -mean), -cell->crowding),
                            -cell->smoothed);
  for (int k = 0; k < lh_corner_count(state); k++)
    lh_add_row(state, force, lh_corners_of(state, cell->cell)[k],
               lh_matrix3_times(stress, cell->gradient[k]));
}

static lh_status no_answer(const lh_solid *law, const lh_pfem_state *state, int cell,
                           lh_error *err) {
  const char *why = law->failure ? law->failure(law) : NULL;
  return lh_fail(err, LH_NOT_FINITE, "the solid's law gives no stress near %s m: %s",
                 lh_pfem_place(state, lh_corners_of(state, cell)[0]).message,
                 why ? why : "try a shorter step");
}

static lh_status ask_law(lh_pfem *pfem, const lh_pfem_state *state, int material, bool moduli,
                         lh_error *err) {
  const lh_solid *law = &pfem->materials.at[material].solid;
  int first = pfem->solids.first[material], end = pfem->solids.first[material + 1], failed = -1;
  if (law->serial || end - first < THREADS_FROM) {
    for (int k = first; k < end && failed < 0; k += LH_LAW_BATCH)
      failed = lh_solids_ask_law(pfem, state, material, k, end, moduli);
  } else {
#pragma omp parallel for reduction(max : failed)
    for (int k = first; k < end; k += LH_LAW_BATCH) {
      int cell = lh_solids_ask_law(pfem, state, material, k, end, moduli);
      if (cell > failed) failed = cell;
    }
  }
  return failed < 0 ? LH_OK : no_answer(law, state, failed, err);
}

static void deform_all(lh_pfem *pfem, const lh_pfem_state *state, const double *move) {
  lh_solid_cell *cells = pfem->solids.cells.at;
  size_t count = pfem->solids.cells.count;
  if (count < THREADS_FROM) {
    for (size_t k = 0; k < count; k++) deform(pfem, state, move, &cells[k]);
    return;
  }
#pragma omp parallel for
  for (size_t k = 0; k < count; k++) deform(pfem, state, move, &cells[k]);
}

lh_status lh_solids_respond(lh_pfem *pfem, const lh_pfem_state *state, const double *v, bool moduli,
                            double *force, lh_error *err) {
  lh_solids *solids = &pfem->solids;
  double *move = force; /* until the cells are strained */
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_node_is_solid(&pfem->materials, state, i))
      lh_set_row(state, move, i,
                 lh_sub3(lh_solid_travel(pfem, state, i, lh_row(state, v, i)),
                         lh_row(state, state->lead, i)));
  deform_all(pfem, state, move);
  lh_fill(force, 0, (size_t)state->store.dimension * (size_t)*state->meshed_nodes * sizeof *force);
  for (int m = 0; m < pfem->materials.count; m++) {
    if (solids->first[m] == solids->first[m + 1]) continue;
    smooth(pfem, state, m);
    LH_TRY(ask_law(pfem, state, m, moduli, err));
    smooth(pfem, state, m);
  }
  for (size_t k = 0; k < solids->cells.count; k++) add_forces(state, &solids->cells.at[k], force);
  return LH_OK;
}
