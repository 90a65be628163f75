/* The first nodes: a body-centred cubic lattice, whose Delaunay cells are all well shaped,
 * stretched to fit the regions' box. Where its edges leave the fluid or meet a wall, the boundary
 * gets a node (after Labelle and Shewchuk 2007). Each solid has a lattice of its own. */
#include "pfem/space/creases.h"

/* In spacings: the lattice keeps this far within the box, and nodes this far apart. */
static const double INSET = 1e-6, CLEARANCE = 0.52;
static const double COARSE_CLEARANCE =
    1; /* added for each length by which the spacing is coarser */
/* In spacings: a region that ends this near to a wall is taken to reach it. */
static const double WALL_REACH = 0.05;
static const double SOLID_CLEARANCE = 0.3; /* spacings from a solid to a node of fluid */
static const double CREASE_CLEARANCE = 0.7;
/* A region that ends less than this far beyond a wall is taken to end there. */
static const double OVERSHOOT = 0.25;
static const double STEEP =
    0.3; /* the cosine of a slope, above which shallow fluid may lie on it */
enum { WAYS = 14 };
/* The order in which candidates become nodes. Sites on the boundary come before ENDS. */
enum { CORNERS, CREASES, SHORE, ENDS = SHORE + WAYS + 1, INNER, RANKS };

typedef struct {
  lh_space *space;
  lh_regions regions;
  lh_regions own;       /* those that this lattice fills: one solid, or all the fluids */
  lh_vec3 origin, half; /* m: the first site, and half of a lattice cell */
  int count[3];         /* of halves along each axis */
  lh_vec3s points;      /* candidates */
  lh_ints rank;         /* of each */
  lh_tangents tangents;
  lh_ints start, order;
} lattice;

static lh_vec3 site_of(const lattice *l, const int at[3]) {
  return (lh_vec3){l->origin.x + at[0] * l->half.x, l->origin.y + at[1] * l->half.y,
                   l->origin.z + at[2] * l->half.z};
}

static void fit_box(lattice *l) {
  double h = l->space->pfem.options.spacing, origin[3], half[3];
  lh_box box = lh_box_empty(3);
  for (size_t r = 0; r < l->own.count; r++) {
    lh_box own;
    lh_shape_bounds(l->own.at[r].shape, own.min, own.max);
    lh_box_add_box(&box, &own);
  }
  for (int k = 0; k < 3; k++) {
    double length = box.max[k] - box.min[k] - 2 * INSET * h;
    l->count[k] = 2 * (int)lh_max(1, round(length / (cbrt(2) * h))); /* two sites to a cell */
    origin[k] = box.min[k] + INSET * h, half[k] = length / l->count[k];
  }
  l->origin = lh_load3(origin, 3), l->half = lh_load3(half, 3);
}

static bool fills(const lattice *l, lh_vec3 point) {
  return lh_regions_contain(l->own, point) &&
         !lh_regions_contain((lh_regions){(size_t)(l->own.at - l->regions.at), l->regions.at},
                             point);
}

static lh_status add_candidate(lattice *l, lh_vec3 point, int rank, lh_error *err) {
  LH_TRY(LH_PUSH(l->points, point, err));
  return LH_PUSH(l->rank, rank, err);
}

/* As where a round region is given for a vessel with flat facets. */
static bool is_beyond_wall(const lattice *l, lh_vec3 site) {
  double h = l->space->pfem.options.spacing;
  lh_grip grip = lh_grip_near(&l->space->panels, site, OVERSHOOT * h, NULL);
  for (const lh_foot3 *foot = grip.foot; foot < grip.foot + grip.count; foot++) {
    lh_vec3 on_wall = lh_along3(site, -foot->height, foot->normal);
    if (!lh_regions_contain(l->regions, lh_along3(on_wall, OVERSHOOT * h, foot->normal)) &&
        lh_regions_contain(l->regions, lh_along3(on_wall, -OVERSHOOT * h, foot->normal)) &&
        lh_inner3(foot->normal, lh_space_gravity(l->space)) >
            -STEEP * lh_pfem_gravity(&l->space->pfem))
      return true;
  }
  return false;
}

/* First come the ends of ways along a face of the box, which are where a level surface meets a
 * wall. A site on the boundary ranks by the number of ways that it blocks, so corners and edges are
 * next. */
