#include "io/sketch.h"

#include "io/cells.h"

#include <math.h>
#include <stdlib.h>

enum { PIECES = 4 }; /* straight pieces that stand for a curved side */

/* fmin and fmax are calls into the library. These give b if either is NaN. */
static double smaller(double a, double b) { return a < b ? a : b; }
static double larger(double a, double b) { return a > b ? a : b; }

static lh_status add_item(lh_doubles *list, const double item[4], lh_error *err) {
  LH_TRY(LH_RESERVE(*list, list->count + 4, err));
  for (int k = 0; k < 4; k++) list->at[list->count++] = item[k];
  return LH_OK;
}

static lh_status add_curve(const lh_mesh *mesh, lh_cell_type type, const int *node,
                           lh_doubles *segments, lh_error *err) {
  int pieces = type == LH_LINE2 ? 1 : PIECES;
  double segment[4] = {0};
  for (int i = 0; i <= pieces; i++) {
    lh_basis basis;
    lh_element_basis(type, (double[3]){2.0 * i / pieces - 1}, &basis);
    for (int k = 0; k < 2; k++) {
      segment[k] = segment[2 + k];
      segment[2 + k] = 0;
      for (int a = 0; a < lh_element_of(type)->nodes; a++)
        segment[2 + k] += basis.value[a] * lh_mesh_point(mesh, (size_t)node[a])[k];
    }
    if (i > 0) LH_TRY(add_item(segments, segment, err));
  }
  return LH_OK;
}

typedef struct {
  lh_cell_type type;
  int node[3]; /* the lower end first */
} edge;
typedef LH_LIST(edge) edges;

static lh_status add_edges(const lh_element *element, const int *node, edges *all, lh_error *err) {
  for (int f = 0; f < element->facets; f++) {
    const int *facet = element->facet[f];
    int a = node[facet[0]], b = node[facet[1]], middle = element->order > 1 ? node[facet[2]] : 0;
    edge side = {element->facet_type, {a < b ? a : b, a < b ? b : a, middle}};
    LH_TRY(LH_PUSH(*all, side, err));
  }
  return LH_OK;
}

/* The outline is the edges that belong to one cell only. `links` chains those with one lower end.
 */
static lh_status add_outline(const lh_mesh *mesh, const edges *all, lh_ints *links,
                             lh_doubles *outline, lh_error *err) {
  LH_TRY(LH_FILL(*links, mesh->nodes + all->count, 0xff, err));
  int *first = links->at, *next = links->at + mesh->nodes;
  for (size_t i = 0; i < all->count; i++) {
    next[i] = first[all->at[i].node[0]];
    first[all->at[i].node[0]] = (int)i;
  }
  for (size_t i = 0; i < all->count; i++) {
    const edge *side = &all->at[i];
    int other = first[side->node[0]];
    while (other >= 0 && (other == (int)i || all->at[other].node[1] != side->node[1]))
      other = next[other];
    if (other < 0) LH_TRY(add_curve(mesh, side->type, side->node, outline, err));
  }
  return LH_OK;
}

static lh_status sketch_cells(const lh_mesh *mesh, const lh_ints *shown, edges *all, lh_sketch *out,
                              lh_error *err) {
  for (size_t i = 0; i < shown->count; i++) {
    size_t cell = (size_t)shown->at[i];
    const lh_element *element = lh_mesh_element(mesh, cell);
    const int *node = lh_mesh_cell_nodes(mesh, cell);
    const double *x = lh_mesh_point(mesh, (size_t)node[0]);
    if (element->dimension == 2) LH_TRY(add_edges(element, node, all, err));
    if (element->dimension == 1)
      LH_TRY(add_curve(mesh, (lh_cell_type)mesh->type.at[cell], node, &out->lines, err));
    if (element->dimension == 0)
      LH_TRY(add_item(&out->dots, (double[4]){x[0], x[1], node[0] + 1, (double)cell + 1}, err));
  }
  return LH_OK;
}

