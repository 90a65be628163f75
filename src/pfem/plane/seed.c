/* The first mesh. The regions' outlines and the walls cut the plane into faces; those inside a
 * region are fluid. Their edges become the outline, on each wet side of a wall apart, and a
 * triangular lattice fills the rest. */
#include "pfem/plane/upkeep.h"

#include "geometry/arrangement.h"

#include <stdlib.h>

/* In spacings: the gap below which fluid counts as touching a wall, and the room left between the
 * lattice and the outline. */
static const double touching = 1e-3, margin = 0.6;

typedef struct {
  lh_upkeep *u;
  lh_pfem_state *state;
  size_t count;
  const lh_region *regions;
  double h;
  lh_box bounds;
  double area;
  lh_arrangement plan;
  lh_doubles coordinates;
  lh_ints queue, node_at; /* node_at: the node at the start of each half-edge of the outline */
  lh_ints node_of;        /* a node at each vertex of the plan, or -1 */
  LH_LIST(char) wet;      /* for each triangle of the plan */
  lh_box_tree outline_tree;
} seeder;

/* The first region that holds the point, or NULL. */
static const lh_region *region_at(const seeder *s, lh_vec2 point) {
  for (size_t r = 0; r < s->count; r++)
    if (lh_shape_contains(s->regions[r].shape, (double[]){point.x, point.y, 0}))
      return &s->regions[r];
  return NULL;
}

static void measure_regions(seeder *s) {
  s->bounds = lh_box_empty(2);
  for (size_t r = 0; r < s->count; r++) {
    lh_box box = {{0}, {0}};
    lh_shape_bounds(s->regions[r].shape, box.min, box.max);
    lh_box_add_box(&s->bounds, &box);
  }
  lh_box_widen(&s->bounds, 2, s->h);
}

/* Adds the part of a line that is within the bounds. */
static lh_status add_line(seeder *s, lh_vec2 a, lh_vec2 b, lh_error *err) {
  double first = 0, last = 1, from[2] = {a.x, a.y}, span[2] = {b.x - a.x, b.y - a.y};
  for (int k = 0; k < 2; k++) {
    if (span[k] == 0 && (from[k] < s->bounds.min[k] || from[k] > s->bounds.max[k])) return LH_OK;
    if (span[k] == 0) continue;
    double low = (s->bounds.min[k] - from[k]) / span[k],
           high = (s->bounds.max[k] - from[k]) / span[k];
    first = lh_max(first, lh_min(low, high)), last = lh_min(last, lh_max(low, high));
  }
  lh_line line = {{lh_mix(a, b, first), last < 1 ? lh_mix(a, b, last) : b}};
  return first < last ? LH_PUSH(s->plan.lines, line, err) : LH_OK;
}

static lh_status draw_plan(seeder *s, lh_error *err) {
  const lh_walls *walls = s->u->walls;
  for (lh_side side = 1; side <= (int)walls->segments.count; side++)
    LH_TRY(add_line(s, lh_side_end(walls, side, 0), lh_side_end(walls, side, 1), err));
  size_t wall_lines = s->plan.lines.count;
  for (size_t r = 0; r < s->count; r++)
    LH_TRY(lh_shape_outline(s->regions[r].shape, s->h, &s->coordinates, err));
  const lh_vec2 *end = lh_vectors(s->coordinates.at);
  for (size_t k = 0; k < s->coordinates.count / 2; k += 2)
    LH_TRY(add_line(s, end[k], end[k + 1], err));
  LH_TRY(lh_arrange(&s->plan, wall_lines, touching * s->h, err));
  lh_delaunay *d = &s->u->delaunay;
  LH_TRY(lh_delaunay_build(d, (int)s->plan.points.count, (const double *)s->plan.points.at, err));
  for (size_t k = 0; k < s->plan.edges.count; k += 2) {
    bool done;
    LH_TRY(lh_delaunay_constrain(d, s->plan.edges.at[k], s->plan.edges.at[k + 1], &done, err));
    lh_vec2 at = s->plan.points.at[s->plan.edges.at[k]];
    if (!done && d->triangles > 0)
      return lh_fail(err, LH_BAD_INPUT,
                     "walls and outlines are tangled near (%.10g, %.10g), closer than a thousandth "
                     "of the spacing",
                     at.x, at.y);
  }
  return LH_OK;
}

