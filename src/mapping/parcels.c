/* By the divergence theorem along x: a piece of the boundary adds its shadow on the yz plane to
 * every box before it in its row, and the volume under itself to its own. Only the boundary is cut.
 */
#include "mapping/parcels.h"

#include "base/vec2.h"

#include <stdlib.h>

enum { MOST_CORNERS = 16 }; /* of a quadrilateral that has been cut by six planes, and to spare */
static const double FULL = 0.5, NEGLIGIBLE = 1e-3, ROUNDING = 1e-9; /* in boxes */

typedef struct {
  int count;
  double x[MOST_CORNERS][3];
} polygon;

/* Integrals over the shadow of a piece of the boundary, with x, y and z from its box's corner. */
typedef struct {
  int box[3];
  lh_parcel shadow; /* of 1; and of 1/2, y and z */
  lh_parcel under;  /* of x; and of x^2 / 2, x y and x z */
} piece;
typedef LH_LIST(piece) pieces;

void lh_parcels_release(lh_parcels *parcels) {
  LH_FREE(parcels->rows.at, parcels->boxes.at, parcels->number.at);
  *parcels = (lh_parcels){0};
}

static void accumulate(lh_parcel *sum, double weight, lh_parcel more) {
  sum->volume += weight * more.volume;
  for (int k = 0; k < 3; k++) sum->centre[k] += weight * more.centre[k];
}

