/* The pressure's matrix, as in plane/pressure.c. The free surface's term F is lumped at its nodes,
 * which keeps the matrix as narrow as the Laplacian. */
#include "pfem/space/space.h"

#include "base/array.h"
#include "base/phase.h"

static const double TOLERANCE = 1e-6; /* of the right-hand side */
/* Of the change of pressure in a step. The next step takes up the divergence that this leaves. */
static const double ROUGH_TOLERANCE = 1e-3;

bool lh_space_may_be_rough(const lh_space *space) {
  const lh_pfem *pfem = &space->pfem;
  return lh_walls_rest(lh_pfem_committed(pfem), pfem->wall_velocity.at) && !pfem->settling &&
         pfem->bodies.list.count == 0;
}

/* F over the node's volume, as far as the walls let the node move, and over 4. */
static void find_pull(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                      lh_vec3 *pull) {
  for (int i = zone.first; i < zone.end; i++)
    pull[i] = space->place.at[i] < 0 || lh_node_is_solid(&space->pfem.materials, state, i)
                  ? (lh_vec3){0}
                  : lh_scale3(0.25 / space->volume.at[i],
                              lh_grip_free(lh_space_grip(space, i), space->surface.at[i]));
}

LH_INLINE void cell_matrix(const lh_space *space, const lh_pfem_state *state, int c,
                           const lh_vec3 *pull, double entry[4][4]) {
  const int *node = lh_tet_nodes(state, c), *outer = state->on_surface;
  lh_vec3 gradient[4];
  (void)lh_tet_shape(space->middle.at, node, gradient);
  double scale = space->cells.at[c].lightness / space->cells.at[c].volume;
  for (int a = 0; a < 4; a++)
    for (int b = 0; b <= a; b++)
      entry[a][b] = entry[b][a] = scale * lh_inner3(gradient[a], gradient[b]);
  if (!(outer[node[0]] | outer[node[1]] | outer[node[2]] | outer[node[3]])) return;
  for (int a = 0; a < 4; a++)
    for (int b = 0; b <= a; b++)
      entry[b][a] = entry[a][b] -=
          lh_inner3(pull[node[a]], gradient[b]) + lh_inner3(pull[node[b]], gradient[a]);
}

LH_INLINE void finish_row(lh_space *space, const lh_pfem_state *state, int i) {
  const lh_pfem *pfem = &space->pfem;
  double *diagonal = space->matrix.value.at + lh_sparse_slot(&space->matrix, i, i);
  /* This has all of F. A film whose nodes are all on a wall can then give way when the wall bulges,
   * though they cannot move across it. */
  if (!lh_node_is_solid(&pfem->materials, state, i))
    *diagonal += lh_square3(space->surface.at[i]) / space->volume.at[i];
  else if (!lh_node_is_wet(&pfem->materials, state, i))
    *diagonal = pfem->options.spacing;
  /* Only storage fixes the level of pressure in a full vessel, so it must not round away. */
  double storage = pfem->fluid.density / (pfem->fluid.bulk_modulus * pfem->dt * pfem->dt);
  *diagonal += lh_max(storage * space->storage.at[i], 1e-10 * *diagonal);
}

LH_VECTORISED static void assemble(lh_zone zone, lh_space *space, const lh_pfem_state *state,
                                   const lh_vec3 *pull) {
  const int *start = space->matrix.start.at;
  double *value = space->matrix.value.at;
  for (int k = start[zone.first]; k < start[zone.end]; k++) value[k] = 0;
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    if (lh_cell_is_solid(&space->pfem.materials, state, *c)) continue;
    const int *node = lh_tet_nodes(state, *c);
    const lh_entries *place = space->entries.at + 4 * (size_t)*c;
    double entry[4][4];
    cell_matrix(space, state, *c, pull, entry);
    for (int a = 0; a < 4; a++) {
      if (!lh_zone_has(zone, node[a])) continue;
      double *row = value + start[node[a]];
      for (int b = 0; b < 4; b++) row[place[a].of[b]] += entry[a][b];
    }
  }
  for (int i = zone.first; i < zone.end; i++) finish_row(space, state, i);
}

