/* The pfem model itself, for the files that implement pfem.h. */
#pragma once

#include "pfem/flow.h"
#include "pfem/upkeep.h"

/* A solve up to its last substep, for which the flow is prepared. */
typedef struct {
  unsigned long revision; /* of the committed state that it began from; 0 if there is none */
  double dt;
  int iterations;
  lh_store *state; /* owned; in use only if there are earlier substeps */
} lh_approach;

struct lh_pfem {
  lh_model model;
  lh_pfem_options options;
  lh_walls walls;
  lh_topology topology;
  lh_flow flow;
  lh_upkeep upkeep;
  lh_approach approach;
  unsigned long limit_revision;
  double limit; /* s: the longest single step from the committed state */
  lh_vec2s wall_displacement, wall_velocity; /* at the end of the present substep */
  lh_doubles robin_work, robin_fit;
  LH_LIST(bool) crushed;
  lh_box_tree cell_tree; /* for sampling */
  unsigned long indexed_view;
  double indexed_mesh;
};

static inline lh_pfem_state *lh_pfem_committed(const lh_pfem *pfem) {
  return (lh_pfem_state *)pfem->model.committed;
}
static inline lh_pfem_state *lh_pfem_trial(const lh_pfem *pfem) {
  return (lh_pfem_state *)pfem->model.trial;
}
static inline lh_pfem_state *lh_pfem_visible(const lh_pfem *pfem) {
  return (lh_pfem_state *)lh_model_visible(&pfem->model);
}

/* Puts the walls at rest where the state has them. */
static inline void lh_pfem_rest_walls(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_walls_move(&pfem->walls, lh_vectors(state->wall_displacement),
                lh_vectors(state->wall_displacement));
}

/* step.c: as in lh_model_type. */
lh_status lh_pfem_solve(lh_model *model, double dt, lh_error *err);
lh_status lh_pfem_finish(lh_model *model, lh_error *err);
/* Solves the prepared flow for the walls aimed at, and adds `share` of their force to the state's.
 */
lh_status lh_pfem_push_walls(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
/* Gives fluid at rest the pressure, and the walls the force, of the first instant. */
lh_status lh_pfem_settle_pressure(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* robin.c: aims the walls that have a mobility where the last substep of a solve of dt takes them.
 */
lh_status lh_pfem_yield_walls(lh_pfem *pfem, const lh_pfem_state *state, double dt, lh_error *err);

/* limits.c: the longest steps (s) on one mesh. */
double lh_pfem_step_limit(const lh_pfem *pfem, const lh_pfem_state *state);
double lh_pfem_committed_limit(lh_pfem *pfem);
/* For walls that are to reach `displacement` in dt. */
double lh_pfem_wall_limit(const lh_pfem *pfem, double dt, const lh_vec2 *displacement);
double lh_pfem_stable_dt(lh_model *model);

/* wall_path.c: how the walls get from a committed state to its targets in dt (s). */
/* Their displacement and velocity `part` of the way. With `forecast`, walls that are not prescribed
 * ignore their targets, and keep their acceleration. Those with a mobility always keep it. */
void lh_wall_path(const lh_pfem_state *start, double dt, double part, bool forecast,
                  lh_vec2 *displacement, lh_vec2 *velocity);
/* Whether the targets are near enough to the forecast for that to lead the early substeps. */
bool lh_walls_keep_forecast(const lh_walls *walls, const lh_pfem_state *start, double dt);
/* Gives the state at the end the walls' acceleration, and the targets that hold after it. */
void lh_wall_arrive(const lh_pfem_state *start, double dt, lh_pfem_state *end);

/* measure.c: as in lh_model_type. */
void lh_pfem_stats(lh_model *model, const lh_store *store, lh_stats *stats);
lh_status lh_pfem_sample(lh_model *model, const lh_store *store, const lh_field *field,
                         const double *point, double *value, bool *found, lh_error *err);
