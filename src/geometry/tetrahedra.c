/* Insertion as in delaunay.c. A point on a sphere does not count as in it, so a face of the cavity
 * is never in one plane with the point, and no cell is flat. While building, vertices are numbered
 * along the curve, which keeps their coordinates close in memory. */
#include "geometry/tetrahedra.h"

#include "geometry/predicates.h"

#include <limits.h>

static const double *point_of(const lh_tetrahedra *t, int vertex) {
  return t->sorted.at + 3 * (size_t)vertex;
}

static bool same_point(const double *a, const double *b) {
  return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

/* A ghost's sphere is the open half-space beyond its face, and the disc around that face. */
static inline bool sphere_holds(const lh_tetrahedra *t, const lh_tetrahedron *cell,
                                const double *p) {
  const int *v = cell->vertex;
  if (lh_is_ghost_cell(cell)) {
    double side = lh_orient3(point_of(t, v[0]), point_of(t, v[1]), point_of(t, v[2]), p);
    if (side != 0) return side > 0;
    v = t->cells.at[cell->across[3] / 4].vertex;
  }
  return lh_insphere(point_of(t, v[0]), point_of(t, v[1]), point_of(t, v[2]), point_of(t, v[3]),
                     p) > 0;
}

/* Walks from a real cell to the one that holds p, or to a ghost that sees it. */
static int locate(const lh_tetrahedra *t, int at, const double *p) {
  for (int k = 0, left = 4; left > 0; k = (k + 1) & 3, left--) {
    const int *v = t->cells.at[at].vertex, *face = LH_FACE[k];
    if (lh_orient3(point_of(t, v[face[0]]), point_of(t, v[face[1]]), point_of(t, v[face[2]]), p) <=
        0)
      continue;
    int entry = t->cells.at[at].across[k];
    at = entry / 4, k = entry & 3, left = 4;
    if (lh_is_ghost_cell(&t->cells.at[at])) break;
  }
  return at;
}

/* Lists the cells whose sphere holds the vertex, and the faces around them. */
static lh_status dig_cavity(lh_tetrahedra *t, int first, int vertex, lh_error *err) {
  const int inside = 2 * vertex + 2, outside = inside + 1;
  int *seen = t->seen.at;
  t->cavity.count = t->rim.count = 0;
  LH_TRY(LH_PUSH(t->cavity, first, err));
  seen[first] = inside;
  for (size_t next = 0; next < t->cavity.count; next++) {
    const lh_tetrahedron *cell = &t->cells.at[t->cavity.at[next]];
    for (int k = 0; k < 4; k++) {
      int other = cell->across[k] / 4;
      if (seen[other] == inside) continue;
      if (seen[other] != outside && sphere_holds(t, &t->cells.at[other], point_of(t, vertex))) {
        seen[other] = inside;
        LH_TRY(LH_PUSH(t->cavity, other, err));
        continue;
      }
      seen[other] = outside;
      const int *v = cell->vertex, *face = LH_FACE[k];
      LH_TRY(LH_PUSH(t->rim, ((lh_rim_face){{v[face[0]], v[face[1]], v[face[2]]}, cell->across[k]}),
                     err));
    }
  }
  return LH_OK;
}

static void join(lh_tetrahedra *t, int a, int b) {
  t->cells.at[a / 4].across[a & 3] = b;
  t->cells.at[b / 4].across[b & 3] = a;
}

/* Joins the two new faces that stand on an edge of the rim, once both are known. */
static inline void meet_at_edge(lh_tetrahedra *t, int a, int b, int face, int stamp) {
  int low = a < b ? a : b, high = a < b ? b : a;
  size_t mask = t->edges.count - 1;
  size_t slot = ((unsigned)low * 0x9E3779B1U + (unsigned)high * 0x85EBCA77U) >> 8;
  for (;; slot++) {
    lh_open_edge *edge = &t->edges.at[slot & mask];
    if (edge->stamp != stamp) {
      *edge = (lh_open_edge){low, high, face, stamp};
      return;
    }
    if (edge->low == low && edge->high == high) {
      join(t, face, edge->face);
      return;
    }
  }
}

/* Makes the cell on a face of the rim. Its first vertex is the new one, and a ghost comes last. */
static void raise_cell(lh_tetrahedra *t, int at, const lh_rim_face *face, int vertex) {
  int a = face->vertex[0], b = face->vertex[1], c = face->vertex[2];
  int *v = t->cells.at[at].vertex;
  v[0] = vertex;
  if (a < 0)
    v[1] = b, v[2] = c, v[3] = a;
  else if (b < 0)
    v[1] = c, v[2] = a, v[3] = b;
  else
    v[1] = a, v[2] = b, v[3] = c;
  join(t, 4 * at, face->outer);
  meet_at_edge(t, v[2], v[3], 4 * at + 1, vertex + 1);
  meet_at_edge(t, v[3], v[1], 4 * at + 2, vertex + 1);
  meet_at_edge(t, v[1], v[2], 4 * at + 3, vertex + 1);
}

/* Leaves in `cavity` a place for each new cell. */
static lh_status make_room(lh_tetrahedra *t, lh_error *err) {
  while (t->cavity.count > t->rim.count) {
    int spare = t->cavity.at[--t->cavity.count];
    t->cells.at[spare].vertex[0] = LH_GHOST;
    LH_TRY(LH_PUSH(t->unused, spare, err));
  }
  while (t->cavity.count < t->rim.count && t->unused.count > 0) {
    int spare = t->unused.at[--t->unused.count];
    LH_TRY(LH_PUSH(t->cavity, spare, err));
  }
  while (t->cavity.count < t->rim.count) {
    if (t->cells.count == INT_MAX / 4)
      return lh_fail(err, LH_NO_MEMORY, "there are too many tetrahedra");
    LH_TRY(LH_PUSH(t->cavity, (int)t->cells.count, err));
    LH_TRY(LH_PUSH(t->cells, (lh_tetrahedron){0}, err));
    LH_TRY(LH_PUSH(t->seen, 0, err));
  }
  size_t slots = t->edges.count;
  while (slots < 4 * t->rim.count) slots *= 2;
  return slots > t->edges.count ? LH_FILL(t->edges, slots, 0, err) : LH_OK;
}

/* Walks from the real cell *near, and leaves there one that is close to the vertex. */
static lh_status insert(lh_tetrahedra *t, int vertex, int *near, lh_error *err) {
  int first = locate(t, *near, point_of(t, vertex));
  for (int k = 0; k < 4; k++) {
    int other = t->cells.at[first].vertex[k];
    if (other >= 0 && same_point(point_of(t, other), point_of(t, vertex))) return LH_OK;
  }
  LH_TRY(dig_cavity(t, first, vertex, err));
  LH_TRY(make_room(t, err));
  for (size_t k = 0; k < t->rim.count; k++) {
    raise_cell(t, t->cavity.at[k], &t->rim.at[k], vertex);
    if (!lh_is_ghost_cell(&t->cells.at[t->cavity.at[k]])) *near = t->cavity.at[k];
  }
  return LH_OK;
}

static bool are_on_a_line(const double *a, const double *b, const double *c) {
  for (int k = 0; k < 3; k++) {
    int l = (k + 1) % 3;
    if (lh_orient((double[]){a[k], a[l]}, (double[]){b[k], b[l]}, (double[]){c[k], c[l]}) != 0)
      return false;
  }
  return true;
}

/* Finds four points that span space, in positive order. */
static bool find_first(const lh_tetrahedra *t, int count, int v[4]) {
  v[0] = 0, v[1] = count - 1, v[2] = v[3] = 1;
  while (v[1] > 0 && same_point(point_of(t, 0), point_of(t, v[1]))) v[1]--;
  while (v[2] < count && are_on_a_line(point_of(t, 0), point_of(t, v[1]), point_of(t, v[2])))
    v[2]++;
  for (; v[2] < count && v[3] < count; v[3]++) {
    double side =
        lh_orient3(point_of(t, 0), point_of(t, v[1]), point_of(t, v[2]), point_of(t, v[3]));
    if (side < 0) v[0] = v[1], v[1] = 0;
    if (side != 0) return true;
  }
  return false;
}

/* Makes one real cell and its four ghosts. */
static lh_status start(lh_tetrahedra *t, const int v[4], lh_error *err) {
  enum { FIRST_SLOTS = 256 };
  LH_TRY(LH_RESIZE(t->cells, 5, err));
  LH_TRY(LH_FILL(t->seen, 5, 0, err));
  LH_TRY(LH_FILL(t->edges, FIRST_SLOTS, 0, err));
  lh_copy(t->cells.at[0].vertex, v, 4 * sizeof *v);
  for (int k = 0; k < 4; k++) {
    int *ghost = t->cells.at[k + 1].vertex;
    for (int a = 0; a < 3; a++) ghost[a] = v[LH_FACE[k][a]];
    ghost[3] = LH_GHOST;
    join(t, k, 4 * (k + 1) + 3);
    for (int a = 0; a < 3; a++)
      meet_at_edge(t, ghost[(a + 1) % 3], ghost[(a + 2) % 3], 4 * (k + 1) + a, -1);
  }
  return LH_OK;
}

/* Each round adds points between those of the last, so walks are short and cavities small. */
static lh_status insert_all(lh_tetrahedra *t, int count, lh_error *err) {
  enum { REFINEMENT = 7 }; /* not 8, or a lattice would yield coarser lattices, all degenerate */
  int coarsest = 1, near = 0;
  while (coarsest < count / (4 * REFINEMENT)) coarsest *= REFINEMENT;
  for (int stride = coarsest; stride > 0; stride /= REFINEMENT)
    for (int i = 0, n = 0; i < count; i += stride, n++)
      if (stride == coarsest || n % REFINEMENT != 0) LH_TRY(insert(t, i, &near, err));
  return LH_OK;
}

/* Closes the gaps that unused cells leave, and gives the vertices their own numbers back. */
static void tidy(lh_tetrahedra *t) {
  for (size_t k = 0; k < t->unused.count; k++) {
    while (t->cells.at[t->cells.count - 1].vertex[0] < 0) t->cells.count--;
    int gap = t->unused.at[k];
    if ((size_t)gap >= t->cells.count) continue;
    t->cells.at[gap] = t->cells.at[--t->cells.count];
    for (int f = 0; f < 4; f++) join(t, 4 * gap + f, t->cells.at[gap].across[f]);
  }
  for (size_t c = 0; c < t->cells.count; c++)
    for (int *v = t->cells.at[c].vertex, k = 0; k < 4; k++)
      if (v[k] >= 0) v[k] = t->sort.order.at[v[k]];
}

lh_status lh_tetrahedra_build(lh_tetrahedra *t, int count, const double *point, lh_error *err) {
  t->cells.count = t->unused.count = 0;
  LH_TRY(lh_hilbert_sort(&t->sort, 3, count, point, err));
  LH_TRY(LH_RESIZE(t->sorted, 3 * (size_t)count, err));
  LH_TRY(LH_RESERVE(t->cells, 7 * (size_t)count, err));
  for (size_t i = 0; i < (size_t)count; i++)
    for (size_t k = 0; k < 3; k++)
      t->sorted.at[3 * i + k] = point[3 * (size_t)t->sort.order.at[i] + k];
  int first[4];
  if (count < 4 || !find_first(t, count, first)) return LH_OK;
  LH_TRY(start(t, first, err));
  LH_TRY(insert_all(t, count, err));
  tidy(t);
  return LH_OK;
}

void lh_tetrahedra_release(lh_tetrahedra *t) {
  lh_hilbert_release(&t->sort);
  LH_FREE(t->cells.at, t->sorted.at, t->seen.at, t->cavity.at, t->unused.at, t->rim.at,
          t->edges.at);
  *t = (lh_tetrahedra){0};
}
