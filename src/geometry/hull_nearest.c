/* The point of a hull that is nearest to a given one. Vectors here start from that point. */
#include "geometry/hull.h"

typedef struct {
  const lh_hull *hull;
  lh_vec3 point, best;
  double square; /* of the least distance so far */
} query;

static void consider(query *q, lh_vec3 candidate) {
  double square = lh_square3(candidate);
  if (square < q->square) q->square = square, q->best = candidate;
}

static void try_segment(query *q, lh_vec3 a, lh_vec3 b) {
  lh_vec3 along = lh_sub3(b, a);
  double square = lh_square3(along);
  consider(q, square > 0 ? lh_along3(a, lh_clamp(-lh_inner3(a, along) / square, 0, 1), along) : a);
}

/* The foot on the triangle's plane, or else a point on a side that has the foot beyond it. */
static void try_triangle(query *q, const lh_vec3 corner[3]) {
  lh_vec3 normal = lh_cross3(lh_sub3(corner[1], corner[0]), lh_sub3(corner[2], corner[0]));
  double height = lh_inner3(corner[0], normal), square = lh_square3(normal);
  if (height * height > q->square * square) return;
  bool is_over_face = true;
  for (int a = 0; a < 3; a++) {
    lh_vec3 from = corner[a], to = corner[(a + 1) % 3];
    if (lh_inner3(lh_cross3(from, to), normal) > 0) continue;
    is_over_face = false;
    try_segment(q, from, to);
  }
  if (is_over_face) consider(q, lh_scale3(height / square, normal));
}

static void try_facet(query *q, size_t facet) {
  lh_vec3 corner[3] = {0};
  for (int a = 0; a < q->hull->dimension; a++)
    corner[a] = lh_sub3(lh_hull_corner(q->hull, facet, a), q->point);
  if (q->hull->dimension == 2)
    try_segment(q, corner[0], corner[1]);
  else
    try_triangle(q, corner);
}

static double square_to_box(const query *q, const lh_box *box) {
  lh_vec3 p = q->point, nearest = {lh_clamp(p.x, box->min[0], box->max[0]),
                                   lh_clamp(p.y, box->min[1], box->max[1]),
                                   lh_clamp(p.z, box->min[2], box->max[2])};
  return lh_square3(lh_sub3(p, nearest));
}

static void descend(query *q, int index) {
  const lh_box_tree *tree = &q->hull->tree;
  const lh_branch *branch = &tree->branches.at[index];
  if (branch->skip == index + 1) {
    for (int i = 0; i < branch->count; i++) try_facet(q, tree->order.at[branch->first + i]);
    return;
  }
  int child[] = {index + 1, branch[1].skip};
  double square[] = {square_to_box(q, &branch[1].box),
                     square_to_box(q, &tree->branches.at[child[1]].box)};
  int nearer = square[1] < square[0];
  if (square[nearer] < q->square) descend(q, child[nearer]);
  if (square[!nearer] < q->square) descend(q, child[!nearer]);
}

double lh_hull_nearest(const lh_hull *hull, lh_vec3 point, double reach, lh_vec3 *nearest) {
  query q = {.hull = hull, .point = point, .square = reach * reach};
  if (lh_hull_facets(hull) > 0) descend(&q, 0);
  if (q.square == reach * reach) return reach;
  *nearest = lh_add3(point, q.best);
  return sqrt(q.square);
}
