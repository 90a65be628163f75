#include "geometry/cavity.h"

#include "geometry/predicates.h"

enum { MOST_QUICK_FACES = 122 };

/* A ghost's sphere is the open half-space beyond its face, and the disc around that face. */
static inline bool sphere_holds(const lh_tetrahedra *t, const lh_tetrahedron *cell,
                                const double *p) {
  const int *v = cell->vertex;
  if (lh_is_ghost_cell(cell)) {
    double side =
        lh_orient3(lh_sorted_point(t, v[0]), lh_sorted_point(t, v[1]), lh_sorted_point(t, v[2]), p);
    if (side != 0) return side > 0;
    v = t->cells.at[cell->across[3] / 4].vertex;
  }
  return lh_insphere(lh_sorted_point(t, v[0]), lh_sorted_point(t, v[1]), lh_sorted_point(t, v[2]),
                     lh_sorted_point(t, v[3]), p) > 0;
}

/* Sets a positive side for each neighbour of a cell whose sphere holds p. A branch on each test
 * would be mispredicted half the time, and cost more than all four do together. */
LH_INLINE void test_neighbours(const lh_tetrahedra *t, const lh_tetrahedron *cell, const double *p,
                               int inside, double side[4]) {
  int apex[4];
  for (int k = 0; k < 4; k++)
    apex[k] = t->cells.at[cell->across[k] >> 2].vertex[cell->across[k] & 3], side[k] = 0;
  if ((apex[0] | apex[1] | apex[2] | apex[3] | cell->vertex[3]) >= 0) {
    lh_four row[4][3];
    for (int axis = 0; axis < 3; axis++) {
      const double *x = t->sorted.at + axis;
      const int *v = cell->vertex;
      lh_four own = (lh_four){x[3 * v[0]], x[3 * v[1]], x[3 * v[2]], x[3 * v[3]]} - p[axis];
      for (int j = 0; j < 3; j++)
        row[j][axis] = (lh_four){own[LH_FACE[0][j]], own[LH_FACE[1][j]], own[LH_FACE[2][j]],
                                 own[LH_FACE[3][j]]};
      row[3][axis] =
          (lh_four){x[3 * apex[0]], x[3 * apex[1]], x[3 * apex[2]], x[3 * apex[3]]} - p[axis];
    }
    lh_insphere4(row[0], row[1], row[2], row[3], side);
  }
  if (!((side[0] == 0) | (side[1] == 0) | (side[2] == 0) | (side[3] == 0))) return;
  for (int k = 0; k < 4; k++) { /* an exact test is dear, so none is made twice */
    int other = cell->across[k] >> 2, seen = t->seen.at[other];
    if (side[k] != 0 || seen == inside + 1) continue;
    if (seen == inside)
      side[k] = 1;
    else
      side[k] = sphere_holds(t, &t->cells.at[other], p);
  }
}

LH_VECTORISED lh_status lh_cavity_dig(lh_tetrahedra *t, lh_inserter *in, int first, int vertex,
                                      lh_error *err) {
  const int inside = (in == t->inserter ? 2 : -2) * (vertex + 1); /* and one more for outside */
  size_t cells = 1, faces = 0;
  in->cavity.count = in->rim.count = 0;
  if (first < 0 || !lh_run_owns_cell(in, &t->cells.at[first])) return LH_OK;
  LH_TRY(LH_PUSH(in->cavity, first, err));
  t->seen.at[first] = inside;
  for (size_t next = 0; next < cells; next++) {
    const lh_tetrahedron cell = t->cells.at[in->cavity.at[next]];
    if (!lh_run_owns_cell(in, &cell)) return LH_OK;
    if (cells + 4 > in->cavity.capacity) LH_TRY(LH_RESERVE(in->cavity, cells + 4, err));
    if (faces + 4 > in->rim.capacity) LH_TRY(LH_RESERVE(in->rim, faces + 4, err));
    double side[4];
    test_neighbours(t, &cell, lh_sorted_point(t, vertex), inside, side);
    for (int k = 0; k < 4; k++) { /* each is written to both lists, and counted in one */
      const int *v = cell.vertex, *face = LH_FACE[k], other = cell.across[k] >> 2;
      bool holds = side[k] > 0;
      in->cavity.at[cells] = other;
      cells += holds & (t->seen.at[other] != inside);
      t->seen.at[other] = inside + !holds;
      in->rim.at[faces] = (lh_rim_face){{v[face[0]], v[face[1]], v[face[2]]}, cell.across[k]};
      faces += !holds;
    }
  }
  in->cavity.count = cells, in->rim.count = faces;
  return LH_OK;
}

