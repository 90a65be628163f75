#include "mpm/nearby.h"

#include "material/moving.h"

/* A point of a lattice that starts on a wall must touch it, despite rounding. */
static const double SLACK = 1.02;
/* A point that also stands for part of a neighbour's box is up to this much larger. */
static const double LARGEST = 1.5;
/* A box reaches up to this much further in one direction than in another. */
static const double DIAGONAL = 1.74;
/* In reaches: the depth at which a contact has its full strength. */
static const double FULL = 0.019;

typedef struct {
  const lh_substep *step;
  const lh_batch *b;
  const lh_addition *addition;
  lh_nearby *nearby;
  int dimension;
  bool found;
} search;

LH_INLINE lh_vec3 place_of(const search *s, int l) {
  return (lh_vec3){s->b->place[0][l], s->b->place[1][l], s->dimension == 3 ? s->b->place[2][l] : 0};
}

/* Half the extent of a point's box along a normal. */
LH_INLINE double half_extent(const lh_addition *addition, lh_vec3 n) {
  const double *size = addition->size;
  return SLACK / 2 * (fabs(n.x) * size[0] + fabs(n.y) * size[1] + fabs(n.z) * size[2]);
}

LH_INLINE bool clings(const search *s, const lh_mpm_wall *wall) {
  return s->step->mpm->has_fluid && isinf(wall->friction) &&
         lh_moving_is_fluid(&s->addition->given.law);
}

LH_INLINE double reach_of(const search *s, int l, lh_vec3 normal) {
  const double *size = s->addition->size;
  double usual = s->addition->given.law.density * size[0] * size[1];
  if (s->dimension == 3) usual *= size[2];
  double larger = lh_clamp(s->step->state->mass[s->b->row[l]] / usual, 1, LARGEST);
  return larger * half_extent(s->addition, normal);
}

/* The strength that a nearer contact leaves another. That is 1 if they are equally near, and 0 once
 * the other's foot lies in or behind the nearer surface, as the edge of the next facet does. */
LH_INLINE double exposure(const search *s, const lh_contact *near, const lh_contact *far) {
  double cosine = lh_inner3(near->normal, far->normal);
  if (cosine <= 0) return 1;
  double distance = near->gap + s->step->mpm->walls.at[near->wall].radius;
  double range = (1 - cosine) * distance, left = range - cosine * (far->gap - near->gap);
  return left > 1e-9 * near->reach && range > 0 ? left / range : 0;
}

LH_INLINE void keep(search *s, int l, lh_contact contact) {
  lh_contact *list = s->nearby->at[l];
  int count = s->nearby->count[l], kept = 0, farthest = 0;
  for (int k = 0; k < count; k++)
    if (list[k].gap <= contact.gap)
      contact.strength = lh_min(contact.strength, exposure(s, &list[k], &contact));
  if (contact.strength == 0) return;
  for (int k = 0; k < count; k++) {
    if (list[k].gap > contact.gap)
      list[k].strength = lh_min(list[k].strength, exposure(s, &contact, &list[k]));
    if (list[k].strength == 0) continue;
    list[kept] = list[k];
    if (list[kept].gap > list[farthest].gap) farthest = kept;
    kept++;
  }
  if (kept < LH_MOST_CONTACTS)
    list[kept++] = contact;
  else if (contact.gap < list[farthest].gap)
    list[farthest] = contact;
  s->nearby->count[l] = kept, s->found = true;
}

LH_INLINE void try_point(search *s, int l, int w, int f, lh_vec3 facing) {
  const lh_mpm_wall *wall = &s->step->mpm->walls.at[w];
  lh_vec3 corner[4] = {{0}};
  int corners = lh_facet_set_corners(&wall->mesh, wall->place.at, f, place_of(s, l), corner);
  lh_foothold foot = wall->is_plane ? lh_facet_project(corners, corner)
                     : corners == 3 ? lh_triangle_nearest(corner[0], corner[1], corner[2])
                                    : lh_facet_nearest(corners, corner);
  lh_contact contact = {.wall = w, .facet = f, .strength = 1};
  contact.gap = wall->is_plane ? lh_inner3(foot.way, facing) : lh_length3(foot.way);
  contact.normal =
      wall->is_plane || contact.gap == 0 ? facing : lh_scale3(1 / contact.gap, foot.way);
  contact.gap -= wall->radius;
  contact.clings = clings(s, wall);
  contact.reach = reach_of(s, l, contact.normal) * (contact.clings ? LH_CLINGING_REACH : 1);
  /* A face that is out of reach must still hide its edges, which a box's corner would reach. */
  if (!(contact.gap < (wall->is_plane ? 1 : DIAGONAL) * contact.reach)) return;
  for (int k = 0; k < 4; k++) contact.weight[k] = foot.weight[k];
  keep(s, l, contact);
}

