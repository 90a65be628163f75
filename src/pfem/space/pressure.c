/* The pressure's matrix, as in plane/pressure.c. The free surface's term F is lumped at its nodes,
 * which keeps the matrix as narrow as the Laplacian. */
#include "pfem/space/space.h"

#include "base/array.h"
#include "base/phase.h"

#include <omp.h>

static const double TOLERANCE = 1e-6; /* of the right-hand side */
/* Of the change of pressure in a step. The next step takes up the divergence that this leaves. */
static const double ROUGH_TOLERANCE = 1e-3;

static void write_modes(const void *context, double *modes) {
  const lh_space *space = context;
  for (int i = 0; i < space->matrix.size; i++) modes[i] = space->storage.at[i] > 0; /* of fluid */
}

/* Only among walls at rest: a loop on their velocity needs forces without a rough solve's noise. */
static bool may_be_rough(const lh_pfem *pfem, const double *wall_velocity) {
  for (size_t k = 0; k < lh_wall_numbers(lh_pfem_committed(pfem)); k++)
    if (wall_velocity[k] != 0) return false;
  return !pfem->settling && pfem->bodies.list.count == 0;
}

lh_status lh_space_analyse(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  if (space->analysed_mesh == *state->mesh_id) return LH_OK;
  size_t cells = (size_t)lh_cell_count(state);
  space->analysed_mesh = -1;
  lh_linear_destroy(space->solver);
  space->solver = NULL;
  LH_TRY(LH_RESIZE(space->clique_start, cells + 1, err));
  for (size_t c = 0; c <= cells; c++) space->clique_start.at[c] = 4 * (int)c;
  LH_TRY(lh_sparse_pattern(&space->matrix, *state->meshed_nodes, 1,
                           (lh_cliques){cells, space->clique_start.at, state->corner}, err));
  space->analysed_mesh = *state->mesh_id;
  return LH_OK;
}

/* `pull` is F over the node's volume, as far as the walls let the node move, and over 4. */
static void assemble_row(lh_space *space, const lh_pfem_state *state, int i, const lh_vec3 *pull,
                         double storage) {
  const lh_topology *topology = &space->pfem.topology;
  lh_sparse *matrix = &space->matrix;
  double *value = matrix->value.at, diagonal = 0, volume = space->volume.at[i];
  int *slot = space->slots.at + (size_t)omp_get_thread_num() * (size_t)matrix->size;
  for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++)
    value[k] = 0, slot[matrix->column.at[k]] = k;
  for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
    int c = topology->corners.at[k] / 4, own = topology->corners.at[k] % 4;
    const lh_tet *cell = &space->cells.at[c];
    const int *node = lh_tet_nodes(state, c);
    lh_vec3 left = lh_sub3(lh_scale3(cell->lightness / cell->volume, cell->gradient[own]), pull[i]);
    diagonal += lh_inner3(lh_sub3(left, pull[i]), cell->gradient[own]);
    for (int step = 1; step < 4; step++) {
      int j = (own + step) % 4;
      value[slot[node[j]]] +=
          lh_inner3(left, cell->gradient[j]) - lh_inner3(pull[node[j]], cell->gradient[own]);
    }
  }
  /* This has all of F. A film whose nodes are all on a wall can then give way when the wall bulges,
   * though they cannot move across it. */
  if (!lh_node_is_solid(&space->pfem.materials, state, i))
    diagonal += lh_square3(space->surface.at[i]) / volume;
  else if (!lh_node_is_wet(&space->pfem.materials, state, i))
    diagonal = space->pfem.options.spacing;
  /* Only storage fixes the level of pressure in a full vessel, so it must not round away. */
  value[slot[i]] = diagonal + lh_max(storage * space->storage.at[i], 1e-10 * diagonal);
}

