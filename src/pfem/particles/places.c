/* Where each particle is in the mesh, and how deep below its surface. Each cell and facet in turn
 * claims the particles near it, so the first wins a tie, and no tree has to be built. */
#include "geometry/facet.h"
#include "linalg/share.h"
#include "pfem/solver.h"

/* In spacings: from how far a particle sees the surface coming, and the gap that a mesh in space
 * may leave at a wall. */
static const double foresight = 0.25, wall_gap = 0.5;
/* How far outside a cell, as a part of that, a point still counts as within. */
static const double slack = 1e-9;
enum { WORTH_THREADS = 500 };

/* Some of the sorted particles. */
typedef struct {
  const lh_pfem *pfem;
  const lh_pfem_state *state;
  int first, end;
  lh_box box; /* round them */
} party;

typedef struct {
  const lh_pfem *pfem;
  double reach; /* m: the greatest from which a particle sees the surface */
} placing;

static double reach_of(const lh_pfem *pfem, const lh_particle *p) {
  return p->size / 2 + foresight * pfem->options.spacing;
}

static double square_distance(const lh_box *box, lh_vec3 x) {
  lh_vec3 inside = {lh_clamp(x.x, box->min[0], box->max[0]),
                    lh_clamp(x.y, box->min[1], box->max[1]),
                    lh_clamp(x.z, box->min[2], box->max[2])};
  return lh_square3(lh_sub3(x, inside));
}

/* Sets a point's weights in a cell, times its volume, and returns the least. */
LH_INLINE double weights_in(const lh_vec3 gradient[4], double volume, lh_vec3 from_first,
                            double weight[4], const int corners) {
  double least = INFINITY;
  for (int k = 0; k < corners; k++) {
    weight[k] = lh_inner3(gradient[k], from_first) + (k == 0 ? volume : 0);
    least = lh_min(least, weight[k]);
  }
  return least;
}

LH_INLINE void claim_for_cell(const party *p, int cell, const int corners) {
  lh_vec3 x[4] = {{0}}, gradient[4];
  for (int k = 0; k < corners; k++)
    x[k] =
        lh_load3(p->state->position + (size_t)(corners - 1) * p->state->corner[corners * cell + k],
                 corners - 1);
  lh_box box = lh_box_round(corners, x);
  lh_box_widen(&box, 3, slack * p->pfem->options.spacing);
  if (!lh_boxes_meet(&box, &p->box)) return;
  lh_bin_walk walk = lh_walk_bins(&p->pfem->particles.bins, &box, p->first, p->end);
  lh_binned *near = lh_next_binned(&walk);
  if (!near) return;
  double volume = lh_simplex_shape(corners - 1, x, gradient), weight[4];
  if (!(volume > slack * sqrt(lh_square3(gradient[0]) * lh_square3(lh_sub3(x[0], x[1]))))) return;
  for (; near; near = lh_next_binned(&walk)) {
    double least = weights_in(gradient, volume, lh_sub3(near->position, x[0]), weight, corners);
    if (least < -slack * volume || near->cell >= 0) continue;
    near->cell = cell;
    for (int k = 0; k < corners; k++)
      p->pfem->particles.places.at[near->row].weight[k] = weight[k] / volume;
  }
}

/* The corner of a facet's cell that is not on it. */
static int corner_off(const lh_pfem_state *state, int facet) {
  return state->store.dimension == 2 ? (state->facet[facet] + 2) % 3 : state->facet[facet] % 4;
}

static void corners_on(const lh_pfem_state *state, int facet, lh_vec3 x[3]) {
  int corners = lh_corner_count(state), off = corner_off(state, facet);
  const int *node = lh_corners_of(state, state->facet[facet] / corners);
  for (int k = 1; k < corners; k++)
    x[k - 1] = lh_row(state, state->position, node[(off + k) % corners]);
}

LH_INLINE lh_foothold foot_on(int dimension, const lh_vec3 x[3], lh_vec3 point) {
  lh_vec3 from[4] = {lh_sub3(x[0], point), lh_sub3(x[1], point), lh_sub3(x[2], point)};
  return dimension == 2 ? lh_facet_nearest(2, from)
                        : lh_triangle_nearest(from[0], from[1], from[2]);
}

