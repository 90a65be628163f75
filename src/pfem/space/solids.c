/* The linear step with solids.
 *
 * The pressure's matrix takes the solids' nodes to be still, but for a term at the diagonal that
 * stands for their giving way. With B = F - G the pressure's force on those nodes, and W the
 * inverse of their momentum matrix, the true one has
 *
 *   B' W B rho / dt - G' G / V
 *
 * in that term's place, where V is the fluid's part of a node. It is solved by GMRES, with the
 * first matrix as the preconditioner. */
#include "pfem/space/space.h"

#include "base/array.h"
#include "base/phase.h"

static const double TOLERANCE = 1e-6; /* of the pressure's right-hand side */
static const double MOMENTUM_TOLERANCE = 1e-8, PRECONDITIONER_TOLERANCE = 0.05;
static const double SOLVES = 12; /* expected for each momentum matrix */
/* Cells of a solid's stiffness that count as mass in the preconditioner. */
static const double HEFT = 0.1;
enum { MOST_ITERATIONS = 300 };
enum { MOST_FACTORED = 2500 }; /* nodes; with more, the general solver chooses a method */

void lh_space_solids_release(lh_space_solids *s) {
  lh_linear_destroy(s->solver);
  lh_cholesky_destroy(s->factor);
  lh_sparse_release(&s->matrix);
  LH_FREE(s->clique_start.at, s->clique_block.at, s->place.at, s->unknowns.at, s->wet.at,
          s->force.at, s->predicted.at, s->residual.at, s->change.at, s->krylov.work.at,
          s->cells.at, s->old.at);
  lh_box_tree_release(&s->tree);
}

/* Three shifts and three turns. */
static void write_modes(const void *context, double *modes) {
  const lh_space_solids *s = context;
  for (size_t k = 0; k < s->place.count; k++, modes += 18) {
    lh_vec3 x = lh_sub3(s->place.at[k], s->place.at[0]);
    lh_copy(modes, (double[]){1, 0, 0, 0, x.z, -x.y, 0, 1, 0, -x.z, 0, x.x, 0, 0, 1, x.y, -x.x, 0},
            18 * sizeof *modes);
  }
}

static lh_status analyse(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  lh_space_solids *s = &space->solids;
  const lh_ints *nodes = &space->pfem.solids.nodes;
  lh_linear_destroy(s->solver);
  s->solver = NULL, s->mesh_id = -1, s->clique_block.count = 0;
  LH_TRY(lh_solids_number(&space->pfem, state, false, err));
  if (nodes->count == 0) return LH_OK;
  LH_TRY(LH_FILL(s->clique_start, 1, 0, err));
  LH_TRY(lh_solids_list_cliques(&space->pfem, state, &s->clique_start, &s->clique_block, err));
  lh_cliques cliques = {s->clique_start.count - 1, s->clique_start.at, s->clique_block.at};
  LH_TRY(lh_sparse_pattern(&s->matrix, (int)nodes->count, 3, cliques, err));
  LH_TRY(LH_RESIZE(s->place, nodes->count, err));
  LH_TRY(LH_RESIZE(s->unknowns, nodes->count, err));
  for (size_t k = 0; k < nodes->count; k++)
    s->place.at[k] = lh_vectors3(state->meshed_at)[nodes->at[k]];
  lh_linear_options options = {.symmetric = true,
                               .layout = {(const double *)s->place.at, 3, 3},
                               .solves = SOLVES,
                               .modes = 6,
                               .write_modes = write_modes,
                               .context = s};
  if (nodes->count > MOST_FACTORED) LH_TRY(lh_linear_create(&s->matrix, options, &s->solver, err));
  if (!s->solver && !s->factor) LH_TRY(lh_cholesky_create(&s->factor, err));
  if (!s->solver) LH_TRY(lh_cholesky_analyse(s->factor, &s->matrix, options.layout, err));
  s->mesh_id = *state->mesh_id;
  return LH_OK;
}

static lh_wet_node wet_node(const lh_space *space, const lh_pfem_state *state, int node) {
  const lh_pfem *pfem = &space->pfem;
  lh_wet_node wet = {.node = node};
  double stiffness = 0;
  for (int k = pfem->topology.start.at[node]; k < pfem->topology.start.at[node + 1]; k++) {
    int c = pfem->topology.corners.at[k] / 4;
    const lh_tet *cell = &space->cells.at[c];
    if (lh_cell_is_solid(&pfem->materials, state, c)) {
      stiffness += pfem->materials.at[lh_cell_material(state, c)].solid.mu * pfem->options.spacing;
      continue;
    }
    wet.volume += cell->volume / cell->lightness / 4;
    wet.lag = lh_along3(wet.lag, 0.25, lh_tet_weighed_lag(cell));
  }
  double heft =
      space->volume.at[node] + HEFT * stiffness * pfem->dt * pfem->dt / pfem->fluid.density;
  wet.give = lh_square3(space->surface.at[node]) / heft;
  return wet;
}

