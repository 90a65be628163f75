#include "pfem/space/panels.h"

#include "geometry/facet.h"

/* A path that misses a panel by this many stand-offs still meets it, so none slips between two. */
static const double OVERLAP = 1e-3;

void lh_panels_release(lh_panels *panels) {
  LH_FREE(panels->reference.at, panels->before.at, panels->now.at, panels->list.at);
  lh_box_tree_release(&panels->tree);
}

static lh_vec3 area_of(const lh_vec3 *x, const int vertex[3]) {
  return lh_cross3(lh_sub3(x[vertex[1]], x[vertex[0]]), lh_sub3(x[vertex[2]], x[vertex[0]]));
}

static void follow(lh_panels *panels) {
  for (size_t p = 0; p < panels->list.count; p++) {
    lh_panel *panel = &panels->list.at[p];
    panel->normal = lh_unit3(area_of(panels->now.at, panel->vertex));
    lh_box *box = &panels->tree.boxes.at[p];
    *box = lh_box_empty(3);
    for (int k = 0; k < 3; k++) {
      int v = panel->vertex[k];
      lh_box own = lh_box_of3(panels->before.at[v], panels->now.at[v], panels->stand_off);
      lh_box_add_box(box, &own);
    }
  }
}

static lh_status append(lh_panels *panels, const lh_mesh *mesh, bool slip, lh_error *err) {
  int first = (int)panels->reference.count;
  for (size_t i = 0; i < mesh->nodes; i++)
    LH_TRY(LH_PUSH(panels->reference, lh_load3(lh_mesh_point(mesh, i), 3), err));
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_triangles *pieces = lh_element_triangles(mesh->type.at[c]);
    for (int t = 0; t < pieces->count; t++) {
      lh_panel panel = {.slip = slip};
      for (int k = 0; k < 3; k++)
        panel.vertex[k] = first + lh_mesh_cell_nodes(mesh, c)[pieces->node[t][k]];
      if (lh_square3(area_of(panels->reference.at, panel.vertex)) > 0)
        LH_TRY(LH_PUSH(panels->list, panel, err));
    }
  }
  return LH_OK;
}

/* The tree is built on the undeformed walls, so the order of a search depends on nothing else. */
static lh_status rebuild(lh_panels *panels, lh_error *err) {
  size_t nodes = panels->reference.count;
  LH_TRY(LH_RESIZE(panels->before, nodes, err));
  LH_TRY(LH_RESIZE(panels->now, nodes, err));
  LH_TRY(LH_RESIZE(panels->tree.boxes, panels->list.count, err));
  lh_copy(panels->before.at, panels->reference.at, nodes * sizeof(lh_vec3));
  lh_copy(panels->now.at, panels->reference.at, nodes * sizeof(lh_vec3));
  panels->moving = false;
  follow(panels);
  return lh_box_tree_build(&panels->tree, err);
}

lh_status lh_panels_add(lh_panels *panels, const lh_mesh *mesh, bool slip, lh_error *err) {
  size_t nodes = panels->reference.count, count = panels->list.count;
  lh_status status = append(panels, mesh, slip, err);
  if (status == LH_OK) status = rebuild(panels, err);
  if (status == LH_OK) return LH_OK;
  panels->reference.count = nodes, panels->list.count = count;
  lh_error ignored;
  (void)rebuild(panels, &ignored); /* in memory that it has already */
  return status;
}

static bool differ(lh_vec3 a, lh_vec3 b) { return a.x != b.x || a.y != b.y || a.z != b.z; }

void lh_panels_move(lh_panels *panels, const lh_vec3 *from, const lh_vec3 *to) {
  bool changed = false;
  panels->moving = false;
  for (size_t i = 0; i < panels->reference.count; i++) {
    lh_vec3 before = lh_add3(panels->reference.at[i], from[i]);
    lh_vec3 now = lh_add3(panels->reference.at[i], to[i]);
    changed |= differ(before, panels->before.at[i]) || differ(now, panels->now.at[i]);
    panels->moving |= differ(before, now);
    panels->before.at[i] = before, panels->now.at[i] = now;
  }
  if (!changed) return;
  follow(panels);
  lh_box_tree_refit(&panels->tree);
}

/* Twice the areas that the origin's projection makes with each side, along the unit normal. */
LH_INLINE void side_areas(const lh_vec3 corner[3], lh_vec3 normal, double area[3]) {
  for (int k = 0; k < 3; k++) {
    lh_vec3 a = corner[(k + 1) % 3], b = corner[(k + 2) % 3];
    area[k] = lh_inner3(normal, lh_cross3(a, lh_sub3(b, a)));
  }
}

static lh_vec3 normal_of(const lh_vec3 corner[3]) {
  return lh_unit3(area_of(corner, (int[]){0, 1, 2}));
}