static lh_status visit_site(lattice *l, const int at[3], lh_error *err) {
  lh_vec3 site = site_of(l, at), end[WAYS];
  if (!fills(l, site) || is_beyond_wall(l, site)) return LH_OK;
  size_t first_tangent = l->tangents.point.count;
  int ends = 0, blocked = 0, axis_of[WAYS], blocked_axes = 0;
  for (int way = 0; way < WAYS; way++) {
    int next[3] = {at[0], at[1], at[2]};
    for (int k = 0; k < 3; k++)
      next[k] += way < 8 ? (way >> k & 1 ? 1 : -1) : k != (way - 8) / 2 ? 0 : way % 2 ? 2 : -2;
    if (!lh_space_find_end(l->space, l->regions, site, site_of(l, next), &end[ends])) continue;
    LH_TRY(lh_tangents_add(&l->tangents, first_tangent, l->space, l->regions, site,
                           site_of(l, next), end[ends], err));
    if (lh_distance3(site, end[ends]) < 1e-3 * l->space->pfem.options.spacing)
      blocked++, blocked_axes |= way < 8 ? 0 : 1 << (way - 8) / 2;
    else
      axis_of[ends++] = way < 8 ? 0 : 1 << (way - 8) / 2;
  }
  for (int k = 0; k < ends; k++)
    LH_TRY(
        add_candidate(l, end[k], blocked_axes && axis_of[k] & ~blocked_axes ? SHORE : ENDS, err));
  return add_candidate(l, site, blocked ? ENDS - blocked : INNER, err);
}

/* How many faces of the lattice's box a point is on. */
static int box_faces_at(const lattice *l, lh_vec3 point) {
  lh_vec3 low = lh_sub3(point, l->origin), high = lh_sub3(site_of(l, l->count), point);
  double near = 1e-3 * l->space->pfem.options.spacing;
  return (lh_min(low.x, high.x) < near) + (lh_min(low.y, high.y) < near) +
         (lh_min(low.z, high.z) < near);
}

/* The edges and corners of the box have sites already. */
static lh_status add_creases(lattice *l, lh_error *err) {
  LH_TRY(lh_tangents_index(&l->tangents, l->space, err));
  for (int i = 0; i < (int)l->tangents.point.count; i++)
    for (int faces = 2; faces <= 3; faces++) {
      lh_vec3 point;
      if (lh_find_crease(&l->tangents, l->space, l->regions, i, faces, &point) && fills(l, point) &&
          box_faces_at(l, point) < faces)
        LH_TRY(add_candidate(l, point, faces == 3 ? CORNERS : CREASES, err));
    }
  return LH_OK;
}

/* Of a set of materials, those that may share a node of the first. A solid that states a friction
 * shares none with another. */
static int sharers(const lh_materials *materials, int own, int set) {
  for (int m = 0; m < materials->count && materials->at[own].is_solid; m++)
    if (m != own && materials->at[m].is_solid &&
        !(isinf(materials->at[m].friction) && isinf(materials->at[own].friction)))
      set &= ~(1 << m);
  return set;
}

static bool is_near_solid(const lattice *l, lh_vec3 point) {
  double reach = SOLID_CLEARANCE * l->space->pfem.options.spacing;
  for (const lh_region *solid = l->regions.at; solid < l->own.at; solid++)
    if (lh_shape_depth(solid->shape, point, 2 * reach).distance > -reach) return true;
  return false;
}

/* A bit for each material at a candidate, or 0 if it should have no node. Fluid beside a solid gets
 * one only at the waterline, which is then the solid's too. */
static int materials_at(const lattice *l, lh_vec3 point, bool *inner) {
  const lh_materials *materials = &l->space->pfem.materials;
  int own = lh_regions_material(l->regions, point);
  int set = lh_regions_round(l->regions, point, l->space->pfem.options.spacing, inner) | 1 << own;
  if (materials->at[own].is_solid) return sharers(materials, own, set);
  return is_near_solid(l, point) && (*inner || !(set & materials->solids)) ? 0 : set;
}