static bool is_drawn(const lh_delaunay *d, int edge) {
  return d->fixed.at[edge] || d->fixed.at[d->twin.at[edge]];
}

static lh_vec2 plan_point(const seeder *s, int edge) {
  return s->plan.points.at[s->u->delaunay.origin.at[edge]];
}

enum { UNSEEN, DRY, WET /* and the material */ };

/* Floods the face of a triangle, which is fluid if most of it is in a region. (A circle's outline
 * is a polygon, so single points near it could mislead.) */
static void flood(seeder *s, int first) {
  const lh_delaunay *d = &s->u->delaunay;
  int *queue = s->queue.at, count = 0;
  double area = 0, inside = 0, of[LH_MOST_MATERIALS] = {0};
  queue[count++] = first;
  s->wet.at[first] = DRY;
  for (int next = 0; next < count; next++) {
    int edge = 3 * queue[next];
    for (int k = 0; k < 3; k++) {
      int other = d->twin.at[edge + k] / 3;
      if (!is_drawn(d, edge + k) && s->wet.at[other] == UNSEEN)
        s->wet.at[other] = DRY, queue[count++] = other;
    }
    if (lh_is_ghost(d, queue[next])) {
      area = INFINITY;
      continue;
    }
    lh_vec2 a = plan_point(s, edge), b = plan_point(s, edge + 1), c = plan_point(s, edge + 2);
    area += lh_area(a, b, c);
    const lh_region *region = region_at(s, lh_mix(lh_mix(a, b, 0.5), c, 1.0 / 3));
    if (region) inside += lh_area(a, b, c), of[region->material] += lh_area(a, b, c);
  }
  if (inside <= area / 2) return;
  s->area += area;
  int most = 0;
  for (int m = 1; m < LH_MOST_MATERIALS; m++)
    if (of[m] > of[most]) most = m;
  for (int k = 0; k < count; k++) s->wet.at[queue[k]] = (char)(WET + most);
}

/* The side of the wall that a half-edge runs along, facing its triangle; else 0. */
static lh_side wall_along(const seeder *s, int edge) {
  lh_vec2 a = plan_point(s, edge), b = plan_point(s, lh_next_edge(edge));
  lh_vec2 inward = lh_unit(lh_left(lh_sub(b, a)));
  /* Of walls that overlap, the one in front. */
  lh_vec2 node = lh_along(lh_mix(a, b, 0.5), s->u->walls->stand_off, inward);
  return lh_walls_facing(s->u->walls, node, inward, 2 * touching * s->h);
}

static bool is_outline(const seeder *s, int edge) {
  const lh_delaunay *d = &s->u->delaunay;
  if (s->wet.at[edge / 3] < WET || !is_drawn(d, edge)) return false;
  return s->wet.at[d->twin.at[edge] / 3] < WET || wall_along(s, edge);
}

/* Adds a node at `start`, touching these sides, and moves it to the target. */
static lh_status add_node(seeder *s, lh_vec2 start, lh_contact contact, lh_vec2 target,
                          lh_error *err) {
  int node = lh_node_count(s->state);
  LH_TRY(lh_store_resize(&s->state->store, LH_AT_NODE, (size_t)node + 1, err));
  lh_vectors(s->state->position)[node] = start;
  lh_contacts(s->state)[node] = contact;
  s->state->mass[node] = 1; /* until the cells are known */
  lh_nudge(s->u->walls, s->state, node, target);
  return LH_OK;
}

/* What a node touches between two edges of the outline, where that turns by `angle` to the left. */
static lh_contact contact_between(const seeder *s, lh_side in, lh_side out, lh_vec2 point,
                                  double angle) {
  const lh_walls *walls = s->u->walls;
  double sharp = acos(LH_SMOOTH_COSINE);
  if (in && out && angle > sharp) return (lh_contact){{in, out}, 0};
  lh_side side = out ? out : in;
  lh_corner corner;
  for (int end = 0; side && in && out && angle < -sharp && end < 2; end++)
    if (lh_distance(lh_side_end(walls, side, end), point) < 2 * touching * s->h &&
        lh_walls_corner(walls, abs(side) - 1, end, &corner))
      return lh_pinned_to(corner);
  return (lh_contact){{side, 0}, 0};
}