lh_status lh_space_prepare_solids(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  lh_pfem *pfem = &space->pfem;
  lh_space_solids *s = &space->solids;
  size_t nodes = (size_t)*state->meshed_nodes;
  LH_TRY(lh_solids_prepare(pfem, state, err));
  LH_TRY(LH_RESIZE(s->force, nodes, err));
  LH_TRY(LH_RESIZE(s->predicted, nodes, err));
  LH_TRY(LH_RESIZE(s->residual, nodes, err));
  LH_TRY(LH_RESIZE(s->change, nodes, err));
  s->wet.count = 0, s->has_fluid = false;
  for (int i = 0; i < (int)nodes; i++) {
    s->has_fluid |= lh_node_is_wet(&pfem->materials, state, i);
    if (!lh_node_is_solid(&pfem->materials, state, i)) continue;
    s->predicted.at[i] = space->predicted.at[i], space->predicted.at[i] = (lh_vec3){0};
    if (!lh_node_is_wet(&pfem->materials, state, i)) continue;
    lh_wet_node wet = wet_node(space, state, i);
    space->predicted.at[i] = lh_scale3(1 / wet.volume, wet.lag);
    LH_TRY(LH_PUSH(s->wet, wet, err));
  }
  for (size_t k = 0; k < pfem->solids.contacts.vents.count; k++) {
    const lh_vent *vent = &pfem->solids.contacts.vents.at[k];
    space->known.at[vent->node] +=
        pfem->dt / pfem->fluid.density * vent->conductance * vent->pressure;
  }
  return LH_OK;
}

void lh_space_add_give(lh_space *space) {
  const lh_solid_contacts *contacts = &space->pfem.solids.contacts;
  lh_sparse *matrix = &space->matrix;
  for (size_t k = 0; k < space->solids.wet.count; k++) {
    const lh_wet_node *wet = &space->solids.wet.at[k];
    matrix->value.at[lh_sparse_slot(matrix, wet->node, wet->node)] += wet->give;
  }
  for (size_t k = 0; k < contacts->vents.count; k++) {
    const lh_vent *vent = &contacts->vents.at[k];
    matrix->value.at[lh_sparse_slot(matrix, vent->node, vent->node)] += vent->conductance;
  }
}

lh_status lh_space_assemble_solids(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  lh_space_solids *s = &space->solids;
  const lh_solids *solids = &space->pfem.solids;
  double clock = lh_clock();
  if (s->mesh_id != *state->mesh_id || lh_contacts_are_relinked(&solids->contacts))
    LH_TRY(analyse(space, state, err));
  lh_phase_end("pfem: analyse", clock);
  if (solids->nodes.count == 0) return LH_OK;
  lh_sparse_zero(&s->matrix);
  for (int row = 0; row < s->matrix.size; row++)
    s->matrix.value.at[lh_sparse_slot(&s->matrix, row, row)] =
        lh_space_inertia(space, solids->nodes.at[row / 3]);
  return lh_solids_assemble(&space->pfem, state, &s->matrix, err);
}

lh_status lh_space_factor_solids(lh_pfem *pfem, lh_error *err) {
  lh_space_solids *s = &((lh_space *)pfem)->solids;
  if (!s->solver) return lh_cholesky_factor(s->factor, &s->matrix, err);
  (void)lh_linear_begin(s->solver, false);
  return lh_linear_factor(s->solver, err);
}

lh_status lh_space_respond(lh_pfem *pfem, double *force, lh_error *err) {
  lh_space_solids *s = &((lh_space *)pfem)->solids;
  const lh_ints *nodes = &pfem->solids.nodes;
  for (size_t k = 0; k < nodes->count; k++) s->unknowns.at[k] = lh_vectors3(force)[nodes->at[k]];
  if (s->solver)
    LH_TRY(lh_linear_solve(s->solver, (double *)s->unknowns.at, MOMENTUM_TOLERANCE, err));
  else
    lh_cholesky_solve(s->factor, (double *)s->unknowns.at);
  for (size_t k = 0; k < nodes->count; k++) lh_vectors3(force)[nodes->at[k]] = s->unknowns.at[k];
  return LH_OK;
}

/* Adds B p to `force`, and keeps G p. */
static void press(lh_space *space, const lh_pfem_state *state, const double *p) {
  const lh_topology *topology = &space->pfem.topology;
  for (size_t w = 0; w < space->solids.wet.count; w++) {
    lh_wet_node *wet = &space->solids.wet.at[w];
    wet->slope = (lh_vec3){0};
    for (int k = topology->start.at[wet->node]; k < topology->start.at[wet->node + 1]; k++) {
      int c = topology->corners.at[k] / 4;
      lh_vec3 gradient[4];
      lh_tet_gradients(space, state, c, gradient);
      wet->slope = lh_along3(wet->slope, 0.25, lh_tet_slope(gradient, lh_tet_nodes(state, c), p));
    }
    lh_vec3 *force = &space->solids.force.at[wet->node];
    *force = lh_along3(lh_sub3(*force, wet->slope), p[wet->node], space->surface.at[wet->node]);
  }
}

