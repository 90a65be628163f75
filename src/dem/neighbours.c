/* Verlet lists. They come from a tree of boxes around the leaves of the spheres' order, so neither
 * a wide range of radii nor a sphere far from the rest slows the search, as it would a grid's. */
#include "dem/solver.h"

/* A sphere's margin, as a fraction of its radius. */
static const double least_margin = 0.02, first_margin = 0.1, greatest_margin = 0.5;
/* Substeps: a list costs about ten, and the margin is steered to make it last between these. */
enum { SHORT_LIFE = 60, LONG_LIFE = 400, FORESIGHT = 100 };

static int leaf_end(const lh_dem *dem, int leaf) {
  int spheres = lh_dem_rows(dem->now, LH_AT_SPHERE), end = (leaf + 1) * LH_LEAF;
  return end < spheres ? end : spheres;
}

static lh_status drop_anchors(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  const lh_dem_state *state = dem->now;
  for (int i = chunk->first; i < chunk->end; i++) {
    lh_ball ball = state->position[i];
    if (!isfinite(lh_square3(ball.centre)))
      return lh_fail(&chunk->err, LH_NOT_FINITE,
                     "the position of particle %d is not finite; try a shorter substep",
                     state->label[i].id);
    double ahead = FORESIGHT * dem->substep.length * lh_length3(state->velocity[i].rate);
    double margin = lh_clamp(ahead, dem->margin * ball.radius, greatest_margin * ball.radius);
    dem->anchors.at[i] =
        (lh_ball){ball.centre, state->label[i].gone ? INFINITY : ball.radius + margin};
  }
  for (int leaf = chunk->first / LH_LEAF; leaf * LH_LEAF < chunk->end; leaf++) {
    lh_box *box = &dem->leaves.boxes.at[leaf];
    bool empty = true;
    *box = lh_dem_box_around(state->position[leaf * LH_LEAF].centre, 0);
    for (int i = leaf * LH_LEAF; i < leaf_end(dem, leaf); i++) {
      if (state->label[i].gone) continue;
      lh_box own = lh_dem_box_around(state->position[i].centre, dem->anchors.at[i].radius);
      if (empty) *box = own;
      lh_box_add_box(box, &own);
      empty = false;
    }
  }
  return LH_OK;
}

/* The leaves near this one that may hold its spheres' others, ascending. */
static lh_status find_leaves(const lh_dem *dem, const lh_chunk *chunk, int leaf, lh_ints *leaves,
                             lh_error *err) {
  leaves->count = 0;
  lh_search search = lh_search_in(&dem->leaves, dem->leaves.boxes.at[leaf]);
  for (int near; (near = lh_search_next(&search)) >= 0;) {
    if (near < leaf && near * LH_LEAF >= chunk->first) continue;
    LH_TRY(LH_PUSH(*leaves, near, err));
    for (int *at = leaves->at + leaves->count - 1; at > leaves->at && at[-1] > near; at--)
      LH_SWAP(int, at[-1], at[0]);
  }
  return LH_OK;
}

/* The spheres that reach into a leaf's box, column by column. */
typedef struct {
  double *x, *y, *z, *reach, *gap;
  int count;
} crowd;

static lh_status gather_crowd(const lh_dem *dem, int leaf, lh_desk *desk, crowd *near,
                              lh_error *err) {
  size_t room = LH_LEAF * desk->leaves.count + 1;
  LH_TRY(LH_RESERVE(desk->columns, 5 * room, err));
  LH_TRY(LH_RESERVE(desk->spheres, room, err));
  double *at = desk->columns.at;
  *near = (crowd){at, at + room, at + 2 * room, at + 3 * room, at + 4 * room, 0};
  const lh_box *box = &dem->leaves.boxes.at[leaf];
  for (size_t k = 0; k < desk->leaves.count; k++)
    for (int j = desk->leaves.at[k] * LH_LEAF, end = leaf_end(dem, desk->leaves.at[k]); j < end;
         j++) {
      lh_vec3 x = dem->now->position[j].centre;
      double reach = dem->anchors.at[j].radius;
      double out = lh_max(lh_max(lh_max(box->min[0] - x.x, x.x - box->max[0]),
                                 lh_max(box->min[1] - x.y, x.y - box->max[1])),
                          lh_max(box->min[2] - x.z, x.z - box->max[2]));
      int n = near->count;
      near->x[n] = x.x, near->y[n] = x.y, near->z[n] = x.z, near->reach[n] = reach;
      desk->spheres.at[n] = j;
      near->count += (out <= reach) & (reach < INFINITY);
    }
  return LH_OK;
}