lh_status lh_space_factor(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  const lh_pfem *pfem = &space->pfem;
  double clock = lh_clock();
  LH_TRY(lh_space_analyse(space, state, err));
  lh_linear_options options = {.method = LH_CG,
                               .symmetric = true,
                               .layout = {state->meshed_at, 3, 1},
                               .solves = 1,
                               .rough = may_be_rough(pfem, state->wall_velocity),
                               .modes = 1,
                               .write_modes = write_modes,
                               .context = space};
  if (!space->solver || space->is_rough != options.rough) {
    lh_linear_destroy(space->solver);
    LH_TRY(lh_linear_create(&space->matrix, options, &space->solver, err));
    space->is_rough = options.rough;
  }
  clock = lh_phase_end("pfem: analyse", clock);
  double storage = pfem->fluid.density / (pfem->fluid.bulk_modulus * pfem->dt * pfem->dt);
  lh_vec3 *pull = space->node_work[0].at;
  LH_TRY(LH_RESERVE(space->slots, (size_t)omp_get_max_threads() * (size_t)space->matrix.size, err));
  for (int i = 0; i < *state->meshed_nodes; i++)
    pull[i] = lh_node_is_solid(&pfem->materials, state, i)
                  ? (lh_vec3){0}
                  : lh_scale3(0.25 / space->volume.at[i],
                              lh_grip_free(lh_space_grip(space, i), space->surface.at[i]));
#pragma omp parallel for if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < *state->meshed_nodes; i++) assemble_row(space, state, i, pull, storage);
  lh_space_add_give(space);
  clock = lh_phase_end("pfem: assemble", clock);
  lh_status status = lh_linear_factor(space->solver, err);
  lh_phase_end("pfem: factor", clock);
  return status == LH_OK ? status : lh_pfem_too_distorted(status, err);
}

lh_status lh_space_solve_pressure(lh_space *space, double *known, double *p, lh_error *err) {
  const lh_sparse *matrix = &space->matrix;
  size_t n = (size_t)matrix->size;
  double wanted = TOLERANCE * lh_norm(n, known);
  bool warm = wanted > 0;
  for (size_t i = 0; i < n; i++) p[i] = warm ? space->old_pressure.at[i] : 0;
  for (size_t i = 0; i < n; i++)
    for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++)
      known[i] -= matrix->value.at[k] * p[matrix->column.at[k]];
  double residual = lh_norm(n, known);
  if (residual == 0) return LH_OK;
  double tightest =
      may_be_rough(&space->pfem, space->pfem.wall_velocity.at) ? ROUGH_TOLERANCE : 1e-10;
  (void)lh_linear_begin(space->solver, false);
  lh_status status =
      lh_linear_solve(space->solver, known, lh_clamp(wanted / residual, tightest, 0.1), err);
  if (status != LH_OK) return lh_pfem_too_distorted(status, err);
  space->pfem.model.iterations += lh_linear_status(space->solver).iterations;
  for (size_t i = 0; i < n; i++) p[i] += known[i];
  return LH_OK;
}

void lh_space_pressure_kick(lh_space *space, const lh_pfem_state *state, const double *p,
                            lh_vec3 *kick) {
  const int *start = space->pfem.topology.start.at, *corners = space->pfem.topology.corners.at;
  double mobility = space->pfem.dt / space->pfem.fluid.density;
  lh_vec3 *share = space->cell_work.at;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) {
      const int *node = lh_tet_nodes(state, c);
      share[c] = lh_tet_weighed_lag(&space->cells.at[c]);
      for (int k = 1; k < 4; k++)
        share[c] = lh_along3(share[c], mobility * (p[node[k]] - p[node[0]]),
                             space->cells.at[c].gradient[k]);
    }
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_vec3 sum = lh_scale3(mobility * p[i], space->surface.at[i]);
      for (int k = start[i]; k < start[i + 1]; k++)
        sum = lh_along3(sum, -0.25, share[corners[k] / 4]);
      kick[i] = lh_scale3(1 / space->volume.at[i], sum);
    }
  }
}
