#include "pfem/walls/fence.h"

/* A path that misses a facet by this part of its size still crosses, so none slips between two. */
static const double OVERLAP = 1e-9;

void lh_fence_release(lh_fence *fence) {
  LH_FREE(fence->walls.at, fence->reference.at, fence->now.at, fence->facets.at);
  lh_box_tree_release(&fence->tree);
}

static lh_status add_cell(lh_fence *fence, const lh_mesh *mesh, size_t cell, int wall, int first,
                          lh_error *err) {
  static const lh_triangles straight = {1, {{0, 1, 1}}}, curved = {2, {{0, 2, 2}, {2, 1, 1}}};
  if (lh_mesh_element(mesh, cell)->dimension != mesh->dimension - 1) return LH_OK;
  lh_cell_type type = (lh_cell_type)mesh->type.at[cell];
  const lh_triangles *pieces = type == LH_LINE2   ? &straight
                               : type == LH_LINE3 ? &curved
                                                  : lh_element_triangles(type);
  for (int t = 0; t < pieces->count; t++) {
    lh_fence_facet facet = {.wall = wall};
    for (int k = 0; k < 3; k++)
      facet.vertex[k] = first + lh_mesh_cell_nodes(mesh, cell)[pieces->node[t][k]];
    LH_TRY(LH_PUSH(fence->facets, facet, err));
  }
  return LH_OK;
}

static lh_status add_mesh(lh_fence *fence, const lh_mesh *mesh, lh_error *err) {
  int first = (int)fence->reference.count, wall = (int)fence->walls.count - 1;
  for (size_t i = 0; i < mesh->nodes; i++)
    LH_TRY(LH_PUSH(fence->reference, lh_load3(lh_mesh_point(mesh, i), mesh->dimension), err));
  for (size_t c = 0; c < mesh->cells; c++) LH_TRY(add_cell(fence, mesh, c, wall, first, err));
  return LH_OK;
}

lh_status lh_fence_add(lh_fence *fence, const lh_mesh *mesh, bool slip, lh_error *err) {
  lh_fence_wall wall = {(int)fence->reference.count, (int)fence->facets.count, slip, false,
                        INFINITY};
  LH_TRY(LH_PUSH(fence->walls, wall, err));
  fence->dimension = mesh->dimension, fence->now.count = 0;
  lh_status status = add_mesh(fence, mesh, err);
  if (status != LH_OK) lh_fence_remove(fence);
  return status;
}

void lh_fence_remove(lh_fence *fence) {
  lh_fence_wall last = fence->walls.at[--fence->walls.count];
  fence->reference.count = (size_t)last.first_node, fence->facets.count = (size_t)last.first_facet;
}

lh_status lh_fence_follow(lh_fence *fence, const lh_pfem_state *state, lh_error *err) {
  bool is_new = fence->now.count == 0, moved = is_new;
  LH_TRY(LH_RESIZE(fence->tree.boxes, fence->facets.count, err));
  LH_TRY(LH_RESIZE(fence->now, fence->reference.count, err));
  for (int i = 0; i < lh_wall_node_count(state); i++) {
    lh_vec3 x = lh_add3(fence->reference.at[i], lh_row(state, state->wall_displacement, i));
    moved = moved || lh_square3(lh_sub3(x, fence->now.at[i])) > 0;
    fence->now.at[i] = x;
  }
  if (!moved) return LH_OK;
  for (size_t f = 0; f < fence->facets.count; f++) {
    const int *v = fence->facets.at[f].vertex;
    fence->tree.boxes.at[f] =
        lh_box_round(3, (lh_vec3[]){fence->now.at[v[0]], fence->now.at[v[1]], fence->now.at[v[2]]});
  }
  if (is_new) return lh_box_tree_build(&fence->tree, err);
  lh_box_tree_refit(&fence->tree);
  return LH_OK;
}

/* Whether a point in the facet's plane lies within it. */
static bool find_weights(const lh_fence *fence, const lh_fence_facet *facet, lh_vec3 point,
                         double weight[3]) {
  lh_vec3 area = lh_fence_area(fence, facet);
  weight[2] = 0;
  for (int k = 0; k < fence->dimension; k++) {
    lh_vec3 x[3];
    for (int j = 0; j < 3; j++) x[j] = j == k ? point : fence->now.at[facet->vertex[j]];
    weight[k] = lh_inner3(lh_facet_area(fence->dimension, x), area) / lh_square3(area);
    if (weight[k] < -OVERLAP) return false;
  }
  return true;
}

lh_crossing lh_fence_cross(const lh_fence *fence, lh_vec3 from, lh_vec3 to, lh_choice walls) {
  lh_crossing first = {.part = 2};
  lh_search search = lh_search_in(&fence->tree, lh_box_round(2, (lh_vec3[]){from, to}));
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    lh_crossing here = {.facet = &fence->facets.at[f]};
    if ((here.facet->wall == walls.wall) != walls.alone) continue;
    lh_vec3 area = lh_fence_area(fence, here.facet), origin = fence->now.at[here.facet->vertex[0]];
    double before = lh_inner3(area, lh_sub3(from, origin)),
           after = lh_inner3(area, lh_sub3(to, origin));
    if (before == 0 || before * after > 0) continue;
    here.part = before / (before - after);
    /* Ties go to the lower facet, so that the shape of the tree does not matter. */
    if (here.part > first.part || (here.part == first.part && here.facet > first.facet)) continue;
    here.normal = lh_scale3(before > 0 ? 1 : -1, lh_unit3(area));
    if (find_weights(fence, here.facet, lh_mix3(from, to, here.part), here.weight)) first = here;
  }
  return first;
}

lh_vec3 lh_crossing_value(const lh_crossing *crossing, const lh_pfem_state *state,
                          const double *values) {
  lh_vec3 sum = {0};
  for (int k = 0; k < 3; k++)
    sum = lh_along3(sum, crossing->weight[k], lh_row(state, values, crossing->facet->vertex[k]));
  return sum;
}