lh_status lh_sketch_mesh(const lh_mesh *mesh, bool is_wall, lh_sketch *out, lh_error *err) {
  lh_ints shown = {0}, links = {0};
  edges all = {0};
  lh_status status = lh_shown_cells(mesh, is_wall, &shown, err);
  if (status == LH_OK) status = sketch_cells(mesh, &shown, &all, out, err);
  if (status == LH_OK) status = add_outline(mesh, &all, &links, &out->outline, err);
  LH_FREE(shown.at, links.at, all.at);
  return status;
}

void lh_sketch_free(lh_sketch *sketch) {
  free(sketch->outline.at);
  free(sketch->lines.at);
  free(sketch->dots.at);
}

typedef struct {
  double place, weight;
} weighted;

/* The least place that has no more than `spare` of the weight beyond it. It selects rather than
 * sorts, and spoils the list. */
static double last_place(weighted *cells, size_t count, double spare) {
  double least = INFINITY;
  while (count > 0) {
    double pivot = cells[count / 2].place, beyond = 0, at = 0;
    for (size_t c = 0; c < count; c++) {
      beyond += cells[c].place > pivot ? cells[c].weight : 0;
      at += cells[c].place == pivot ? cells[c].weight : 0;
    }
    bool is_enough = beyond <= spare;
    if (is_enough) {
      least = pivot;
      spare -= beyond + at;
    }
    if (spare < 0) break;
    size_t kept = 0;
    for (size_t c = 0; c < count; c++)
      if (is_enough ? cells[c].place < pivot : cells[c].place > pivot) cells[kept++] = cells[c];
    count = kept;
  }
  return least;
}

/* How far the bulk goes along an axis, in the direction of `sign`. */
static double bulk_end(const lh_mesh *mesh, const double *weight, double spare, int axis,
                       double sign, weighted *cells) {
  for (size_t c = 0; c < mesh->cells; c++) {
    cells[c] = (weighted){-INFINITY, weight[c]};
    for (int at = mesh->start.at[c]; at < mesh->start.at[c + 1]; at++)
      cells[c].place =
          larger(cells[c].place, sign * lh_mesh_point(mesh, (size_t)mesh->node.at[at])[axis]);
  }
  return sign * last_place(cells, mesh->cells, spare);
}

static double cell_area(const lh_mesh *mesh, size_t c) {
  if (mesh->type.at[c] == LH_TRI3 && mesh->dimension == 2) {
    const int *node = lh_mesh_cell_nodes(mesh, c);
    const double *p = lh_mesh_point(mesh, (size_t)node[0]),
                 *q = lh_mesh_point(mesh, (size_t)node[1]),
                 *r = lh_mesh_point(mesh, (size_t)node[2]);
    return fabs((q[0] - p[0]) * (r[1] - p[1]) - (r[0] - p[0]) * (q[1] - p[1])) / 2;
  }
  lh_cell cell;
  lh_mesh_cell(mesh, c, &cell);
  return fabs(lh_cell_measure(&cell));
}

lh_status lh_bulk_bounds(const lh_mesh *mesh, double stray, double min[2], double max[2],
                         lh_error *err) {
  double *weight = NULL, total = 0;
  weighted *cells = NULL;
  LH_TRY(LH_NEW(weight, mesh->cells, err));
  bool has_area = lh_mesh_top_dimension(mesh, NULL) == 2;
  for (size_t c = 0; c < mesh->cells; c++) {
    if (!has_area) weight[c] = 1;
    if (lh_mesh_element(mesh, c)->dimension == 2) weight[c] = cell_area(mesh, c);
    total += weight[c];
  }
  lh_status status = LH_NEW(cells, mesh->cells, err);
  for (int k = 0; k < 2 && status == LH_OK; k++) {
    min[k] = bulk_end(mesh, weight, stray * total, k, -1, cells);
    max[k] = bulk_end(mesh, weight, stray * total, k, 1, cells);
  }
  free(cells);
  free(weight);
  return status;
}

typedef struct {
  double x, y; /* pixels, whose centres are at whole numbers */
  double value;
} vertex;

