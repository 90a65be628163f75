/* The facets that each sphere can reach before its lists are renewed. */
#include "dem/wall_lists.h"

/* Adds the facets whose boxes come within `reach` (m) of a centre. A box around the sphere would
 * meet ten times as many on a fine slope. */
LH_VECTORISED static lh_status list_in_tree(const lh_wall *wall, lh_chunk *chunk, int w,
                                            lh_ball ball, double reach) {
  const lh_box_tree *tree = &wall->mesh.tree;
  lh_vec3 x = ball.centre;
  for (int b = 0; (size_t)b < tree->branches.count;) {
    const lh_branch *branch = &tree->branches.at[b];
    bool near = lh_square3(lh_dem_off_box(&branch->box, x)) <= reach * reach;
    b = near ? b + 1 : branch->skip;
    for (int k = 0; near && b == branch->skip && k < branch->count; k++) {
      int facet = tree->order.at[branch->first + k];
      lh_vec3 way = lh_dem_off_box(&tree->boxes.at[facet], x);
      if (lh_square3(way) > reach * reach) continue;
      lh_candidate candidate = {w,
                                facet,
                                -1,
                                wall->seen.count > 0,
                                false,
                                lh_unit3(way),
                                lh_length3(way) - lh_dem_slack * (ball.radius + wall->radius)};
      LH_TRY(LH_PUSH(chunk->candidates, candidate, &chunk->err));
    }
  }
  return LH_OK;
}

static lh_status list_near(const lh_dem *dem, lh_chunk *chunk, int w, lh_ball ball, double reach) {
  const lh_wall *wall = &dem->walls.at[w];
  bool moves = wall->seen.count > 0;
  reach += wall->radius;
  if (!wall->is_plane)
    return list_in_tree(wall, chunk, w, ball, (1 + 1e-9) * reach + moves * dem->wall_margin);
  if (!moves && lh_wall_height(wall, ball.centre) > reach) return LH_OK;
  return LH_PUSH(chunk->candidates, (lh_candidate){.wall = w}, &chunk->err);
}

lh_status lh_dem_list_facets(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  chunk->watches.count = chunk->candidates.count = 0;
  for (int i = chunk->first; i < chunk->end; i++) {
    if (dem->now->label[i].gone) continue;
    lh_vec3 x = dem->now->position[i].centre;
    double reach = dem->anchors.at[i].radius + lh_length3(lh_sub3(x, dem->anchors.at[i].centre));
    lh_watch watch = {i, -1, {(int)chunk->candidates.count, 0}, false, -1, x, x, 0};
    for (int w = 0; w < (int)dem->walls.count; w++)
      LH_TRY(list_near(dem, chunk, w, dem->now->position[i], reach));
    watch.candidates.count = (int)chunk->candidates.count - watch.candidates.first;
    if (watch.candidates.count == 1) {
      int w = chunk->candidates.at[watch.candidates.first].wall;
      if (dem->walls.at[w].is_plane && dem->walls.at[w].seen.count == 0) watch.plane = w;
    }
    if (watch.candidates.count > 0) LH_TRY(LH_PUSH(chunk->watches, watch, &chunk->err));
  }
  return LH_OK;
}
