/* pfem in 2D. The mesh keeps its outline from one remeshing to the next. Walls have no nodes in it:
 * the fluid's nodes slide on them. */
#pragma once

#include "pfem/plane/flow.h"
#include "pfem/plane/upkeep.h"

typedef struct {
  lh_pfem pfem;
  lh_walls walls;
  lh_flow flow;
  lh_upkeep upkeep;
} lh_plane;

/* Puts the walls at rest where the state has them. */
static inline lh_plane *lh_plane_at(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_plane *plane = (lh_plane *)pfem;
  lh_walls_move(&plane->walls, lh_vectors(state->wall_displacement),
                lh_vectors(state->wall_displacement));
  return plane;
}

/* motion.c and probes.c, as in lh_pfem_method. */
lh_status lh_plane_move(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err);
bool lh_plane_reaches(lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 from);
double lh_plane_largest_on_walls(const lh_pfem *pfem, const lh_pfem_state *state,
                                 const double *values, const double *less);
int lh_plane_locate(lh_pfem *pfem, const lh_pfem_state *state, const double *point, double *weight);
double lh_plane_surface_height(const lh_pfem *pfem, const lh_pfem_state *state,
                               const double *place);

/* solids.c, as in lh_solid_method. */
lh_status lh_plane_factor_solids(lh_pfem *pfem, lh_error *err);
lh_status lh_plane_solve_solids(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
lh_status lh_plane_respond(lh_pfem *pfem, double *force, lh_error *err);
