#include "io/surface.h"

#include "io/cells.h"
#include "linalg/sparse.h"

/* The cosines of 40 degrees between two faces, and of 25 between a face and the mean at a node. */
#define CREASE 0.77
#define CORNER 0.9

enum { MOST_CREASED_FACES = 200000 };

typedef struct {
  lh_ints start, member, shown, corner_start, corner;
} workspace;

static void release(workspace *w) {
  LH_FREE(w->start.at, w->member.at, w->shown.at, w->corner_start.at, w->corner.at);
}

void lh_surface_release(lh_surface *surface) {
  LH_FREE(surface->faces.at, surface->others.at, surface->normal.at, surface->creases.at);
}

static lh_status add_face(lh_surface *surface, lh_face face, lh_error *err) {
  int corners = lh_element_of(face.type)->corners;
  lh_vec3 x[4] = {0};
  for (int a = 0; a < corners; a++)
    x[a] = lh_load3(lh_mesh_point(surface->mesh, (size_t)face.node[a]), surface->mesh->dimension);
  lh_vec3 twice = lh_cross3(lh_sub3(x[2], x[0]), lh_sub3(x[corners - 1], x[1]));
  face.normal = lh_unit3(twice), face.area = lh_length3(twice) / 2;
  return LH_PUSH(surface->faces, face, err);
}

static bool is_shared(const lh_mesh *mesh, const workspace *w, const lh_face *face) {
  for (int j = w->start.at[face->node[0]]; j < w->start.at[face->node[0] + 1]; j++) {
    size_t other = (size_t)w->member.at[j];
    if (other != (size_t)face->cell && lh_mesh_element(mesh, other)->dimension == 3 &&
        lh_mesh_cell_has(mesh, other, 2, face->node + 1))
      return true;
  }
  return false;
}

static lh_status add_cell(lh_surface *surface, const workspace *w, int cell, lh_error *err) {
  const lh_mesh *mesh = surface->mesh;
  const lh_element *element = lh_mesh_element(mesh, (size_t)cell);
  const int *node = lh_mesh_cell_nodes(mesh, (size_t)cell);
  if (element->dimension < 2) return LH_PUSH(surface->others, cell, err);
  if (mesh->dimension == 2) return LH_OK; /* io/sketch.h shades these */
  lh_face face = {.type = (lh_cell_type)mesh->type.at[cell], .cell = cell};
  if (element->dimension == 2) {
    lh_copy(face.node, node, (size_t)element->nodes * sizeof *node);
    return add_face(surface, face, err);
  }
  face.type = element->facet_type;
  for (int f = 0; f < element->facets; f++) {
    for (int a = 0; a < lh_element_of(face.type)->nodes; a++)
      face.node[a] = node[element->facet[f][a]];
    if (!is_shared(mesh, w, &face)) LH_TRY(add_face(surface, face, err));
  }
  return LH_OK;
}

static lh_status find_faces(lh_surface *surface, workspace *w, lh_error *err) {
  const lh_mesh *mesh = surface->mesh;
  lh_cliques cells = {mesh->cells, mesh->start.at, mesh->node.at};
  LH_TRY(lh_shown_cells(mesh, surface->is_wall, &w->shown, err));
  if (lh_mesh_top_dimension(mesh, NULL) == 3)
    LH_TRY(lh_incidence((int)mesh->nodes, cells, 0, &w->start, &w->member, err));
  else if (mesh->dimension == 3 && lh_mesh_top_dimension(mesh, NULL) == 2)
    LH_TRY(LH_RESERVE(surface->faces, w->shown.count, err));
  for (size_t i = 0; i < w->shown.count; i++) LH_TRY(add_cell(surface, w, w->shown.at[i], err));
  return LH_OK;
}

static void sum_up(lh_surface *surface) {
  double plan = 0, upright = 0;
  for (size_t f = 0; f < surface->faces.count; f++) {
    const lh_face *face = &surface->faces.at[f];
    surface->area += face->area;
    surface->sum = lh_along3(surface->sum, face->area, face->normal);
    plan += face->area * fabs(face->normal.z);
    upright += fabs(face->normal.z) < 0.05 ? face->area : 0;
  }
  surface->is_ground =
      surface->is_wall && fabs(surface->sum.z) > 0.95 * plan && upright < surface->area / 10;
}

