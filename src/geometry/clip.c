#include "geometry/clip.h"

#include "base/vec2.h"
#include "base/vec3.h"

typedef struct {
  lh_clip *clip;
  const lh_mesh *grid;
  const double *level;
  lh_mesh *out;
} clipping;

/* The result's node at a grid's node, or where the level vanishes between two. */
static lh_status node_between(const clipping *c, int from, int to, int *node, lh_error *err) {
  if (from > to) return node_between(c, to, from, node, err);
  lh_clip *clip = c->clip;
  for (*node = clip->last.at[from]; *node >= 0; *node = clip->blends.at[*node].next)
    if (clip->blends.at[*node].to == to) return LH_OK;
  /* Off the ends, so that no cell is without area. */
  double part =
      from == to ? 0 : lh_clamp(c->level[from] / (c->level[from] - c->level[to]), 0.01, 0.99);
  lh_blend blend = {from, to, part, clip->last.at[from]};
  *node = clip->last.at[from] = (int)clip->blends.count;
  LH_TRY(LH_PUSH(clip->blends, blend, err));
  const double *a = lh_mesh_point(c->grid, (size_t)from), *b = lh_mesh_point(c->grid, (size_t)to);
  double point[3];
  for (int k = 0; k < c->grid->dimension; k++) point[k] = a[k] + part * (b[k] - a[k]);
  return lh_mesh_add_points(c->out, 1, point, err);
}

static lh_status add_polygon(const clipping *c, int count, const int *node, lh_error *err) {
  for (int a = 2; a < count; a++)
    LH_TRY(lh_mesh_add_cells(c->out, LH_TRI3, 1, (int[]){node[0], node[a - 1], node[a]}, err));
  return LH_OK;
}

static lh_status clip_polygon(const clipping *c, int corners, const int *corner, lh_error *err) {
  int node[8], count = 0;
  for (int a = 0; a < corners; a++) {
    int here = corner[a], next = corner[(a + 1) % corners];
    if (c->level[here] > 0) LH_TRY(node_between(c, here, here, &node[count++], err));
    if ((c->level[here] > 0) != (c->level[next] > 0))
      LH_TRY(node_between(c, here, next, &node[count++], err));
  }
  return add_polygon(c, count, node, err);
}

static lh_vec3 point_of(const lh_mesh *mesh, int node) {
  return lh_load3(lh_mesh_point(mesh, (size_t)node), 3);
}

/* The level's zero in a tetrahedron, facing away from the positive side. */
static lh_status cut_tetrahedron(const clipping *c, const int *corner, lh_error *err) {
  int in[4], out[4], ins = 0, outs = 0, node[4] = {0}, count = 0;
  for (int a = 0; a < 4; a++) *(c->level[corner[a]] > 0 ? &in[ins++] : &out[outs++]) = corner[a];
  for (int a = 0; a < ins; a++)
    for (int b = 0; b < outs; b++)
      LH_TRY(node_between(c, in[a], out[a == 1 ? outs - 1 - b : b], &node[count++], err));
  if (ins == 0 || outs == 0) return LH_OK;
  lh_vec3 first = point_of(c->out, node[0]);
  lh_vec3 normal = lh_cross3(lh_sub3(point_of(c->out, node[1]), first),
                             lh_sub3(point_of(c->out, node[2]), first));
  if (lh_inner3(normal, lh_sub3(point_of(c->grid, in[0]), first)) > 0) {
    int kept = node[0];
    node[0] = node[2], node[2] = kept;
  }
  return add_polygon(c, count, node, err);
}

static bool is_on_box(const lh_mesh *grid, int a, int b, const double *min, const double *max) {
  for (int k = 0; k < 3; k++) {
    double x = lh_mesh_point(grid, (size_t)a)[k];
    if (x == lh_mesh_point(grid, (size_t)b)[k] && (x == min[k] || x == max[k])) return true;
  }
  return false;
}

/* Six tetrahedra round the diagonal from corner 0 to corner 6, and the faces split to match. */
static lh_status clip_hexahedron(const clipping *c, const int *n, const double *min,
                                 const double *max, lh_error *err) {
  static const int ring[] = {1, 2, 3, 7, 4, 5, 1};
  static const int faces[6][4] = {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3},
                                  {6, 7, 4, 5}, {6, 2, 3, 7}, {6, 5, 1, 2}};
  for (int t = 0; t < 6; t++) {
    LH_TRY(cut_tetrahedron(c, (int[]){n[0], n[6], n[ring[t]], n[ring[t + 1]]}, err));
    const int *f = faces[t];
    if (!is_on_box(c->grid, n[f[0]], n[f[2]], min, max)) continue;
    for (int half = 1; half < 3; half++)
      LH_TRY(clip_polygon(c, 3, (int[]){n[f[0]], n[f[half]], n[f[half + 1]]}, err));
  }
  return LH_OK;
}

lh_status lh_clip_grid(lh_clip *clip, const lh_mesh *grid, const double *level, lh_mesh *out,
                       lh_error *err) {
  clipping c = {clip, grid, level, out};
  double min[3], max[3];
  lh_mesh_bounds(grid, min, max);
  LH_TRY(LH_FILL(clip->last, grid->nodes, 0xff, err));
  for (size_t cell = 0; cell < grid->cells; cell++) {
    const int *node = lh_mesh_cell_nodes(grid, cell);
    if (grid->type.at[cell] == LH_QUAD4 && grid->dimension == 2)
      LH_TRY(clip_polygon(&c, 4, node, err));
    if (grid->type.at[cell] == LH_HEX8) LH_TRY(clip_hexahedron(&c, node, min, max, err));
  }
  return LH_OK;
}