bool lh_panel_foot(const lh_panels *panels, int panel, lh_vec3 point, double reach,
                   lh_foot3 *foot) {
  const lh_panel *p = &panels->list.at[panel];
  lh_vec3 corner[3];
  for (int k = 0; k < 3; k++) corner[k] = lh_sub3(panels->now.at[p->vertex[k]], point);
  double height = -lh_inner3(p->normal, corner[0]), area[3];
  side_areas(corner, p->normal, area);
  *foot = (lh_foot3){.panel = panel,
                     .normal = lh_scale3(height < 0 ? -1 : 1, p->normal),
                     .height = fabs(height),
                     .distance = fabs(height)};
  double total = area[0] + area[1] + area[2];
  if ((area[0] >= 0) & (area[1] >= 0) & (area[2] >= 0) & (total > 0)) {
    for (int k = 0; k < 3; k++) foot->weight[k] = area[k] * (1 / total);
    return foot->distance < reach;
  }
  for (int k = 0; k < 3; k++) /* most points beside a panel are far beyond a side */
    if (area[k] < 0 &&
        area[k] * area[k] >
            reach * reach * lh_square3(lh_sub3(corner[(k + 1) % 3], corner[(k + 2) % 3])))
      return false;
  lh_foothold nearest = lh_triangle_nearest(corner[0], corner[1], corner[2]);
  lh_copy(foot->weight, nearest.weight, sizeof foot->weight);
  foot->distance = lh_length3(nearest.way);
  foot->aside = lh_length3(lh_along3(nearest.way, -height, p->normal));
  return foot->distance < reach;
}

/* The corners are measured from a point in the triangle's plane. */
static bool covers_origin(const lh_panels *panels, const lh_vec3 corner[3], lh_vec3 normal) {
  double area[3];
  side_areas(corner, normal, area);
  for (int k = 0; k < 3; k++) {
    double side = lh_square3(lh_sub3(corner[(k + 1) % 3], corner[(k + 2) % 3]));
    if (area[k] < 0 && area[k] < -OVERLAP * panels->stand_off * sqrt(side)) return false;
  }
  return lh_square3(normal) > 0;
}

/* A point on a plane counts as above it. */
double lh_panel_crossing(const lh_panels *panels, int panel, lh_vec3 from, lh_vec3 to) {
  double first = lh_panel_height(panels, panel, from), last = lh_panel_height(panels, panel, to);
  if ((first < 0) == (last < 0)) return -1;
  const lh_panel *p = &panels->list.at[panel];
  double part = first / (first - last);
  lh_vec3 corner[3], way = lh_scale3(part, lh_sub3(to, from));
  for (int k = 0; k < 3; k++) corner[k] = lh_sub3(lh_sub3(panels->now.at[p->vertex[k]], from), way);
  return covers_origin(panels, corner, p->normal) ? part : -1;
}

lh_hit lh_panels_hit(const lh_panels *panels, lh_vec3 from, lh_vec3 to) {
  lh_hit hit = {.panel = -1, .part = INFINITY};
  lh_search search = lh_search_in(&panels->tree, lh_box_of3(from, to, 0));
  for (int p; (p = lh_search_next(&search)) >= 0;) {
    double part = lh_panel_crossing(panels, p, from, to);
    if (part < 0 || part >= hit.part) continue;
    double side = lh_panel_height(panels, p, from) < 0 ? -1 : 1;
    hit = (lh_hit){p, part, lh_scale3(side, panels->list.at[p].normal)};
  }
  return hit;
}

lh_vec3 lh_panels_reach(const lh_panels *panels, lh_vec3 from, lh_vec3 to) {
  lh_hit hit = lh_panels_hit(panels, from, to);
  if (hit.panel < 0) return to;
  double height = fabs(lh_panel_height(panels, hit.panel, from));
  return height > panels->stand_off ? lh_mix3(from, to, hit.part * (1 - panels->stand_off / height))
                                    : from;
}

/* Whether the path is below the panel, `part` of the way through both their moves. */
static bool is_below(const lh_panels *panels, int panel, lh_vec3 from, lh_vec3 to, double part,
                     lh_vec3 corner[3]) {
  for (int k = 0; k < 3; k++) {
    int v = panels->list.at[panel].vertex[k];
    lh_vec3 first = lh_sub3(panels->before.at[v], from);
    corner[k] = lh_along3(first, part, lh_sub3(lh_sub3(panels->now.at[v], to), first));
  }
  return lh_inner3(area_of(corner, (int[]){0, 1, 2}), corner[0]) > 0;
}

lh_hit lh_panels_hit_moving(const lh_panels *panels, lh_vec3 from, lh_vec3 to) {
  enum { HALVINGS = 36 };
  lh_hit hit = {.panel = -1, .part = INFINITY};
  lh_search search = lh_search_in(&panels->tree, lh_box_of3(from, to, 0));
  for (int p; (p = lh_search_next(&search)) >= 0;) {
    lh_vec3 corner[3];
    bool below = is_below(panels, p, from, to, 0, corner);
    if (below == is_below(panels, p, from, to, 1, corner)) continue;
    double part = 0;
    for (int k = 1; k <= HALVINGS; k++)
      if (is_below(panels, p, from, to, part + ldexp(1, -k), corner) == below) part += ldexp(1, -k);
    if (part < hit.part && covers_origin(panels, corner, normal_of(corner)))
      hit = (lh_hit){p, part, lh_scale3(below ? -1 : 1, panels->list.at[p].normal)};
  }
  return hit;
}