/* Makes the node where a half-edge of the outline starts. It comes from within the fluid, and so
 * ends up on the right side of any wall there. */
static lh_status add_vertex(seeder *s, int out, lh_error *err) {
  const lh_delaunay *d = &s->u->delaunay;
  int in = lh_previous_edge(out);
  while (!is_outline(s, in)) in = lh_previous_edge(d->twin.at[in]);
  lh_vec2 point = plan_point(s, out),
          ahead = lh_unit(lh_sub(plan_point(s, lh_next_edge(out)), point));
  lh_vec2 behind = lh_unit(lh_sub(plan_point(s, in), point));
  double opening = atan2(lh_cross(ahead, behind), lh_inner(ahead, behind));
  if (opening <= 0 || in == d->twin.at[out]) opening += 2 * M_PI;
  lh_vec2 inward = lh_along(lh_scale(cos(opening / 2), ahead), sin(opening / 2), lh_left(ahead));
  s->node_of.at[d->origin.at[out]] = s->node_at.at[out] = s->node_at.at[in + 3 * d->triangles] =
      lh_node_count(s->state);
  lh_contact contact =
      contact_between(s, wall_along(s, in), wall_along(s, out), point, M_PI - opening);
  return add_node(s, lh_along(point, 4 * touching * s->h, inward), contact, point, err);
}

/* Adds a half-edge to the outline, in pieces about a spacing long. */
static lh_status add_edge(seeder *s, int edge, lh_error *err) {
  lh_vec2 a = plan_point(s, edge), b = plan_point(s, lh_next_edge(edge));
  lh_vec2 offset = lh_scale(4 * touching * s->h, lh_unit(lh_left(lh_sub(b, a))));
  lh_contact contact = {{wall_along(s, edge), 0}, 0};
  int pieces = (int)lh_max(1, round(lh_distance(a, b) / s->h)), from = s->node_at.at[edge];
  for (int k = 1; k <= pieces; k++) {
    int to =
        k < pieces ? lh_node_count(s->state) : s->node_at.at[edge + 3 * s->u->delaunay.triangles];
    lh_vec2 point = lh_mix(a, b, (double)k / pieces);
    if (k < pieces) LH_TRY(add_node(s, lh_add(point, offset), contact, point, err));
    LH_TRY(LH_PUSH(s->u->outline, ((lh_pair){{from, to}}), err));
    from = to;
  }
  return LH_OK;
}

static bool is_seam(const seeder *s, int edge) {
  char own = s->wet.at[edge / 3];
  return own >= WET && own < s->wet.at[s->u->delaunay.twin.at[edge] / 3] && !is_outline(s, edge);
}

/* The node at the start of a half-edge within the fluid: the outline's on this side of any wall. */
static lh_status seam_end(seeder *s, int edge, int *node, lh_error *err) {
  const lh_delaunay *d = &s->u->delaunay;
  int out = edge, *known = &s->node_of.at[d->origin.at[edge]];
  do out = lh_next_edge(d->twin.at[out]);
  while (out != edge && !is_outline(s, out));
  *node = out != edge ? s->node_at.at[out] : *known;
  if (*node >= 0) return LH_OK;
  *node = *known = lh_node_count(s->state);
  return add_node(s, plan_point(s, edge), (lh_contact){{0, 0}, 0}, plan_point(s, edge), err);
}

static lh_status add_seam(seeder *s, int edge, lh_error *err) {
  lh_vec2 a = plan_point(s, edge), b = plan_point(s, lh_next_edge(edge));
  int pieces = (int)lh_max(1, round(lh_distance(a, b) / s->h)), from, last;
  LH_TRY(seam_end(s, edge, &from, err));
  LH_TRY(seam_end(s, s->u->delaunay.twin.at[edge], &last, err));
  for (int k = 1; k <= pieces; k++) {
    int to = k < pieces ? lh_node_count(s->state) : last;
    lh_vec2 point = lh_mix(a, b, (double)k / pieces);
    if (k < pieces) LH_TRY(add_node(s, point, (lh_contact){{0, 0}, 0}, point, err));
    LH_TRY(LH_PUSH(s->u->inner, ((lh_pair){{from, to}}), err));
    from = to;
  }
  return LH_OK;
}