/* Faces need not agree on which side is out. */
static void average_normals(lh_surface *surface) {
  lh_vec3 *normal = surface->normal.at;
  for (size_t f = 0; f < surface->faces.count; f++) {
    const lh_face *face = &surface->faces.at[f];
    for (int a = 0; a < lh_element_of(face->type)->corners; a++) {
      lh_vec3 *sum = &normal[face->node[a]];
      *sum = lh_along3(*sum, lh_inner3(*sum, face->normal) < 0 ? -1 : 1, face->normal);
    }
  }
  for (size_t i = 0; i < surface->normal.count; i++) normal[i] = lh_unit3(normal[i]);
  for (size_t f = 0; f < surface->faces.count && !surface->is_ground; f++) {
    const lh_face *face = &surface->faces.at[f];
    for (int a = 0; a < lh_element_of(face->type)->corners; a++)
      if (fabs(lh_inner3(normal[face->node[a]], face->normal)) < CORNER)
        normal[face->node[a]] = (lh_vec3){0};
  }
}

static bool goes_on_smoothly(const lh_surface *surface, const workspace *w, int f, int side) {
  const lh_face *face = &surface->faces.at[f];
  int from = face->node[side], to = face->node[(side + 1) % lh_element_of(face->type)->corners];
  /* A membrane's wrinkles and a terrain's ridges get no lines. */
  bool has_creases = surface->is_wall
                         ? !surface->is_ground
                         : lh_mesh_element(surface->mesh, (size_t)face->cell)->dimension == 3;
  for (int j = w->start.at[from]; j < w->start.at[from + 1]; j++) {
    int other = w->member.at[j];
    double cosine = fabs(lh_inner3(face->normal, surface->faces.at[other].normal));
    if (other == f || (cosine < CREASE && has_creases)) continue;
    for (int a = w->corner_start.at[other]; a < w->corner_start.at[other + 1]; a++)
      if (w->corner.at[a] == to) return true;
  }
  return false;
}

static lh_status find_creases(lh_surface *surface, workspace *w, lh_error *err) {
  LH_TRY(LH_PUSH(w->corner_start, 0, err));
  for (size_t f = 0; f < surface->faces.count; f++) {
    const lh_face *face = &surface->faces.at[f];
    for (int a = 0; a < lh_element_of(face->type)->corners; a++)
      LH_TRY(LH_PUSH(w->corner, face->node[a], err));
    LH_TRY(LH_PUSH(w->corner_start, (int)w->corner.count, err));
  }
  lh_cliques faces = {surface->faces.count, w->corner_start.at, w->corner.at};
  LH_TRY(lh_incidence((int)surface->mesh->nodes, faces, 0, &w->start, &w->member, err));
  for (int f = 0; f < (int)surface->faces.count; f++)
    for (int side = 0; side < lh_element_of(surface->faces.at[f].type)->corners; side++)
      if (!goes_on_smoothly(surface, w, f, side))
        LH_TRY(LH_PUSH(surface->creases, ((lh_crease){f, side}), err));
  return LH_OK;
}

static lh_status find(lh_surface *surface, workspace *w, lh_error *err) {
  LH_TRY(find_faces(surface, w, err));
  if (surface->faces.count == 0) return LH_OK;
  sum_up(surface);
  LH_TRY(LH_FILL(surface->normal, surface->mesh->nodes, 0, err));
  average_normals(surface);
  return surface->faces.count <= MOST_CREASED_FACES ? find_creases(surface, w, err) : LH_OK;
}

lh_status lh_surface_find(lh_surface *surface, const lh_mesh *mesh, bool is_wall, lh_error *err) {
  workspace w = {0};
  surface->mesh = mesh, surface->is_wall = is_wall;
  lh_status status = find(surface, &w, err);
  release(&w);
  return status;
}
