#include "mapping/stencil.h"

enum { POINTS_AROUND = 20 };

/* Cells that turn from each other by more than 50 degrees are on different faces. */
#define SAME_FACE_COSINE 0.64

static void append(const lh_source *source, lh_vec3 target, int node, lh_stencil *stencil) {
  stencil->node[stencil->count] = node;
  stencil->x[stencil->count] = lh_sub3(lh_node_position(source->mesh, (size_t)node), target);
  stencil->weight[stencil->count++] = 0;
}

static bool holds(int count, const int *nodes, int node) {
  for (int i = 0; i < count; i++)
    if (nodes[i] == node) return true;
  return false;
}

double lh_cell_diameter(const lh_cell *cell) {
  double square = 0;
  for (int a = 1, corners = lh_element_of(cell->type)->corners; a < corners; a++)
    for (int b = 0; b < a; b++)
      square =
          lh_max(square, lh_square3(lh_sub3(lh_load3(cell->x[a], 3), lh_load3(cell->x[b], 3))));
  return sqrt(square);
}

static lh_site locate_among_points(const lh_source *source, lh_vec3 target, lh_stencil *stencil) {
  int node[POINTS_AROUND];
  double square[POINTS_AROUND];
  int count = lh_source_nearest_nodes(source, target, POINTS_AROUND, node, square);
  lh_site site = {.target = target, .cell = -1, .gap = sqrt(square[0])};
  for (int i = 0; i < count; i++) {
    append(source, target, node[i], stencil);
    int last = stencil->count - 1;
    bool repeated = false;
    for (int j = 0; j < last; j++)
      repeated |= lh_length3(lh_sub3(stencil->x[last], stencil->x[j])) <= source->rounding;
    site.size = lh_max(site.size, lh_length3(lh_sub3(stencil->x[last], stencil->x[0])));
    stencil->count -= repeated;
  }
  stencil->weight[0] = 1;
  return site;
}

lh_site lh_stencil_locate(const lh_source *source, lh_vec3 target, lh_stencil *stencil) {
  stencil->count = 0;
  if (source->cells.count == 0) return locate_among_points(source, target, stencil);
  lh_site site = {.target = target};
  double xi[3], closest[3], beyond[3];
  site.cell = lh_source_nearest_cell(source, target, xi, &site.gap);
  lh_cell cell;
  lh_basis basis;
  lh_source_cell(source, site.cell, target, &cell);
  lh_element_basis(cell.type, xi, &basis);
  lh_cell_position(&cell, &basis, closest);
  site.dimension = lh_element_of(cell.type)->dimension;
  site.at = lh_tangents_at(&cell, &basis);
  site.off = lh_length3(lh_tangents_reject(&site.at, lh_load3(closest, 3)));
  site.size = lh_cell_diameter(&cell);
  double limit = LH_FURTHEST_REACH * (lh_element_is_simplex(cell.type) ? 1 : 2);
  for (int k = 0; k < 3; k++)
    beyond[k] = lh_clamp(-lh_inner3(site.at.dual[k], lh_load3(closest, 3)), -limit, limit);
  for (int a = 0; a < lh_element_of(cell.type)->nodes; a++) {
    append(source, target, lh_mesh_cell_nodes(source->mesh, (size_t)site.cell)[a], stencil);
    stencil->weight[a] =
        basis.value[a] + lh_inner3(lh_load3(basis.slope[a], 3), lh_load3(beyond, 3));
  }
  return site;
}

static lh_vec3 flattened(const lh_site *site, lh_vec3 x) {
  const lh_vec3 *dual = site->at.dual;
  return (lh_vec3){lh_inner3(dual[0], x), lh_inner3(dual[1], x), lh_inner3(dual[2], x)};
}

void lh_stencil_flatten(const lh_site *site, const lh_stencil *stencil, lh_vec3 *place) {
  for (int i = 0; i < stencil->count; i++) place[i] = flattened(site, stencil->x[i]);
}

static bool is_same_face(const lh_source *source, const lh_site *site, int cell) {
  return lh_mesh_element(source->mesh, (size_t)cell)->dimension == site->dimension &&
         lh_inner3(source->facing.at[cell], source->facing.at[site->cell]) > SAME_FACE_COSINE;
}

void lh_stencil_widen(const lh_source *source, const lh_site *site, lh_stencil *stencil) {
  if (site->cell < 0) return;
  const lh_mesh *mesh = source->mesh;
  int own = stencil->count, count = 0, found[LH_MAX_STENCIL];
  double square[LH_MAX_STENCIL];
  for (int a = 0; a < lh_mesh_element(mesh, (size_t)site->cell)->corners; a++) {
    const int *range = source->start.at + stencil->node[a];
    for (int j = range[0]; j < range[1]; j++) {
      int cell = source->touching.at[j];
      if (cell == site->cell || !is_same_face(source, site, cell)) continue;
      for (int n = mesh->start.at[cell]; n < mesh->start.at[cell + 1]; n++) {
        int node = mesh->node.at[n];
        if (holds(own, stencil->node, node) || holds(count, found, node)) continue;
        lh_vec3 place = flattened(site, lh_sub3(lh_node_position(mesh, node), site->target));
        count =
            lh_keep_nearest(count, LH_MAX_STENCIL - own, found, square, node, lh_square3(place));
      }
    }
  }
  for (int i = 0; i < count; i++) append(source, site->target, found[i], stencil);
}

int lh_stencil_nearest(const lh_stencil *stencil) {
  int nearest = 0;
  for (int i = 1; i < stencil->count; i++)
    if (lh_square3(stencil->x[i]) < lh_square3(stencil->x[nearest])) nearest = i;
  return nearest;
}

double lh_gain(int count, const double *weight) {
  double gain = 0;
  for (int i = 0; i < count; i++) gain += fabs(weight[i]);
  return gain;
}

/* The nearest node of all, unless it is on another face, as across a thin post. */
void lh_weigh_nearest(const lh_source *source, const lh_site *site, lh_stencil *stencil) {
  int node = stencil->node[lh_stencil_nearest(stencil)];
  if (site->cell >= 0) node = lh_source_nearest_cell_node(source, site->target, node);
  if (!holds(stencil->count, stencil->node, node)) {
    lh_vec3 x = lh_sub3(lh_node_position(source->mesh, (size_t)node), site->target);
    double off = lh_length3(lh_tangents_reject(&site->at, lh_sub3(x, stencil->x[0])));
    if (off > 1e-6 * site->size + source->rounding) {
      lh_stencil_widen(source, site, stencil);
      node = stencil->node[lh_stencil_nearest(stencil)];
    }
  }
  stencil->count = 0;
  append(source, site->target, node, stencil);
  stencil->weight[0] = 1;
}
