/* The step of a fluid so viscous that it spreads momentum over more than a cell in that time.
 * Velocity and pressure must then be solved for together, as they are in plane/stokes.c. A factor
 * is too dear in space, so it is done by MINRES, with Jacobi's preconditioner for the velocity and
 * that of Cahouet and Chabard (1988) for the pressure.
 *
 * The stabilisation is tau times the pressure's gradient less rho (g - a), with the last step's a.
 * F is not lumped here: a rigid motion must have no divergence at all, or viscosity would brake it.
 * A vector holds the meshed nodes' velocities, and then their pressures. */
#include "pfem/space/space.h"

#include "base/array.h"

/* Of the known terms. The second is for walls at rest, as in pressure.c. */
static const double TOLERANCE = 1e-6, ROUGH_TOLERANCE = 1e-4;
enum { MOST_ITERATIONS = 20000 };

typedef struct {
  lh_space *space;
  const lh_pfem_state *state;
  size_t nodes;
  double *diagonal, *fluidity; /* the preconditioner's inverses: kg/s, and m^3/(Pa s) */
} equation;

static double tau_of(const lh_space *space, const lh_fluid *fluid) {
  double h = space->pfem.options.spacing;
  return 1 /
         (fluid->density / space->pfem.dt + LH_VISCOUS_STABILISATION * fluid->viscosity / (h * h));
}

static void add_surface(lh_zone zone, const equation *e, const lh_vec3 *v, const double *p,
                        lh_vec3 *force, double *flux) {
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    if (e->state->wetness[*f] != LH_FREE_FACET) continue;
    const lh_face *face = &e->space->faces.at[*f];
    const int *node = face->node;
    lh_vec3 motion = lh_add3(lh_add3(v[node[0]], v[node[1]]), v[node[2]]);
    double pressure = p[node[0]] + p[node[1]] + p[node[2]];
    for (int k = 0; k < 3; k++) {
      int i = node[k];
      if (!lh_zone_has(zone, i)) continue;
      force[i] = lh_along3(force[i], -(pressure + p[i]) / 12, face->outward);
      flux[i] -= lh_inner3(lh_add3(motion, v[i]), face->outward) / 12;
    }
  }
}

/* The forces (N) that the unknowns need, in every direction; and the inflows (m^3/s) they give. */
static void apply(lh_zone zone, const equation *e, const double *x, double *y) {
  const lh_space *space = e->space;
  const lh_vec3 *v = (const lh_vec3 *)x;
  const double *p = x + 3 * e->nodes,
               storage = 1 / (space->pfem.fluid.bulk_modulus * space->pfem.dt);
  lh_vec3 *force = lh_vectors3(y);
  double *flux = y + 3 * e->nodes;
  for (int i = zone.first; i < zone.end; i++) {
    force[i] = lh_scale3(space->resistance.at[i], v[i]);
    flux[i] = -storage * space->storage.at[i] * p[i];
  }
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    const int *node = lh_tet_nodes(e->state, *c);
    const lh_tet *cell = &space->cells.at[*c];
    lh_vec3 gradient[4], viscous[4];
    (void)lh_tet_shape(space->middle.at, node, gradient);
    lh_tet_viscous_forces(cell, gradient, node, v, viscous);
    lh_vec3 slope = lh_tet_slope(gradient, node, p);
    lh_vec3 carried =
        lh_along3(lh_tet_mean(v, node),
                  -tau_of(space, lh_tet_fluid(space, e->state, *c)) / cell->volume, slope);
    for (int k = 0; k < 4; k++) {
      if (!lh_zone_has(zone, node[k])) continue;
      force[node[k]] = lh_add3(force[node[k]], lh_sub3(lh_scale3(0.25, slope), viscous[k]));
      flux[node[k]] += lh_inner3(gradient[k], carried);
    }
  }
  add_surface(zone, e, v, p, force, flux);
}

static void keep_free(const equation *e, double *y) {
  for (size_t k = 0; k < e->space->rim.count && (size_t)e->space->rim.at[k] < e->nodes; k++) {
    lh_vec3 *force = lh_vectors3(y) + e->space->rim.at[k];
    *force = lh_grip_free(&e->space->grips.at[k], *force);
  }
}

static void multiply(void *context, const double *x, double *y) {
  const equation *e = context;
  LH_EACH_ZONE(&e->space->pfem.topology, apply, e, x, y);
  keep_free(e, y);
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  const equation *e = context;
  const double *flux = r + 3 * e->nodes, scale = e->space->pfem.fluid.density / e->space->pfem.dt;
  double *p = z + 3 * e->nodes;
  (void)err;
  lh_laplace_cycle(e->space->solver, flux, p);
  for (size_t i = 0; i < e->nodes; i++) {
    lh_vectors3(z)[i] = lh_scale3(1 / e->diagonal[i], ((const lh_vec3 *)r)[i]);
    p[i] = scale * p[i] + flux[i] / e->fluidity[i];
  }
  keep_free(e, z); /* rounding must not grow into a motion through the walls */
  return LH_OK;
}