/* Tries the points in a box whose height along a normal is between two (m). */
LH_INLINE void try_slab(search *s, int w, int f, lh_vec3 n, double low, double high,
                        const lh_box *box) {
  const lh_batch *b = s->b;
  const double *z = s->dimension == 3 ? b->place[2] : (const double[LH_BATCH]){0};
  int64_t inside[LH_BATCH], any = 0;
#pragma omp simd simdlen(LH_GROUP) reduction(| : any)
  for (int l = 0; l < b->lanes; l++) {
    double x = b->place[0][l], y = b->place[1][l], height = n.x * x + n.y * y + n.z * z[l];
    inside[l] = (height > low) & (height < high) & (x >= box->min[0]) & (x <= box->max[0]) &
                (y >= box->min[1]) & (y <= box->max[1]) & (z[l] >= box->min[2]) &
                (z[l] <= box->max[2]);
    any |= inside[l];
  }
  for (int l = 0; any && l < b->count; l++)
    if (inside[l]) try_point(s, l, w, f, n);
}

LH_INLINE void try_facet(search *s, int w, int f, double margin) {
  const lh_mpm_wall *wall = &s->step->mpm->walls.at[w];
  lh_vec3 corner[4] = {{0}};
  int corners = lh_facet_set_corners(&wall->mesh, wall->place.at, f, (lh_vec3){0}, corner);
  lh_vec3 n = corners < s->dimension ? (lh_vec3){0} : lh_facet_normal(corners, corner);
  double low = INFINITY, high = -INFINITY;
  for (int k = 0; k < corners; k++)
    low = lh_min(low, lh_inner3(n, corner[k])), high = lh_max(high, lh_inner3(n, corner[k]));
  lh_box box = wall->mesh.tree.boxes.at[f];
  lh_box_widen(&box, s->dimension, wall->is_plane ? INFINITY : margin);
  double thickness = lh_square3(n) > 0 ? LARGEST * half_extent(s->addition, n) + wall->radius : 1;
  try_slab(s, w, f, n, wall->is_plane ? -INFINITY : low - thickness, high + thickness, &box);
}

/* Drops the contacts that are out of reach, and weakens the shallow ones. */
LH_INLINE void fade(lh_nearby *nearby, int l) {
  int kept = 0;
  for (int k = 0; k < nearby->count[l]; k++) {
    lh_contact *contact = &nearby->at[l][k];
    contact->strength *= lh_min((contact->reach - contact->gap) / (FULL * contact->reach), 1);
    if (contact->strength > 0) nearby->at[l][kept++] = *contact;
  }
  nearby->count[l] = kept;
}

LH_INLINE lh_box box_around(const search *s) {
  lh_box box = {{0}, {0}};
  for (int k = 0; k < s->dimension; k++) {
    double low = INFINITY, high = -INFINITY;
#pragma omp simd simdlen(LH_GROUP) reduction(min : low) reduction(max : high)
    for (int l = 0; l < s->b->lanes; l++)
      low = lh_min(low, s->b->place[k][l]), high = lh_max(high, s->b->place[k][l]);
    box.min[k] = low, box.max[k] = high;
  }
  return box;
}

LH_VECTORISED bool lh_mpm_find_nearby(const lh_substep *step, const lh_batch *b,
                                      lh_nearby *nearby) {
  const lh_mpm *mpm = step->mpm;
  search s = {step, b, lh_mpm_addition(mpm, step->state, b->part), nearby, lh_mpm_dimension(mpm),
              false};
  lh_fill(nearby->count, 0, sizeof nearby->count);
  lh_box around = box_around(&s);
  double usual = LARGEST * SLACK / 2 * lh_length3(lh_load3(s.addition->size, 3));
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    const lh_mpm_wall *wall = &mpm->walls.at[w];
    double widest = usual * (clings(&s, wall) ? LH_CLINGING_REACH : 1);
    lh_box box = around;
    lh_box_widen(&box, s.dimension, wall->is_plane ? INFINITY : widest + wall->radius);
    lh_search facets = lh_search_in(&wall->mesh.tree, box);
    for (int f; (f = lh_search_next(&facets)) >= 0;) try_facet(&s, w, f, widest + wall->radius);
  }
  for (int l = 0; s.found && l < b->count; l++) fade(nearby, l);
  return s.found;
}
