/* Insertion by the method of Bowyer (1981) and Watson (1981), coarse to fine along a Hilbert curve
 * (Amenta, Choi and Rote 2003). */
#include "geometry/delaunay.h"

#include "geometry/predicates.h"

#include <stdlib.h>

static const double *point_of(const lh_delaunay *d, int vertex) {
  return d->point + 2 * (size_t)vertex;
}

static bool same_point(const double *a, const double *b) { return a[0] == b[0] && a[1] == b[1]; }

/* A ghost's circle is the open half-plane beyond its edge, and the edge between its ends. */
static bool ghost_holds(const double *a, const double *b, const double *p) {
  double side = lh_orient(a, b, p);
  if (side != 0) return side > 0;
  int k = a[0] != b[0] ? 0 : 1;
  return (a[k] < p[k] && p[k] < b[k]) || (b[k] < p[k] && p[k] < a[k]);
}

static inline bool circle_holds(const lh_delaunay *d, int triangle, const double *p) {
  const int *v = d->origin.at + 3 * (size_t)triangle;
  if ((v[0] | v[1] | v[2]) >= 0)
    return lh_incircle(point_of(d, v[0]), point_of(d, v[1]), point_of(d, v[2]), p) > 0;
  int k = v[0] < 0 ? 1 : v[1] < 0 ? 2 : 0;
  return ghost_holds(point_of(d, v[k]), point_of(d, v[(k + 1) % 3]), p);
}

/* Walks from a real triangle to the one that holds p, or to a ghost that sees it. */
static int locate(const lh_delaunay *d, int triangle, const double *p) {
  const int *origin = d->origin.at;
  for (int edge = 3 * triangle, left = 3; left > 0;) {
    int next = lh_next_edge(edge);
    if (lh_orient(point_of(d, origin[edge]), point_of(d, origin[next]), p) >= 0) {
      edge = next, left--;
      continue;
    }
    triangle = d->twin.at[edge] / 3;
    if (lh_is_ghost(d, triangle)) break;
    edge = lh_next_edge(d->twin.at[edge]), left = 2;
  }
  return triangle;
}

/* Lists the triangles whose circle holds p, and the edges around them (origin, outer twin) in
 * anticlockwise order. The triangles form a tree, so none is met twice. Returns their number. */
static int dig_cavity(lh_delaunay *d, int first, const double *p) {
  int *stack = d->stack.at, *rim = d->rim.at, depth = 0, dug = 0;
  d->cavity.at[dug++] = first;
  for (int k = 2; k >= 0; k--) stack[depth++] = 3 * first + k;
  while (depth > 0) {
    int edge = stack[--depth], outer = d->twin.at[edge];
    if (circle_holds(d, outer / 3, p)) {
      d->cavity.at[dug++] = outer / 3;
      stack[depth++] = lh_previous_edge(outer);
      stack[depth++] = lh_next_edge(outer);
    } else {
      *rim++ = d->origin.at[edge];
      *rim++ = outer;
    }
  }
  return dug;
}

static void join(lh_delaunay *d, int a, int b) { d->twin.at[a] = b, d->twin.at[b] = a; }

/* Inserts a vertex, walking from the real triangle `near`. Returns a real triangle close to it. */
static int insert(lh_delaunay *d, int vertex, int near) {
  const double *p = point_of(d, vertex);
  int first = locate(d, near, p), *origin = d->origin.at, *cavity = d->cavity.at;
  for (int edge = 3 * first; edge < 3 * first + 3; edge++)
    if (origin[edge] >= 0 && same_point(point_of(d, origin[edge]), p)) return near;
  int sides = dig_cavity(d, first, p);
  cavity[sides++] = d->triangles++;
  cavity[sides++] = d->triangles++;
  const int(*rim)[2] = (const int(*)[2])d->rim.at;
  for (int k = sides - 1, next = 0; k >= 0; next = k--) {
    int edge = 3 * cavity[k];
    origin[edge] = rim[k][0], origin[edge + 1] = rim[next][0], origin[edge + 2] = vertex;
    join(d, edge, rim[k][1]);
    join(d, edge + 1, 3 * cavity[next] + 2);
    if ((rim[k][0] | rim[next][0]) >= 0) near = cavity[k];
  }
  return near;
}

/* Makes one real triangle and its three ghosts, unless the points lie on one line. */
static void start(lh_delaunay *d, int count) {
  const int *order = d->sort.order.at;
  int b = count - 1, c = count / 2, tried = 0;
  const double *first = point_of(d, order[0]);
  while (b > 0 && same_point(first, point_of(d, order[b]))) b--;
  double turn = 0;
  while (turn == 0 && tried++ < count) {
    c = (c + 1) % count;
    turn = lh_orient(first, point_of(d, order[b]), point_of(d, order[c]));
  }
  if (turn == 0) return;
  int corner[3] = {order[0], order[turn > 0 ? b : c], order[turn > 0 ? c : b]};
  for (int k = 0; k < 3; k++) {
    int ghost = 3 * (k + 1), *origin = d->origin.at;
    origin[k] = origin[ghost + 1] = corner[k];
    origin[ghost] = corner[(k + 1) % 3];
    origin[ghost + 2] = LH_GHOST;
    join(d, k, ghost);
    join(d, ghost + 2, 3 * ((k + 1) % 3 + 1) + 1);
  }
  d->triangles = 4;
}

/* Each round adds points between those of the last, so walks are short and cavities small. */
static void insert_all(lh_delaunay *d, int count) {
  enum { REFINEMENT = 8 };
  int coarsest = 1, near = 0;
  while (coarsest < count / (4 * REFINEMENT)) coarsest *= REFINEMENT;
  for (int stride = coarsest; stride > 0; stride /= REFINEMENT)
    for (int i = 0, n = 0; i < count; i += stride, n++)
      if (stride == coarsest || n % REFINEMENT != 0) near = insert(d, d->sort.order.at[i], near);
}

lh_status lh_delaunay_build(lh_delaunay *d, int count, const double *point, lh_error *err) {
  enum { MOST_POINTS = 300000000 }; /* half-edges are counted in ints */
  if (count > MOST_POINTS)
    return lh_fail(err, LH_BAD_INPUT, "at most %d points can be triangulated", MOST_POINTS);
  size_t triangles = 2 * (size_t)count + 4;
  d->point = point;
  d->triangles = 0;
  LH_TRY(lh_hilbert_sort(&d->sort, 2, count, point, err));
  LH_TRY(LH_RESERVE(d->origin, 3 * triangles, err));
  LH_TRY(LH_RESERVE(d->twin, 3 * triangles, err));
  LH_TRY(LH_RESERVE(d->stack, triangles, err));
  LH_TRY(LH_RESERVE(d->cavity, triangles, err));
  LH_TRY(LH_RESERVE(d->rim, 2 * triangles, err));
  LH_TRY(LH_FILL(d->fixed, 3 * triangles, 0, err));
  LH_TRY(LH_FILL(d->leaving, (size_t)count, 0xff, err));
  if (count >= 3) start(d, count);
  if (d->triangles > 0) insert_all(d, count);
  for (int edge = 0; edge < 3 * d->triangles; edge++)
    if (d->origin.at[edge] >= 0) d->leaving.at[d->origin.at[edge]] = edge;
  return LH_OK;
}

void lh_delaunay_release(lh_delaunay *d) {
  lh_hilbert_release(&d->sort);
  LH_FREE(d->origin.at, d->twin.at, d->leaving.at, d->fixed.at, d->stack.at, d->cavity.at,
          d->rim.at);
  *d = (lh_delaunay){0};
}