/* The terms without an unknown, but for the walls'; and the preconditioner. */
static void load(lh_zone zone, const equation *e, double *b) {
  const lh_space *space = e->space;
  const lh_pfem *pfem = &space->pfem;
  lh_vec3 *force = lh_vectors3(b);
  double *flux = b + 3 * e->nodes;
  lh_space_viscous_diagonal(zone, space, e->state, e->diagonal);
  for (int i = zone.first; i < zone.end; i++) {
    force[i] = lh_scale3(lh_space_inertia(space, i), space->predicted.at[i]);
    flux[i] = -space->known.at[i], e->fluidity[i] = 0;
  }
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    const int *node = lh_tet_nodes(e->state, *c);
    const lh_tet *cell = &space->cells.at[*c];
    const lh_fluid *fluid = lh_tet_fluid(space, e->state, *c);
    lh_vec3 gradient[4];
    double part_true = lh_tet_shape(space->middle.at, node, gradient) / cell->volume;
    lh_vec3 slowed =
        lh_sub3(lh_space_gravity(space), lh_tet_mean(lh_vectors3(e->state->acceleration), node));
    lh_vec3 carried = lh_scale3(tau_of(space, fluid) * fluid->density * part_true, slowed);
    for (int k = 0; k < 4; k++) {
      if (!lh_zone_has(zone, node[k])) continue;
      force[node[k]] = lh_along3(force[node[k]], -fluid->density / (4 * pfem->dt), cell->lag);
      flux[node[k]] -= lh_inner3(gradient[k], carried);
      e->fluidity[node[k]] +=
          fluid->viscosity > 0 ? cell->volume / (8 * fluid->viscosity) : INFINITY;
    }
  }
}

/* A wall's drag at rest is in the matrix. This adds what its motion gives, and its flux. */
static void load_walls(const equation *e, double *b) {
  lh_space *space = e->space;
  const lh_vec3 *velocity = lh_vectors3(space->pfem.wall_velocity.at);
  lh_vec3 *rest = space->node_work[0].at;
  lh_fill(rest, 0, e->nodes * sizeof *rest);
  LH_EACH_ZONE(&space->pfem.topology, lh_space_add_drag, space, e->state, rest, velocity,
               lh_vectors3(b));
  LH_EACH_ZONE(&space->pfem.topology, lh_space_add_wall_flux, space, 1, b + 3 * e->nodes);
}

/* Sets r = b - A x, and *size to its square in the preconditioner's norm. */
static void find_residual(equation *e, const double *b, const double *x, double *r, double *z,
                          double *size) {
  multiply(e, x, r);
  for (size_t k = 0; k < 4 * e->nodes; k++) r[k] = b[k] - r[k];
  keep_free(e, r);
  (void)precondition(e, r, z, NULL);
  *size = lh_dot(4 * e->nodes, r, z);
}

/* Leaves in `kick` what takes the predicted velocity to the new one, plus what the walls stop. */
static void finish(const equation *e, const double *b, const double *x, double *y, lh_vec3 *kick) {
  lh_space *space = e->space;
  const lh_vec3 *v = (const lh_vec3 *)x;
  LH_EACH_ZONE(&space->pfem.topology, apply, e, x, y);
  for (int i = 0; i < (int)e->nodes; i++) {
    const lh_grip *grip = lh_space_grip(space, i);
    /* The matrix drags a node across its walls too, and nothing else does. */
    double drag = space->resistance.at[i] - lh_space_inertia(space, i);
    lh_vec3 left = lh_along3(lh_sub3(((const lh_vec3 *)b)[i], lh_vectors3(y)[i]), drag, v[i]);
    kick[i] = lh_along3(lh_sub3(v[i], space->predicted.at[i]), 1 / lh_space_inertia(space, i),
                        lh_sub3(left, lh_grip_free(grip, left)));
  }
  LH_EACH_ZONE(&space->pfem.topology, lh_space_add_drag, space, e->state, v,
               lh_vectors3(space->pfem.wall_velocity.at), lh_vectors3(y));
}

lh_status lh_space_creep(lh_space *space, lh_pfem_state *state, lh_vec3 *kick, lh_error *err) {
  size_t nodes = (size_t)*state->meshed_nodes, n = 4 * nodes;
  LH_TRY(LH_FILL(space->creep_work, 4 * n, 0, err));
  double *b = space->creep_work.at, *x = b + n, *r = x + n, *change = r + n, whole, left;
  equation e = {space, state, nodes, space->scalar_work[0].at, space->scalar_work[1].at};
  LH_EACH_ZONE(&space->pfem.topology, load, &e, b);
  load_walls(&e, b);
  find_residual(&e, b, x, r, change, &whole);
  for (int i = 0; i < (int)nodes; i++) {
    lh_vectors3(x)[i] =
        lh_grip_follow(&space->panels, lh_space_grip(space, i),
                       lh_vectors3(space->pfem.wall_velocity.at), space->drift.at[i]);
    x[3 * nodes + (size_t)i] = space->old_pressure.at[i];
  }
  find_residual(&e, b, x, r, change, &left);
  if (left > 0) {
    double least = lh_space_may_be_rough(space) ? ROUGH_TOLERANCE : TOLERANCE;
    double tolerance = lh_clamp(least * sqrt(whole / left), least, 0.1);
    lh_krylov_problem problem = {n, &e, multiply, precondition, tolerance, MOST_ITERATIONS};
    lh_status status = lh_minres(&space->krylov, &problem, r, change, err);
    if (status != LH_OK) return lh_pfem_too_distorted(status, err);
    space->pfem.model.iterations += space->krylov.iterations;
    for (size_t k = 0; k < n; k++) x[k] += change[k];
  }
  lh_copy(state->pressure, x + 3 * nodes, nodes * sizeof *x);
  finish(&e, b, x, r, kick);
  return LH_OK;
}
