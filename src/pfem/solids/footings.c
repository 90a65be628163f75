/* What a node of a solid faces. */
#include "pfem/solver.h"

/* All in spacings. A node is over a facet that it misses by these: a wall's, and a solid's. */
static const double WALL_MARGIN = 1e-9, SKIN_MARGIN = 0.02;
/* A node that comes to a wall's edge this far behind its face is led over it. */
static const double HIGHEST_SILL = 0.05;
/* The deepest overlap of solids. Parts that began within the last of each other may be the two
 * sides of something thin, and count only until the second. */
static const double DEEPEST = 0.4, SHALLOW = 0.02, NEIGHBOURS = 3;
static const double CLAMPING = 2e-3, CLAMP_MARGIN = 0.02;
static const double FLUSH = 1e-6;
static const double SAME_PLANE = 0.995; /* the cosine between two facets that count as one */

/* A facet, measured from the node. */
typedef struct {
  int dimension;
  lh_vec3 x[3], area;
} target;

/* Sets the weights under a point, and returns how far (m) that is beyond the facet's sides. */
static double project(const target *t, lh_vec3 point, double weight[3]) {
  double aside = 0, sum = 0;
  weight[2] = 0;
  for (int k = 0; k < t->dimension; k++) {
    lh_vec3 next = t->x[(k + 1) % t->dimension];
    lh_vec3 side = t->dimension == 2 ? (lh_vec3){0, 0, k ? -1 : 1}
                                     : lh_scale3(0.5, lh_sub3(t->x[(k + 2) % 3], next));
    lh_vec3 slope = lh_scale3(1 / lh_square3(t->area), lh_cross3(t->area, side));
    double own = lh_inner3(slope, lh_sub3(point, next));
    aside = lh_max(aside, -own / lh_length3(slope));
    sum += weight[k] = lh_max(own, 0);
  }
  for (int k = 0; k < 3; k++) weight[k] /= sum;
  return aside;
}

/* Begins a footing with the facet's own normal. False if it has no area. */
static bool aim(const lh_pfem *pfem, const lh_pfem_state *state, int node, lh_footing *foot,
                target *t) {
  lh_vec3 origin = lh_row(state, state->position, node);
  t->dimension = state->store.dimension;
  for (int k = 0; k < 3; k++)
    t->x[k] = lh_sub3(foot->wall < 0 ? lh_row(state, state->position, foot->corner[k])
                                     : pfem->fence.now.at[foot->corner[k]],
                      origin);
  t->area = lh_facet_area(t->dimension, t->x);
  foot->normal = lh_unit3(t->area), foot->gap = -lh_inner3(foot->normal, t->x[0]);
  return lh_square3(t->area) > 0;
}

static void turn_over(lh_footing *foot) {
  foot->normal = lh_scale3(-1, foot->normal), foot->gap = -foot->gap;
}

/* Whether the node is over the facet, or will be after a time (s) at the present velocities. */
static bool comes_over(const lh_pfem_state *state, int node, const target *t, double margin,
                       double time, lh_footing *foot) {
  if (project(t, (lh_vec3){0}, foot->weight) <= margin) return true;
  lh_solid_contact contact = {.node = node, .foot = *foot};
  lh_vec3 u = lh_contact_velocity(state, &contact, state->velocity, state->wall_velocity);
  double weight[3];
  foot->is_ahead = true;
  return project(t, lh_scale3(time, u), weight) <= margin;
}

static lh_footing on_wall(const lh_fence *fence, int facet) {
  const lh_fence_facet *f = &fence->facets.at[facet];
  return (lh_footing){facet, f->wall, .corner = {f->vertex[0], f->vertex[1], f->vertex[2]}};
}

