/* Moving the nodes among the walls. */
#include "pfem/space/space.h"

#include "geometry/facet.h"

/* In spacings: how far a held node may end from its wall, on a curve, and still be put back. */
static const double FOLLOWED = 0.3;
static const double LET_GO = 1e-3; /* spacings from a wall, at which a node that leaves it is put */
static const double LARGE_PANEL = 100; /* spacings */

static bool move_node(const lh_space *space, lh_pfem_state *state, int i, bool flowing) {
  const lh_panels *panels = &space->panels;
  lh_vec3 *x = &lh_vectors3(state->position)[i], target = *x;
  const lh_grip *grip = lh_space_grip(space, i);
  if (flowing)
    target = lh_along3(*x, space->pfem.dt / 2,
                       lh_add3(space->drift.at[i], lh_vectors3(state->velocity)[i]));
  if (!lh_ride(panels, grip, x)) return false;
  *x = lh_slide(panels, *x, target);
  *x = lh_settle(panels, *x, grip->count > 0 ? FOLLOWED * space->pfem.options.spacing : 0, grip);
  for (int k = 0; k < grip->count && flowing; k++)
    if (space->released.at[i] >> k & 1) {
      lh_grip others = lh_grip_without(grip, 1U << k);
      *x = lh_slide(panels, *x,
                    lh_along3(*x, LET_GO * space->pfem.options.spacing,
                              lh_grip_free(&others, grip->foot[k].normal)));
    }
  return true;
}

/* Contact elements have kept it off the walls, so those only stop what is left. */
static bool move_solid_node(const lh_space *space, lh_pfem_state *state, int i, bool flowing) {
  const lh_panels *panels = &space->panels;
  lh_vec3 *x = &lh_vectors3(state->position)[i], from = *x, target = *x;
  const lh_grip *grip = lh_space_grip(space, i);
  bool is_clamped = state->clamped[i] && grip->count > 0;
  if (flowing)
    target = lh_along3(*x, space->pfem.dt / 2,
                       lh_add3(space->drift.at[i], lh_vectors3(state->velocity)[i]));
  if (!lh_ride(panels, is_clamped ? grip : &(lh_grip){0}, x)) return false;
  *x = is_clamped ? lh_settle(panels, *x, FOLLOWED * space->pfem.options.spacing, grip)
                  : lh_slide(panels, *x, target);
  lh_solid_node_moved(&space->pfem, state, i, lh_sub3(*x, from), flowing);
  return true;
}

lh_status lh_space_move(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err) {
  lh_space *space = (lh_space *)pfem;
  const lh_vec3 *from = lh_vectors3(state->wall_displacement);
  if (!flowing) LH_TRY(lh_space_find_boundary(lh_space_at(pfem, state), state, err));
  lh_panels_move(&space->panels, from, lh_vectors3(pfem->wall_displacement.at));
#pragma omp parallel for if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < lh_node_count(state); i++)
    pfem->crushed.at[i] =
        !(lh_node_is_solid(&pfem->materials, state, i) ? move_solid_node : move_node)(space, state,
                                                                                      i, flowing);
  return LH_OK;
}

bool lh_space_reaches(lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 from) {
  const lh_panels *panels = &lh_space_at(pfem, state)->panels;
  lh_vec3 *x = &lh_vectors3(state->position)[node], end = lh_slide(panels, from, *x);
  if (lh_distance3(end, *x) > 4 * panels->stand_off) return false;
  *x = end;
  return true;
}

/* Only the part of a large panel beside the fluid counts: the far ends of a tilting plane move very
 * fast, and do nothing. */
double lh_space_fastest_wall(const lh_pfem *pfem, const lh_pfem_state *state, const double *values,
                             const double *less) {
  const lh_panels *panels = &((const lh_space *)pfem)->panels;
  const lh_vec3 *displacement = lh_vectors3(state->wall_displacement);
  if (*state->meshed_nodes == 0 ||
      (lh_walls_rest(state, values) && (!less || lh_walls_rest(state, less))))
    return 0;
  lh_box fluid = lh_pfem_bounds(state);
  double square = 0;
  for (size_t p = 0; p < panels->list.count; p++) {
    lh_vec3 x[3], value[3];
    for (int k = 0; k < 3; k++) {
      size_t v = (size_t)panels->list.at[p].vertex[k];
      x[k] = lh_add3(panels->reference.at[v], displacement[v]);
      value[k] = less ? lh_sub3(lh_load3(values + 3 * v, 3), lh_load3(less + 3 * v, 3))
                      : lh_load3(values + 3 * v, 3);
    }
    double size = lh_max(lh_square3(lh_sub3(x[0], x[1])), lh_square3(lh_sub3(x[0], x[2])));
    bool large = size > pow(LARGE_PANEL * pfem->options.spacing, 2);
    for (int k = 0; k < 3 && !large; k++) square = lh_max(square, lh_square3(value[k]));
    for (int k = 0; k < 8 && large; k++) {
      lh_vec3 corner = {(k & 1 ? fluid.max : fluid.min)[0], (k & 2 ? fluid.max : fluid.min)[1],
                        (k & 4 ? fluid.max : fluid.min)[2]},
              sum = {0};
      lh_foothold foot =
          lh_triangle_nearest(lh_sub3(x[0], corner), lh_sub3(x[1], corner), lh_sub3(x[2], corner));
      for (int a = 0; a < 3; a++) sum = lh_along3(sum, foot.weight[a], value[a]);
      square = lh_max(square, lh_square3(sum));
    }
  }
  return sqrt(square);
}