static lh_status try_node(lattice *l, lh_pfem_state *state, int candidate, lh_error *err) {
  lh_space *space = l->space;
  double h = space->pfem.options.spacing;
  bool inner = l->rank.at[candidate] == INNER;
  lh_vec3 point = lh_settle(&space->panels, l->points.at[candidate], WALL_REACH * h, NULL);
  int set = lh_is_mixed(state) ? materials_at(l, l->points.at[candidate], &inner) : 1;
  int solids = set & space->pfem.materials.solids;
  if (!set) return LH_OK;
  double clearance = (l->rank.at[candidate] == CREASES ? CREASE_CLEARANCE : CLEARANCE) * h +
                     COARSE_CLEARANCE * (lh_spacing_at(&space->pfem.options, point) - h);
  int near[8], count = lh_buckets_find(&space->buckets, lh_vectors3(state->position), point,
                                       clearance, 8, near);
  for (int k = 0; k < count; k++)
    if (lh_panels_hit(&space->panels, point, lh_vectors3(state->position)[near[k]]).panel < 0 &&
        (!solids ||
         state->touches[near[k]] & sharers(&space->pfem.materials, lh_first_material(solids), ~0)))
      return LH_OK;
  size_t node = (size_t)lh_node_count(state);
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, node + 1, err));
  lh_vectors3(state->position)[node] = point;
  if (lh_is_mixed(state)) state->touches[node] = set;
  bool held = lh_grip_at(&space->panels, point).count > 0;
  LH_TRY(LH_PUSH(space->role, held || solids ? LH_ON_WALL : inner ? LH_INNER : LH_ON_SURFACE, err));
  LH_TRY(LH_PUSH(space->surface, (lh_vec3){0}, err));
  return lh_buckets_add(&space->buckets, point, err);
}

static lh_status place_nodes(lattice *l, lh_pfem_state *state, lh_error *err) {
  lh_space *space = l->space;
  l->points.count = l->rank.count = l->tangents.point.count = l->tangents.normal.count = 0;
  fit_box(l);
  for (int at[3] = {0}; at[2] <= l->count[2]; at[2]++)
    for (at[1] = at[2] % 2; at[1] <= l->count[1]; at[1] += 2)
      for (at[0] = at[2] % 2; at[0] <= l->count[0]; at[0] += 2) LH_TRY(visit_site(l, at, err));
  LH_TRY(add_creases(l, err));
  LH_TRY(lh_incidence(RANKS, (lh_cliques){l->rank.count, NULL, l->rank.at}, 1, &l->start, &l->order,
                      err));
  LH_TRY(lh_buckets_reset(&space->buckets, 2 * CLEARANCE * space->pfem.options.spacing,
                          l->points.count, err));
  for (int i = 0; i < lh_node_count(state); i++)
    LH_TRY(lh_buckets_add(&space->buckets, lh_vectors3(state->position)[i], err));
  for (size_t k = 0; k < l->rank.count; k++) LH_TRY(try_node(l, state, l->order.at[k], err));
  return LH_OK;
}

/* The lattice is stretched to the box, so a box thinner than this many spacings would give flat
 * cells. */
static const double THINNEST = 0.25;

static lh_status weigh(lh_space *space, lh_pfem_state *state, lh_regions regions, lh_error *err) {
  const lh_vec3 *x = lh_vectors3(state->position);
  for (size_t r = 0; r < regions.count; r++) {
    int c = 0;
    while (c < lh_cell_count(state) && !lh_regions_contain((lh_regions){1, regions.at + r},
                                                           lh_tet_mean(x, lh_tet_nodes(state, c))))
      c++;
    double min[3], max[3];
    lh_shape_bounds(regions.at[r].shape, min, max);
    double thickness = lh_min(max[0] - min[0], lh_min(max[1] - min[1], max[2] - min[2]));
    if (c == lh_cell_count(state) || thickness < THINNEST * space->pfem.options.spacing)
      return lh_fail(err, LH_BAD_INPUT,
                     "region %zu is too thin or too small for a spacing of %g m; try a finer one",
                     r + 1, space->pfem.options.spacing);
  }
  if (lh_is_mixed(state))
    return lh_weigh_materials(&space->pfem, state, regions.count, regions.at, err);
  lh_pfem_lump(&space->pfem, state, state->volume);
  for (int i = 0; i < lh_node_count(state); i++)
    state->mass[i] = space->pfem.fluid.density * state->volume[i];
  return LH_OK;
}

lh_status lh_space_seed(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                        lh_error *err) {
  lattice l = {.space = lh_space_at(pfem, state), .regions = {count, regions}};
  lh_status status = LH_OK;
  l.space->role.count = l.space->surface.count = 0;
  for (size_t r = 0; r < count && status == LH_OK; r += l.own.count) {
    bool is_solid = pfem->materials.at[regions[r].material].is_solid; /* those come first */
    l.own = (lh_regions){is_solid ? 1 : count - r, regions + r};
    status = place_nodes(&l, state, err);
  }
  LH_FREE(l.points.at, l.rank.at, l.start.at, l.order.at, l.tangents.point.at,
          l.tangents.normal.at);
  LH_TRY(status);
  LH_TRY(lh_space_remesh(l.space, state, l.regions, err));
  LH_TRY(lh_solids_clamp(pfem, state, err));
  return weigh(l.space, state, l.regions, err);
}