static double shadow_of(const double *a, const double *b, const double *c) {
  return ((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2;
}

/* The middles of a triangle's sides integrate a quadratic exactly. */
static piece integrate(const polygon *shape, const int *box) {
  piece made = {.box = {box[0], box[1], box[2]}};
  for (int t = 2; t < shape->count; t++) {
    const double *corner[] = {shape->x[0], shape->x[t - 1], shape->x[t], shape->x[0]};
    double weight = shadow_of(corner[0], corner[1], corner[2]) / 3, at[3];
    for (int side = 0; side < 3; side++) {
      for (int k = 0; k < 3; k++) at[k] = (corner[side][k] + corner[side + 1][k]) / 2 - box[k];
      accumulate(&made.shadow, weight, (lh_parcel){1, {0.5, at[1], at[2]}});
      accumulate(&made.under, weight * at[0], (lh_parcel){1, {at[0] / 2, at[1], at[2]}});
    }
  }
  return made;
}

static void append(polygon *shape, const double *x) {
  if (shape->count == MOST_CORNERS) return; /* only rounding can make so many */
  for (int k = 0; k < 3; k++) shape->x[shape->count][k] = x[k];
  shape->count++;
}

static void split(const polygon *shape, int axis, double plane, polygon *below, polygon *above) {
  below->count = above->count = 0;
  for (int i = 0; i < shape->count; i++) {
    const double *a = shape->x[i], *b = shape->x[i + 1 < shape->count ? i + 1 : 0];
    double from = a[axis] - plane, to = b[axis] - plane, crossing[3];
    if (from <= 0) append(below, a);
    if (from >= 0) append(above, a);
    if (from * to >= 0) continue;
    for (int k = 0; k < 3; k++) crossing[k] = a[k] + from / (from - to) * (b[k] - a[k]);
    crossing[axis] = plane;
    append(below, crossing), append(above, crossing);
  }
}

/* Into layers across an axis, and each of those across the axes before it. */
/* NOLINTNEXTLINE(misc-no-recursion): once for each axis */
static lh_status slice(const polygon *shape, int axis, int *box, pieces *found, lh_error *err) {
  if (shape->count < 3) return LH_OK;
  if (axis < 0) return LH_PUSH(*found, integrate(shape, box), err);
  double least = INFINITY, most = -INFINITY;
  for (int i = 0; i < shape->count; i++)
    least = lh_min(least, shape->x[i][axis]), most = lh_max(most, shape->x[i][axis]);
  polygon layer, rest[2];
  box[axis] = (int)floor(least);
  for (int turn = 0; box[axis] + 1 < most; box[axis]++, turn ^= 1) {
    split(shape, axis, box[axis] + 1, &layer, &rest[turn]);
    LH_TRY(slice(&layer, axis - 1, box, found, err));
    shape = &rest[turn];
  }
  return slice(shape, axis - 1, box, found, err);
}

static lh_status add_face(const polygon *shape, pieces *found, lh_error *err) {
  if (shadow_of(shape->x[0], shape->x[1], shape->x[2]) == 0) return LH_OK;
  return slice(shape, 2, (int[3]){0}, found, err);
}

static lh_status add_edge(const double *a, const double *b, pieces *found, lh_error *err) {
  polygon strip = {4, {{a[0], a[1], 0}, {b[0], b[1], 0}, {b[0], b[1], 1}, {a[0], a[1], 1}}};
  return add_face(&strip, found, err);
}

static lh_status add_facet(const lh_cell *facet, pieces *found, lh_error *err) {
  if (facet->type == LH_LINE2) return add_edge(facet->x[0], facet->x[1], found, err);
  if (facet->type == LH_LINE3) {
    LH_TRY(add_edge(facet->x[0], facet->x[2], found, err));
    return add_edge(facet->x[2], facet->x[1], found, err);
  }
  const lh_triangles *triangles = lh_element_triangles(facet->type);
  for (int t = 0; t < triangles->count; t++) {
    polygon shape;
    shape.count = 0;
    for (int a = 0; a < 3; a++) append(&shape, facet->x[triangles->node[t][a]]);
    LH_TRY(add_face(&shape, found, err));
  }
  return LH_OK;
}

static lh_status cut_boundary(const lh_mesh *mesh, pieces *found, lh_error *err) {
  lh_mesh *skin;
  lh_status status = lh_mesh_skin(mesh, &skin, err);
  for (size_t f = 0; status == LH_OK && f < skin->cells; f++) {
    lh_cell facet;
    lh_mesh_cell(skin, f, &facet);
    status = add_facet(&facet, found, err);
  }
  lh_mesh_destroy(skin);
  return status;
}

static lh_parcel_row *row_of(const lh_parcels *p, const int *box) {
  return &p->rows.at[(size_t)(box[2] - p->low[2]) * (size_t)(p->high[1] - p->low[1]) +
                     (size_t)(box[1] - p->low[1])];
}

static void widen(int *low, int *high, int box) {
  bool is_first = *low == *high;
  if (is_first || box < *low) *low = box;
  if (is_first || box >= *high) *high = box + 1;
}

static lh_status lay_out(lh_parcels *p, const pieces *found, lh_error *err) {
  for (size_t i = 0; i < found->count; i++)
    for (int k = 0; k < 3; k++) widen(&p->low[k], &p->high[k], found->at[i].box[k]);
  size_t rows = (size_t)(p->high[1] - p->low[1]) * (size_t)(p->high[2] - p->low[2]), boxes = 0;
  LH_TRY(LH_FILL(p->rows, rows, 0, err));
  for (size_t i = 0; i < found->count; i++) {
    lh_parcel_row *row = row_of(p, found->at[i].box);
    widen(&row->low, &row->high, found->at[i].box[0]);
  }
  for (size_t r = 0; r < rows; r++)
    p->rows.at[r].first = boxes, boxes += (size_t)(p->rows.at[r].high - p->rows.at[r].low);
  LH_TRY(LH_RESIZE(p->number, boxes, err));
  return LH_FILL(p->boxes, boxes, 0, err);
}

static lh_parcel *box_of(const lh_parcels *p, const int *box) {
  return &p->boxes.at[lh_parcels_box(*row_of(p, box), box[0])];
}

/* Leaves the moment about its corner in place of each box's centre. */
static void sum_pieces(lh_parcels *p, const pieces *found) {
  for (size_t i = 0; i < found->count; i++)
    accumulate(box_of(p, found->at[i].box), 1, found->at[i].shadow);
  for (const lh_parcel_row *row = p->rows.at; row < p->rows.at + p->rows.count; row++) {
    lh_parcel beyond = {0};
    for (int x = row->high - 1; x >= row->low; x--) {
      lh_parcel *box = &p->boxes.at[lh_parcels_box(*row, x)], own = *box;
      *box = beyond;
      accumulate(&beyond, 1, own);
    }
  }
  for (size_t i = 0; i < found->count; i++)
    accumulate(box_of(p, found->at[i].box), 1, found->at[i].under);
}

typedef void box_visitor(lh_parcels *p, const int *at, lh_parcel *box, void *context);

static inline void visit(lh_parcels *p, box_visitor *work, void *context) {
  for (int z = p->low[2]; z < p->high[2]; z++)
    for (int y = p->low[1]; y < p->high[1]; y++) {
      lh_parcel_row row = lh_parcels_row(p, y, z);
      for (int x = row.low; x < row.high; x++)
        work(p, (int[]){x, y, z}, &p->boxes.at[lh_parcels_box(row, x)], context);
    }
}

static void find_centre(lh_parcels *p, const int *at, lh_parcel *box, void *context) {
  (void)p, (void)context;
  double per_volume = box->volume < ROUNDING ? box->volume = 0 : 1 / box->volume;
  for (int k = 0; k < 3; k++) box->centre[k] = at[k] + lh_clamp(box->centre[k] * per_volume, 0, 1);
}

typedef struct {
  const lh_box_lattice *lattice;
  lh_vec3 asked; /* where the region was last asked; it has no surface within `depth` (m) of that */
  double depth;
} trimming;

static bool contains(const lh_shape *shape, lh_vec3 x) {
  return lh_shape_contains(shape, (double[]){x.x, x.y, x.z});
}

/* The region's surface counts as a plane, and the parcel as a slab along it. */
static double share_inside(trimming *t, lh_parcel *box) {
  const lh_box_lattice *lattice = t->lattice;
  double x[3] = {0}, half = box->volume * lattice->size[0] / 2;
  int dimension = lh_shape_dimension(lattice->within);
  for (int k = 0; k < dimension; k++) x[k] = lattice->origin[k] + box->centre[k] * lattice->size[k];
  lh_vec3 centre = lh_load3(x, 3);
  if (lh_distance3(centre, t->asked) + half < fabs(t->depth)) return t->depth > 0;
  lh_gap gap = lh_shape_depth(lattice->within, centre, 20 * lattice->size[0]);
  t->asked = centre, t->depth = gap.distance;
  /* Where the parts of a region meet, the depth is small although no surface is near. */
  if (fabs(gap.distance) > 0.9 * half ||
      contains(lattice->within, lh_along3(centre, -half, gap.away)) ||
      !contains(lattice->within, lh_along3(centre, half, gap.away)))
    return contains(lattice->within, centre);
  const double inward[] = {gap.away.x, gap.away.y, gap.away.z};
  for (int k = 0; k < dimension; k++)
    box->centre[k] += (half - gap.distance) / 2 * inward[k] / lattice->size[k];
  return (half + gap.distance) / (2 * half);
}

static void trim(lh_parcels *p, const int *at, lh_parcel *box, void *context) {
  (void)at;
  if (box->volume == 0) return;
  double share = share_inside(context, box);
  p->is_trimmed |= share < 1 && box->volume > NEGLIGIBLE;
  box->volume *= share;
}

static lh_parcel *nearest_full(const lh_parcels *p, const int *at, const double *centre) {
  lh_parcel *best = NULL;
  double least = INFINITY;
  for (int n = 0; n < 27; n++) {
    const int other[] = {at[0] + n % 3 - 1, at[1] + n / 3 % 3 - 1, at[2] + n / 9 - 1};
    lh_parcel_row row = lh_parcels_row(p, other[1], other[2]);
    if (other[0] < row.low || other[0] >= row.high) continue;
    lh_parcel *box = &p->boxes.at[lh_parcels_box(row, other[0])];
    double square = 0;
    for (int k = 0; k < 3; k++)
      square += (other[k] + 0.5 - centre[k]) * (other[k] + 0.5 - centre[k]);
    if (box->volume >= FULL && square < least) best = box, least = square;
  }
  return best;
}

static void merge(lh_parcels *p, const int *at, lh_parcel *box, void *context) {
  (void)context;
  if (box->volume == 0 || box->volume >= FULL) return;
  lh_parcel *taker = nearest_full(p, at, box->centre);
  if (taker) taker->volume += box->volume;
  for (int k = 0; taker && k < 3; k++)
    taker->centre[k] += box->volume / taker->volume * (box->centre[k] - taker->centre[k]);
  if (taker || box->volume < NEGLIGIBLE) box->volume = 0;
}

lh_status lh_parcels_cut(lh_parcels *parcels, const lh_mesh *mesh, const lh_box_lattice *lattice,
                         lh_error *err) {
  pieces found = {0};
  lh_status status = cut_boundary(mesh, &found, err);
  if (status == LH_OK) status = lay_out(parcels, &found, err);
  if (status == LH_OK && found.count > 0) sum_pieces(parcels, &found);
  free(found.at);
  LH_TRY(status);
  visit(parcels, find_centre, NULL);
  if (lattice->within) visit(parcels, trim, &(trimming){.lattice = lattice});
  visit(parcels, merge, NULL);
  for (size_t b = 0; b < parcels->boxes.count; b++)
    parcels->number.at[b] = parcels->boxes.at[b].volume > 0 ? (int)parcels->count++ : -1;
  return LH_OK;
}