/* A node is on its own side of a wall that it is over, since no move can take it across. */
static bool try_wall(const lh_pfem *pfem, const lh_pfem_state *state, int node, double time,
                     lh_footing *foot) {
  double h = pfem->options.spacing;
  target t;
  if (!aim(pfem, state, node, foot, &t) ||
      !comes_over(state, node, &t, WALL_MARGIN * h, time, foot))
    return false;
  if (foot->gap < 0) turn_over(foot);
  if (!foot->is_ahead || lh_skin_faces(&pfem->solids.skin, node, foot->normal)) return true;
  turn_over(foot);
  return foot->gap > -HIGHEST_SILL * h && lh_skin_faces(&pfem->solids.skin, node, foot->normal);
}

static bool began_together(const lh_pfem *pfem, const lh_pfem_state *state, int a, int b) {
  lh_vec3 apart = lh_sub3(lh_row_difference(state, state->position, a, b),
                          lh_row_difference(state, state->displacement, a, b));
  return state->touches[a] & state->touches[b] & pfem->materials.solids &&
         lh_length3(apart) < NEIGHBOURS * lh_spacing_of(&pfem->options, state, a, b);
}

/* Whether a cell joins the node to a corner of the facet, as across a crumb of soil whose parts
 * began far apart. */
static bool is_joined(const lh_pfem *pfem, const lh_pfem_state *state, int node,
                      const lh_footing *foot) {
  const lh_topology *topology = &pfem->topology;
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int cell = topology->corners.at[k] / lh_corner_count(state), shared = 0;
    for (int j = 0; j < lh_corner_count(state); j++)
      for (int a = 0; a < state->store.dimension; a++)
        shared += lh_corners_of(state, cell)[j] == foot->corner[a];
    if (shared > 0 && lh_cell_is_solid(&pfem->materials, state, cell)) return true;
  }
  return false;
}

static bool try_skin(const lh_pfem *pfem, const lh_pfem_state *state, int node, double time,
                     lh_footing *foot) {
  double h = pfem->options.spacing;
  target t;
  if (foot->corner[0] == node || foot->corner[1] == node || foot->corner[2] == node ||
      !aim(pfem, state, node, foot, &t) || foot->gap < -DEEPEST * h ||
      !lh_skin_faces(&pfem->solids.skin, node, foot->normal) ||
      !comes_over(state, node, &t, SKIN_MARGIN * h, time, foot))
    return false;
  if (foot->is_ahead && foot->gap < -HIGHEST_SILL * h) return false;
  bool pressed = lh_inner3(lh_row(state, state->contact_force, node), foot->normal) > 0;
  if (foot->gap > -SHALLOW * h) return true;
  return !is_joined(pfem, state, node, foot) &&
         (pressed || !began_together(pfem, state, node, foot->corner[0]));
}

/* An order that does not depend on the shape of a search tree. */
static bool precedes(const lh_footing *a, const lh_footing *b) {
  if (a->is_ahead != b->is_ahead) return b->is_ahead;
  if (a->gap != b->gap) return a->gap < b->gap;
  return a->wall != b->wall ? a->wall < b->wall : a->facet < b->facet;
}

static lh_status insert(lh_solid_contacts *contacts, lh_footing foot, lh_error *err) {
  LH_TRY(LH_PUSH(contacts->found, foot, err));
  lh_footing *found = contacts->found.at;
  for (size_t k = contacts->found.count - 1; k > 0 && precedes(&foot, &found[k - 1]); k--)
    found[k] = found[k - 1], found[k - 1] = foot;
  return LH_OK;
}

/* Whether a facet that lies ahead does not rise above one that the node is over, as at a convex
 * bend. */
static bool is_hidden(const lh_pfem *pfem, const lh_pfem_state *state, int node, lh_footing ahead,
                      const lh_footing *over) {
  target t;
  (void)aim(pfem, state, node, &ahead, &t);
  for (int k = 0; k < t.dimension; k++)
    if (over->gap + lh_inner3(t.x[k], over->normal) > FLUSH * pfem->options.spacing) return false;
  return true;
}