/* The left side of the mass equation, for the pressure last pressed with and the solids' v. */
static void find_outflow(const lh_space *space, const lh_pfem_state *state, const double *p,
                         const lh_vec3 *v, double *flux) {
  const lh_topology *topology = &space->pfem.topology;
  const lh_sparse *matrix = &space->matrix;
  double scale = space->pfem.fluid.density / space->pfem.dt;
  for (int i = 0; i < matrix->size; i++) {
    flux[i] = 0;
    for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++)
      flux[i] += matrix->value.at[k] * p[matrix->column.at[k]];
  }
  for (size_t w = 0; w < space->solids.wet.count; w++) {
    const lh_wet_node *wet = &space->solids.wet.at[w];
    int i = wet->node;
    flux[i] += scale * lh_inner3(space->surface.at[i], v[i]) - wet->give * p[i];
    lh_vec3 unpressed = lh_along3(lh_scale3(scale, v[i]), 1 / wet->volume, wet->slope);
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
      int c = topology->corners.at[k] / 4;
      lh_vec3 gradient[4];
      lh_tet_gradients(space, state, c, gradient);
      for (int j = 0; j < 4; j++)
        flux[lh_tet_nodes(state, c)[j]] -= lh_inner3(gradient[j], unpressed) / 4;
    }
  }
}

typedef struct {
  lh_space *space;
  const lh_pfem_state *state;
  lh_status status; /* of the first solve that failed within a product */
  lh_error *err;
} equation;

/* Leaves in `force` the solids' change of velocity. */
static void respond_to(equation *e, const double *p) {
  lh_space_solids *s = &e->space->solids;
  lh_fill(s->force.at, 0, s->force.count * sizeof(lh_vec3));
  press(e->space, e->state, p);
  if (e->status == LH_OK)
    e->status = lh_space_respond(&e->space->pfem, (double *)s->force.at, e->err);
}

static void multiply(void *context, const double *p, double *flux) {
  equation *e = context;
  respond_to(e, p);
  find_outflow(e->space, e->state, p, e->space->solids.force.at, flux);
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  const equation *e = context;
  LH_TRY(e->status);
  return lh_laplace_solve(e->space->solver, r, z, PRECONDITIONER_TOLERANCE, &(int){0}, err);
}

static void add_change(const lh_space *space, lh_pfem_state *state) {
  const lh_ints *nodes = &space->pfem.solids.nodes;
  for (size_t k = 0; k < nodes->count; k++)
    lh_add_row(state, state->velocity, nodes->at[k], space->solids.force.at[nodes->at[k]]);
}

/* Takes the solids' velocity to that under the state's pressure. */
static lh_status balance_solids(lh_space *space, lh_pfem_state *state, lh_error *err) {
  lh_pfem *pfem = &space->pfem;
  lh_space_solids *s = &space->solids;
  for (size_t k = 0; k < pfem->solids.nodes.count; k++) {
    int i = pfem->solids.nodes.at[k];
    s->force.at[i] = lh_scale3(lh_space_inertia(space, i),
                               lh_sub3(s->predicted.at[i], lh_vectors3(state->velocity)[i]));
  }
  for (size_t w = 0; w < s->wet.count; w++)
    lh_add_row(state, (double *)s->force.at, s->wet.at[w].node,
               lh_scale3(-pfem->fluid.density / pfem->dt, s->wet.at[w].lag));
  lh_solids_add_forces(pfem, state->velocity, (double *)s->force.at);
  lh_contacts_add_forces(pfem, state, state->velocity, (double *)s->force.at);
  press(space, state, state->pressure);
  LH_TRY(lh_space_respond(pfem, (double *)s->force.at, err));
  add_change(space, state);
  return LH_OK;
}

lh_status lh_space_solve_solids(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_space *space = (lh_space *)pfem;
  lh_space_solids *s = &space->solids;
  LH_TRY(balance_solids(space, state, err));
  if (!s->has_fluid) return LH_OK;
  const double *known = space->scalar_work[0].at;
  size_t n = s->residual.count;
  find_outflow(space, state, state->pressure, lh_vectors3(state->velocity), s->residual.at);
  for (size_t i = 0; i < n; i++) s->residual.at[i] = known[i] - s->residual.at[i];
  double size = lh_norm(n, s->residual.at);
  if (size == 0) return LH_OK;
  equation e = {space, state, LH_OK, err};
  lh_krylov_problem problem = {n,
                               &e,
                               multiply,
                               precondition,
                               lh_clamp(TOLERANCE * lh_norm(n, known) / size, TOLERANCE, 0.1),
                               MOST_ITERATIONS};
  lh_status status = lh_gmres(&s->krylov, &problem, s->residual.at, s->change.at, err);
  if (status != LH_OK) return lh_pfem_too_distorted(status, err);
  pfem->model.iterations += s->krylov.iterations;
  for (size_t i = 0; i < n; i++) state->pressure[i] += s->change.at[i];
  respond_to(&e, s->change.at);
  add_change(space, state);
  return e.status;
}