/* A facet on a wall looks only for particles that no cell holds. */
static void claim_for_facet(const party *p, int facet, double reach) {
  bool on_wall = p->pfem->method->is_on_wall(p->state, facet);
  if (on_wall && !p->pfem->method->is_parted) return;
  int dimension = p->state->store.dimension;
  lh_vec3 x[3] = {{0}};
  corners_on(p->state, facet, x);
  lh_box box = lh_box_round(dimension, x), round = box;
  lh_box_widen(&round, 3, on_wall ? wall_gap * p->pfem->options.spacing : reach);
  if (!lh_boxes_meet(&round, &p->box)) return;
  lh_bin_walk walk = lh_walk_bins(&p->pfem->particles.bins, &round, p->first, p->end);
  for (lh_binned *near; (near = lh_next_binned(&walk));) {
    if (on_wall && near->cell >= 0) continue;
    double *best = on_wall ? &near->to_wall : &near->to_top;
    if (square_distance(&box, near->position) >= *best * *best) continue;
    double square = lh_square3(foot_on(dimension, x, near->position).way);
    if (square < *best * *best) *best = sqrt(square), *(on_wall ? &near->wall : &near->top) = facet;
  }
}

static lh_foothold foot_at(const lh_pfem_state *state, int facet, lh_vec3 point) {
  lh_vec3 x[3] = {{0}};
  corners_on(state, facet, x);
  return foot_on(state->store.dimension, x, point);
}

static void stand_on(const lh_pfem_state *state, int facet, lh_foothold foot, lh_place *place) {
  int corners = lh_corner_count(state), off = corner_off(state, facet);
  place->cell = state->facet[facet] / corners, place->weight[off] = 0;
  for (int k = 1; k < corners; k++) place->weight[(off + k) % corners] = foot.weight[k - 1];
}

/* A point in the gap at a wall is in the fluid, and one behind that wall is not. */
static void settle(const party *p, const lh_binned *own) {
  lh_place *place = &p->pfem->particles.places.at[own->row];
  lh_vec3 x = own->position;
  place->cell = own->cell;
  if (p->pfem->method->is_parted && own->wall >= 0 && own->to_wall < (1 - 1e-6) * own->to_top) {
    lh_foothold foot = foot_at(p->state, own->wall, x);
    if (!p->pfem->method->is_parted(p->pfem, lh_sub3(x, foot.way), x))
      stand_on(p->state, own->wall, foot, place);
  }
  if (own->top < 0) return;
  lh_foothold foot = foot_at(p->state, own->top, x);
  double side = place->cell < 0 ? -1 : 1;
  place->depth = side * own->to_top, place->outward = lh_scale3(-side, lh_unit3(foot.way));
  if (place->cell < 0) stand_on(p->state, own->top, foot, place);
}

static void place_range(const void *context, size_t first, size_t end) {
  const placing *job = context;
  const lh_pfem_particles *own = &job->pfem->particles;
  party p = {job->pfem, lh_pfem_committed(job->pfem), (int)first, (int)end, lh_box_empty(3)};
  for (size_t k = first; k < end; k++) {
    lh_binned *b = &own->bins.sorted.at[k];
    lh_box_add_point(&p.box, 3, (double[]){b->position.x, b->position.y, b->position.z});
    b->cell = b->top = b->wall = -1;
    b->to_top = reach_of(p.pfem, &own->all.list.at[b->row]);
    b->to_wall = wall_gap * p.pfem->options.spacing;
  }
  for (int c = 0; c < lh_cell_count(p.state); c++)
    if (p.state->store.dimension == 2)
      claim_for_cell(&p, c, 3);
    else
      claim_for_cell(&p, c, 4);
  for (int f = 0; f < lh_facet_count(p.state); f++) claim_for_facet(&p, f, job->reach);
  for (size_t k = first; k < end; k++) settle(&p, &own->bins.sorted.at[k]);
}

lh_status lh_particles_place(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  double h = pfem->options.spacing;
  placing job = {pfem, 0};
  LH_TRY(LH_RESIZE(own->places, own->all.list.count, err));
  for (size_t g = 0; g < own->places.count; g++) {
    own->places.at[g] = (lh_place){.cell = -1, .depth = INFINITY};
    job.reach = lh_max(job.reach, reach_of(pfem, &own->all.list.at[g]));
  }
  if (lh_cell_count(state) == 0) return LH_OK;
  lh_box bounds = lh_pfem_bounds(state);
  lh_box_widen(&bounds, state->store.dimension, lh_max(job.reach, wall_gap * h));
  LH_TRY(lh_bins_fill(&own->bins, &own->all, bounds, h, lh_cell_count(state), err));
  if (pfem->method->is_parted) pfem->method->stand_walls(pfem, state);
  size_t count = own->bins.sorted.count;
  if (count > 0) lh_share(count, count >= WORTH_THREADS, place_range, &job);
  return LH_OK;
}