LH_INLINE void list_sphere(const lh_dem *dem, lh_chunk *chunk, int i, const int *spheres,
                           crowd near) {
  const lh_label *label = dem->now->label;
  lh_vec3 x = dem->now->position[i].centre;
  double reach = dem->anchors.at[i].radius;
#pragma omp simd
  for (int k = 0; k < near.count; k++) {
    double dx = near.x[k] - x.x, dy = near.y[k] - x.y, dz = near.z[k] - x.z;
    double both = near.reach[k] + reach;
    near.gap[k] = dx * dx + dy * dy + dz * dz - both * both * (1 + 1e-9);
  }
  lh_pair *start = chunk->neighbours.at + chunk->neighbours.count, *end = start, *kept = start;
  for (int k = 0; k < near.count; k++) {
    end->other = spheres[k];
    end += near.gap[k] < 0;
  }
  int body = label[i].body, first = chunk->first;
  for (const lh_pair *at = start; at < end; at++) {
    int j = at->other;
    *kept = (lh_pair){.owner = i, .other = j};
    kept += ((j > i) | (j < first)) & ((body < 0) | (label[j].body != body));
  }
  chunk->neighbours.count += (size_t)(kept - start);
}

LH_VECTORISED static lh_status list_neighbours(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  lh_error *err = &chunk->err;
  chunk->neighbours.count = 0;
  LH_TRY(LH_FILL(chunk->starts, (size_t)(chunk->end - chunk->first) + 1, 0, err));
  for (int leaf = chunk->first / LH_LEAF; leaf * LH_LEAF < chunk->end; leaf++) {
    crowd near;
    LH_TRY(find_leaves(dem, chunk, leaf, &desk->leaves, err));
    LH_TRY(gather_crowd(dem, leaf, desk, &near, err));
    LH_TRY(LH_RESERVE(chunk->neighbours, chunk->neighbours.count + LH_LEAF * (size_t)near.count + 1,
                      err));
    for (int i = leaf * LH_LEAF; i < leaf_end(dem, leaf); i++) {
      if (!dem->now->label[i].gone) list_sphere(dem, chunk, i, desk->spheres.at, near);
      chunk->starts.at[i + 1 - chunk->first] = (int)chunk->neighbours.count;
    }
  }
  chunk->strayed = chunk->is_watching = false, chunk->leeway = 0;
  return LH_OK;
}

static lh_status list_spheres(lh_dem *dem, bool strayed, lh_error *err) {
  size_t spheres = dem->now->store.count[LH_AT_SPHERE];
  bool reordered = dem->listed_layout != dem->now->tally->layout;
  if (dem->margin == 0) dem->margin = first_margin;
  if (strayed && dem->list_age < SHORT_LIFE)
    dem->margin = lh_min(1.25 * dem->margin, greatest_margin);
  if (dem->list_age >= LONG_LIFE) dem->margin = lh_max(0.7 * dem->margin, least_margin);
  dem->list_age = 0;
  dem->listed_layout = -1;
  LH_TRY(LH_RESIZE(dem->anchors, spheres, err));
  LH_TRY(LH_RESIZE(dem->leaves.boxes, (spheres + LH_LEAF - 1) / LH_LEAF, err));
  LH_TRY(lh_dem_each_chunk(dem, drop_anchors, err));
  if (reordered)
    LH_TRY(lh_box_tree_build(&dem->leaves, err));
  else
    lh_box_tree_refit(&dem->leaves);
  return lh_dem_race_chunks(dem, list_neighbours, err);
}

static lh_status list_walls(lh_dem *dem, lh_error *err) {
  dem->listed_layout = -1;
  dem->wall_travel = dem->wall_margin = 0;
  for (size_t w = 0; w < dem->walls.count; w++) {
    lh_wall *wall = &dem->walls.at[w];
    if (wall->seen.count == 0 || wall->is_plane) continue;
    lh_wall_fit_boxes(wall, lh_dem_moving_nodes(dem->now, (int)w));
    dem->wall_margin = greatest_margin * dem->now->pace->mean_radius;
  }
  LH_TRY(lh_dem_each_chunk(dem, lh_dem_list_facets, err));
  dem->listed_layout = dem->now->tally->layout;
  return LH_OK;
}

lh_status lh_dem_update_lists(lh_dem *dem, lh_error *err) {
  LH_TRY(lh_dem_follow_walls(dem, err));
  bool strayed = false;
  for (size_t c = 0; c < dem->chunks.count; c++) strayed |= dem->chunks.at[c].strayed;
  dem->list_age += dem->list_age < LONG_LIFE;
  bool spheres = strayed || dem->listed_layout != dem->now->tally->layout ||
                 (dem->list_age >= LONG_LIFE && dem->margin > least_margin);
  if (!spheres && dem->wall_travel <= dem->wall_margin) return LH_OK;
  dem->clock = lh_phase_end("dem: substeps", dem->clock);
  if (spheres) LH_TRY(list_spheres(dem, strayed, err));
  LH_TRY(list_walls(dem, err));
  dem->clock = lh_phase_end("dem: search", dem->clock);
  return LH_OK;
}