/* Joins the new cells, whose first vertex is the same, to one another. Each face between two stands
 * on an edge of the rim, which the two run along in opposite ways. They meet in a hash table. */
static lh_status link_slowly(lh_tetrahedra *t, lh_inserter *in, lh_error *err) {
  size_t count = 3 * in->rim.count, slots = 64;
  while (slots < 2 * count) slots *= 2;
  LH_TRY(LH_FILL(in->edges, slots, 0, err));
  for (size_t k = 0; k < count; k++) {
    int at = in->cavity.at[k / 3], side = 1 + (int)(k % 3), *v = t->cells.at[at].vertex;
    int from = v[1 + side % 3], to = v[1 + (side + 1) % 3];
    size_t slot = ((unsigned)(from + to) * 0x9E3779B1U + (unsigned)(from ^ to) * 0x85EBCA77U) >> 8;
    lh_open_edge *edge = &in->edges.at[slot % slots];
    while (edge->face && (edge->from != to || edge->to != from))
      edge = &in->edges.at[++slot % slots];
    if (edge->face)
      lh_join_faces(t, 4 * at + side, edge->face);
    else
      *edge = (lh_open_edge){from, to, 4 * at + side};
  }
  return LH_OK;
}

/* The same for the usual cavity, whose vertices are few enough to index a table of all edges. */
static void link_quickly(lh_tetrahedra *t, lh_inserter *in) {
  enum { MOST_VERTICES = MOST_QUICK_FACES / 2 + 3 }; /* by Euler, and with a place for the ghost */
  int face[MOST_VERTICES][MOST_VERTICES], vertex[MOST_VERTICES + 1] = {LH_GHOST}, count = 1;
  unsigned char local[MOST_QUICK_FACES][3], *number = t->number.at;
  for (size_t k = 0; k < in->rim.count; k++) {
    const int at = in->cavity.at[k], *v = t->cells.at[at].vertex + 1;
    for (int j = 0; j < 3; j++) {
      if (v[j] < 0) {
        local[k][j] = 0;
        continue;
      }
      int known = number[v[j]], is_new = known == 0;
      vertex[count] = v[j];
      local[k][j] = number[v[j]] = (unsigned char)(known + (count & -is_new));
      count += is_new;
    }
    for (int j = 0; j < 3; j++) face[local[k][(j + 1) % 3]][local[k][(j + 2) % 3]] = 4 * at + 1 + j;
  }
  for (size_t k = 0; k < in->rim.count; k++)
    for (int j = 0; j < 3; j++)
      t->cells.at[in->cavity.at[k]].across[1 + j] =
          face[local[k][(j + 2) % 3]][local[k][(j + 1) % 3]];
  for (int k = 1; k < count; k++) number[vertex[k]] = 0;
}

lh_status lh_cavity_fill(lh_tetrahedra *t, lh_inserter *in, int vertex, lh_error *err) {
  for (size_t k = 0; k < in->rim.count; k++) {
    const int *rim = in->rim.at[k].vertex, a = rim[0], b = rim[1], c = rim[2];
    int *v = t->cells.at[in->cavity.at[k]].vertex;
    v[0] = vertex;
    if (a < 0)
      v[1] = b, v[2] = c, v[3] = a;
    else if (b < 0)
      v[1] = c, v[2] = a, v[3] = b;
    else
      v[1] = a, v[2] = b, v[3] = c;
    lh_join_faces(t, 4 * in->cavity.at[k], in->rim.at[k].outer);
  }
  if (in->rim.count > MOST_QUICK_FACES) return link_slowly(t, in, err);
  link_quickly(t, in);
  return LH_OK;
}