/* Whether a facet only grazes the node, and ends at one that leads the node past it. */
static bool is_sill(const lh_pfem *pfem, int node, const lh_footing *foot) {
  const lh_solid_contacts *contacts = &pfem->solids.contacts;
  for (const lh_footing *ahead = foot + 1; ahead < contacts->found.at + contacts->found.count;
       ahead++)
    if (ahead->is_ahead && ahead->wall == foot->wall && ahead->gap < FLUSH * pfem->options.spacing)
      return !lh_skin_faces(&pfem->solids.skin, node, foot->normal);
  return false;
}

static void drop_needless(lh_pfem *pfem, const lh_pfem_state *state, int node) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  lh_footing *found = contacts->found.at;
  size_t kept = 0;
  for (size_t k = 0; k < contacts->found.count; k++) {
    bool is_needed = !is_sill(pfem, node, &found[k]);
    for (size_t j = 0; j < kept && is_needed; j++) {
      bool follows = found[k].is_ahead && !found[j].is_ahead;
      if (follows && is_hidden(pfem, state, node, found[k], &found[j])) is_needed = false;
      if (!follows || found[k].wall < 0)
        is_needed &= lh_inner3(found[k].normal, found[j].normal) < SAME_PLANE;
    }
    if (is_needed) found[kept++] = found[k];
  }
  contacts->found.count = kept;
}

static lh_box box_round(const lh_pfem_state *state, int node, double reach) {
  lh_vec3 x = lh_row(state, state->position, node);
  lh_box box = lh_box_round(1, &x);
  lh_box_widen(&box, state->store.dimension, reach);
  return box;
}

lh_status lh_find_footings(lh_pfem *pfem, const lh_pfem_state *state, int node, bool walls,
                           double reach, double time, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  const lh_skin *skin = &pfem->solids.skin;
  contacts->found.count = 0;
  lh_search search = lh_search_in(&pfem->fence.tree, box_round(state, node, reach));
  for (int f; walls && (f = lh_search_next(&search)) >= 0;) {
    lh_footing foot = on_wall(&pfem->fence, f);
    if (try_wall(pfem, state, node, time, &foot) && foot.gap < reach)
      LH_TRY(insert(contacts, foot, err));
  }
  search = lh_search_in(&skin->tree,
                        box_round(state, node, lh_max(reach, DEEPEST * pfem->options.spacing)));
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    const int *corner = skin->facets.at[f].node;
    lh_footing foot = {f, -1, .corner = {corner[0], corner[1], corner[2]}};
    if (try_skin(pfem, state, node, time, &foot) && foot.gap < reach)
      LH_TRY(insert(contacts, foot, err));
  }
  drop_needless(pfem, state, node);
  return LH_OK;
}

lh_footing lh_clamp_footing(const lh_pfem *pfem, const lh_pfem_state *state, int node) {
  double h = pfem->options.spacing, least = CLAMP_MARGIN * h;
  lh_footing best = {.facet = -1};
  lh_search search = lh_search_in(&pfem->fence.tree, box_round(state, node, least));
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    lh_footing foot = on_wall(&pfem->fence, f);
    const lh_fence_wall *wall = &pfem->fence.walls.at[foot.wall];
    target t;
    if (wall->slip || wall->closed || !isinf(wall->friction) || !aim(pfem, state, node, &foot, &t))
      continue;
    if (foot.gap < 0) turn_over(&foot);
    double aside = project(&t, (lh_vec3){0}, foot.weight);
    if (foot.gap < CLAMPING * h && (aside < least || (aside == least && f < best.facet)))
      best = foot, least = aside;
  }
  return best;
}

double lh_node_friction(const lh_materials *materials, const lh_pfem_state *state, int node) {
  double friction = INFINITY;
  for (int m = 0; m < materials->count; m++)
    if ((state->touches[node] & materials->solids) >> m & 1)
      friction = lh_min(friction, materials->at[m].friction);
  return friction;
}