static int clamp(double value, int min, int max) { return (int)smaller(larger(value, min), max); }

static void shade_triangle(vertex a, vertex b, vertex c, const lh_shading *shading,
                           const lh_raster *raster) {
  const double overlap = 1e-9; /* so that rounding leaves no pixel between two triangles */
  double per_area = 1 / ((b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y));
  if (!isfinite(per_area)) return;
  const double margin = 1e-6; /* pixels; wider than the overlap */
  int left = clamp(smaller(a.x, smaller(b.x, c.x)) + 1 - margin, 0, raster->width);
  int right = clamp(larger(a.x, larger(b.x, c.x)) + 1 + margin, 0, raster->width) - 1;
  int top = clamp(smaller(a.y, smaller(b.y, c.y)) + 1 - margin, 0, raster->height);
  int bottom = clamp(larger(a.y, larger(b.y, c.y)) + 1 + margin, 0, raster->height) - 1;
  int last = (int)shading->colours - 1;
  for (int y = top; y <= bottom; y++)
    for (int x = left; x <= right; x++) {
      double u = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) * per_area;
      double v = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) * per_area;
      if (u < -overlap || v < -overlap || u + v > 1 + overlap) continue;
      double value = a.value + u * (b.value - a.value) + v * (c.value - a.value);
      raster->pixels[(size_t)y * (size_t)raster->width + (size_t)x] =
          shading->palette[clamp(value * last + 0.5, 0, last)];
    }
}

static vertex node_vertex(const lh_mesh *mesh, size_t cell, int a, const lh_shading *shading,
                          const lh_raster *raster) {
  size_t node = (size_t)lh_mesh_cell_nodes(mesh, cell)[a];
  const double *x = lh_mesh_point(mesh, node);
  return (vertex){(x[0] - raster->left) * raster->scale - 0.5,
                  (raster->top - x[1]) * raster->scale - 0.5,
                  shading->values ? shading->values[shading->by_cell ? cell : node] : 0};
}

/* The point (s, t) of the unit square, in the cell. A triangle is a square with one side closed. */
static vertex interpolate(lh_cell_type type, const vertex *nodes, double s, double t) {
  bool is_triangle = lh_element_is_simplex(type);
  double xi[3] = {is_triangle ? s * (1 - t) : 2 * s - 1, is_triangle ? t : 2 * t - 1};
  lh_basis basis;
  lh_element_basis(type, xi, &basis);
  vertex sum = {0};
  for (int a = 0; a < lh_element_of(type)->nodes; a++) {
    sum.x += basis.value[a] * nodes[a].x;
    sum.y += basis.value[a] * nodes[a].y;
    sum.value += basis.value[a] * nodes[a].value;
  }
  return sum;
}

static void shade_curved(lh_cell_type type, const vertex *nodes, const lh_shading *shading,
                         const lh_raster *raster) {
  vertex grid[PIECES + 1][PIECES + 1];
  for (int i = 0; i <= PIECES; i++)
    for (int j = 0; j <= PIECES; j++)
      grid[i][j] = interpolate(type, nodes, (double)i / PIECES, (double)j / PIECES);
  for (int i = 0; i < PIECES; i++)
    for (int j = 0; j < PIECES; j++) {
      shade_triangle(grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], shading, raster);
      shade_triangle(grid[i][j], grid[i + 1][j + 1], grid[i][j + 1], shading, raster);
    }
}

void lh_shade(const lh_mesh *mesh, const lh_shading *shading, const lh_raster *raster) {
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_element *element = lh_mesh_element(mesh, c);
    if (element->dimension != 2) continue;
    vertex nodes[LH_MAX_NODES] = {0};
    for (int a = 0; a < element->nodes; a++) nodes[a] = node_vertex(mesh, c, a, shading, raster);
    if (element->nodes == 3)
      shade_triangle(nodes[0], nodes[1], nodes[2], shading, raster);
    else
      shade_curved((lh_cell_type)mesh->type.at[c], nodes, shading, raster);
  }
}