lh_status lh_space_factor(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  double clock = lh_clock();
  LH_TRY(lh_space_analyse(space, state, err));
  clock = lh_phase_end("pfem: analyse", clock);
  LH_EACH_ZONE(&space->pfem.topology, find_pull, space, state, space->node_work[0].at);
  LH_EACH_ZONE(&space->pfem.topology, assemble, space, state, space->node_work[0].at);
  lh_space_add_give(space);
  clock = lh_phase_end("pfem: assemble", clock);
  lh_laplace_load(space->solver);
  lh_phase_end("pfem: factor", clock);
  return LH_OK;
}

static void subtract_product(lh_zone zone, const lh_sparse *matrix, const double *p,
                             double *known) {
  for (int i = zone.first; i < zone.end; i++) {
    double sum = 0;
    for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++)
      sum += matrix->value.at[k] * p[matrix->column.at[k]];
    known[i] -= sum;
  }
}

static void add_change(lh_zone zone, const double *change, double *p) {
  for (int i = zone.first; i < zone.end; i++) p[i] += change[i];
}

lh_status lh_space_solve_pressure(lh_space *space, double *known, double *p, lh_error *err) {
  lh_pfem *pfem = &space->pfem;
  size_t n = (size_t)space->matrix.size;
  double wanted = TOLERANCE * lh_norm(n, known), *change = space->scalar_work[1].at;
  for (size_t i = 0; i < n; i++) p[i] = wanted > 0 ? space->old_pressure.at[i] : 0;
  LH_EACH_ZONE(&pfem->topology, subtract_product, &space->matrix, p, known);
  double residual = lh_norm(n, known);
  if (residual == 0) return LH_OK;
  double tightest = lh_space_may_be_rough(space) ? ROUGH_TOLERANCE : 1e-10;
  lh_status status =
      lh_laplace_solve(space->solver, known, change, lh_clamp(wanted / residual, tightest, 0.1),
                       &pfem->model.iterations, err);
  if (status != LH_OK) return lh_pfem_too_distorted(status, err);
  LH_EACH_ZONE(&pfem->topology, add_change, change, p);
  return LH_OK;
}

LH_VECTORISED static void add_slopes(lh_zone zone, const lh_space *space,
                                     const lh_pfem_state *state, const double *p, lh_vec3 *sum) {
  double mobility = space->pfem.dt / space->pfem.fluid.density;
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    if (lh_cell_is_solid(&space->pfem.materials, state, *c)) continue;
    const int *node = lh_tet_nodes(state, *c);
    lh_vec3 gradient[4];
    (void)lh_tet_shape(space->middle.at, node, gradient);
    lh_vec3 share = lh_scale3(-0.25, lh_along3(lh_tet_weighed_lag(&space->cells.at[*c]), mobility,
                                               lh_tet_slope(gradient, node, p)));
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k])) sum[node[k]] = lh_add3(sum[node[k]], share);
  }
}

void lh_space_pressure_kick(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                            const double *p, lh_vec3 *kick) {
  double mobility = space->pfem.dt / space->pfem.fluid.density;
  for (int i = zone.first; i < zone.end; i++)
    kick[i] = lh_scale3(mobility * p[i], space->surface.at[i]);
  add_slopes(zone, space, state, p, kick);
  for (int i = zone.first; i < zone.end; i++) kick[i] = lh_scale3(1 / space->volume.at[i], kick[i]);
}

void lh_space_add_wall_flux(lh_zone zone, const lh_space *space, double scale, double *flux) {
  const lh_vec3 *velocity = lh_vectors3(space->pfem.wall_velocity.at);
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    const lh_face *face = &space->faces.at[*f];
    if (face->anchor.panel < 0) continue;
    double own = lh_inner3(face->outward, lh_foot_value(&space->panels, &face->anchor, velocity));
    for (int k = 0; k < 3; k++)
      if (lh_zone_has(zone, face->node[k])) flux[face->node[k]] += scale * own / 3;
  }
}