/* The edges of the outline, and then those of the seams. */
static const int *rim_nodes(const seeder *s, size_t e) {
  size_t outline = s->u->outline.count;
  return e < outline ? s->u->outline.at[e].node : s->u->inner.at[e - outline].node;
}

static lh_status trace_outline(seeder *s, lh_error *err) {
  int triangles = s->u->delaunay.triangles;
  LH_TRY(LH_FILL(s->wet, (size_t)triangles, UNSEEN, err));
  LH_TRY(LH_RESIZE(s->queue, (size_t)triangles, err));
  LH_TRY(LH_RESIZE(s->node_at, 6 * (size_t)triangles, err));
  for (int t = 0; t < triangles; t++)
    if (s->wet.at[t] == UNSEEN) flood(s, t);
  s->u->outline.count = s->u->inner.count = s->u->heir.count = s->u->frozen.count =
      s->u->lifts.count = 0;
  s->u->kept_edges = 0;
  LH_TRY(LH_FILL(s->node_of, s->plan.points.count, 0xff, err));
  for (int edge = 0; edge < 3 * triangles; edge++)
    if (is_outline(s, edge)) LH_TRY(add_vertex(s, edge, err));
  for (int edge = 0; edge < 3 * triangles; edge++)
    if (is_outline(s, edge)) LH_TRY(add_edge(s, edge, err));
  for (int edge = 0; edge < 3 * triangles; edge++)
    if (is_seam(s, edge)) LH_TRY(add_seam(s, edge, err));
  LH_TRY(LH_RESIZE(s->outline_tree.boxes, s->u->outline.count + s->u->inner.count, err));
  const lh_vec2 *x = lh_vectors(s->state->position);
  for (size_t e = 0; e < s->outline_tree.boxes.count; e++)
    s->outline_tree.boxes.at[e] = lh_box_around(x[rim_nodes(s, e)[0]], x[rim_nodes(s, e)[1]], 0);
  return lh_box_tree_build(&s->outline_tree, err);
}

/* Adds a node for a region, if the point is in it, and at least `room` from the outline. */
static lh_status offer(seeder *s, const lh_region *region, lh_vec2 point, double room,
                       lh_error *err) {
  if (region_at(s, point) != region) return LH_OK;
  const lh_vec2 *x = lh_vectors(s->state->position);
  lh_search search = lh_search_in(&s->outline_tree, lh_box_around(point, point, room));
  for (int e; (e = lh_search_next(&search)) >= 0;) {
    const int *node = rim_nodes(s, (size_t)e);
    if (lh_distance(lh_nearest(x[node[0]], x[node[1]], point), point) < room) return LH_OK;
  }
  return add_node(s, point, (lh_contact){{0, 0}, 0}, point, err);
}

/* Whether a mesh's nodes are about as dense as the spacing asks. */
static bool suits(const seeder *s, const lh_mesh *mesh) {
  const lh_vec2 *x = lh_vectors(mesh->point.at);
  double total = 0, longest = 0, edges = 0;
  for (size_t c = 0; c < mesh->cells; c++) {
    if (lh_mesh_element(mesh, c)->dimension < 2) continue;
    if (mesh->type.at[c] != LH_TRI3 && mesh->type.at[c] != LH_QUAD4) return false;
    const int *node = lh_mesh_cell_nodes(mesh, c),
              corners = mesh->start.at[c + 1] - mesh->start.at[c];
    for (int k = 0; k < corners; k++) {
      double length = lh_distance(x[node[k]], x[node[(k + 1) % corners]]) / s->h;
      total += length, longest = lh_max(longest, length), edges++;
    }
  }
  return total > 0.75 * edges && total < 1.3 * edges && longest < 2;
}

static lh_status fill_region(seeder *s, const lh_region *region, lh_error *err) {
  if (region->mesh && suits(s, region->mesh)) {
    for (size_t i = 0; i < region->mesh->nodes; i++)
      LH_TRY(offer(s, region, lh_vectors(region->mesh->point.at)[i], margin / 2 * s->h, err));
    return LH_OK;
  }
  double min[3], max[3];
  lh_shape_bounds(region->shape, min, max);
  lh_vec2 size = {max[0] - min[0], max[1] - min[1]};
  int columns = (int)lh_max(1, round(size.x / s->h)),
      rows = (int)lh_max(1, round(size.y / (s->h * sqrt(3) / 2)));
  for (int row = 0; row <= rows; row++)
    for (int column = 0; column <= columns; column++) {
      lh_vec2 point = {min[0] + size.x * (column + (row % 2) / 2.0) / columns,
                       min[1] + size.y * row / rows};
      LH_TRY(offer(s, region, point, margin * s->h, err));
    }
  return LH_OK;
}

/* Gives the nodes the mass of the exact outline, by their areas. */
static lh_status weigh(seeder *s, double density, lh_error *err) {
  lh_pfem_state *state = s->state;
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, (size_t)*state->meshed_nodes, err));
  LH_TRY(lh_lump_areas(s->u, state, err));
  double meshed = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) meshed += s->u->area.at[i];
  if (s->area == 0) return lh_fail(err, LH_BAD_INPUT, "the fluid's shape is empty");
  if (meshed < 0.98 * s->area || s->area < s->h * s->h / 2)
    return lh_fail(err, LH_BAD_INPUT,
                   "the fluid's shape is too small or thin for a spacing of %g m; use a finer one",
                   s->h);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    state->volume[i] = s->u->area.at[i] * (s->area / meshed);
    state->mass[i] = density * state->volume[i];
  }
  return LH_OK;
}

/* A circle's outline is a polygon, so the centre of a thin cell may miss its region. */
static int material_of(const seeder *s, int cell) {
  const lh_vec2 *x = lh_vectors(s->state->position);
  const int *node = lh_cell_nodes(s->state, cell);
  lh_vec2 centre = lh_mix(lh_mix(x[node[0]], x[node[1]], 0.5), x[node[2]], 1.0 / 3);
  const lh_region *region = region_at(s, centre);
  for (int k = 0; k < 3 && !region; k++) region = region_at(s, lh_mix(centre, x[node[k]], 1.5));
  return region ? region->material : s->regions[s->count - 1].material;
}

static lh_status give_materials(seeder *s, lh_error *err) {
  const lh_materials *materials = &s->u->pfem->materials;
  for (int c = 0; c < lh_cell_count(s->state); c++)
    lh_cell_renew(materials, s->state, c, material_of(s, c));
  lh_mark_nodes(materials, s->state);
  LH_TRY(lh_part_solids(s->u, s->state, err));
  LH_TRY(lh_solids_clamp(s->u->pfem, s->state, err));
  lh_unpin_solids(s->u, s->state);
  return lh_weigh_materials(s->u->pfem, s->state, s->count, s->regions, err);
}

static lh_status seed(seeder *s, double density, lh_error *err) {
  measure_regions(s);
  LH_TRY(lh_store_resize(&s->state->store, LH_AT_CELL, 0, err));
  LH_TRY(draw_plan(s, err));
  LH_TRY(trace_outline(s, err));
  for (size_t r = 0; r < s->count; r++) LH_TRY(fill_region(s, &s->regions[r], err));
  LH_TRY(lh_remesh(s->u, s->state, 0, err));
  LH_TRY(weigh(s, density, err));
  return lh_is_mixed(s->state) ? give_materials(s, err) : LH_OK;
}

lh_status lh_seed(lh_upkeep *u, lh_pfem_state *state, double density, size_t count,
                  const lh_region *regions, lh_error *err) {
  seeder s = {.u = u, .state = state, .count = count, .regions = regions, .h = u->options->spacing};
  lh_status status = seed(&s, density, err);
  lh_arrangement_release(&s.plan);
  lh_box_tree_release(&s.outline_tree);
  LH_FREE(s.coordinates.at, s.queue.at, s.node_at.at, s.node_of.at, s.wet.at);
  return status;
}
