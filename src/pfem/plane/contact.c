#include "pfem/plane/contact.h"

/* In spacings: how far a node that slides off a wall looks for one that continues it, and how far
 * closing walls may squirt a node. */
static const double handover_reach = 0.2, longest_squirt = 4;
/* In spacings: a segment that ends this near a wall stands on it. */
static const double standing_gap = 1e-3;
enum { MOST_BOUNCES = 8 };

/* Whether a smooth way of less than `reach` (m) leads from one side to the other. A patch can also
 * come round to meet itself at a corner, and there it must stop a node like any other wall. */
static bool lead_together(const lh_walls *walls, lh_side a, lh_side b, double reach) {
  if (!a) return false;
  const lh_segment *one = lh_side_segment(walls, a), *other = lh_side_segment(walls, b);
  if (one->patch != other->patch) return false;
  double between =
      lh_max(one->station[0], other->station[0]) - lh_min(one->station[1], other->station[1]);
  double across =
      lh_max(one->station[1], other->station[1]) - lh_min(one->station[0], other->station[0]);
  return lh_min(between, one->circuit - across) < reach;
}

static bool slides_on(const lh_walls *walls, const lh_contact *contact, lh_side side,
                      double reach) {
  return lead_together(walls, contact->side[0], side, reach) ||
         lead_together(walls, contact->side[1], side, reach);
}

static double sliding_reach(const lh_walls *walls, lh_vec2 from, lh_vec2 to) {
  return 2 * (walls->spacing + lh_distance(from, to));
}

/* How far a point is clear of a side's line, beyond the stand-off. */
static double clearance(const lh_walls *walls, lh_side side, lh_vec2 point) {
  return lh_inner(lh_sub(point, lh_side_end(walls, side, 0)), lh_side_normal(walls, side)) -
         walls->stand_off;
}

/* The end of its segment that the point lies beyond, or -1. */
static int end_passed(const lh_walls *walls, lh_side side, lh_vec2 point, double margin) {
  lh_vec2 a = lh_side_end(walls, side, 0), b = lh_side_end(walls, side, 1);
  double length = lh_distance(a, b), along = lh_foot(a, b, point) * length;
  return along < -margin ? 0 : along > length + margin ? 1 : -1;
}

/* Follows a patch to the segment under the point, and returns the point's place on it. */
static lh_vec2 slide(const lh_walls *walls, lh_side *side, lh_vec2 point) {
  lh_side previous = 0;
  for (size_t walked = 0; walked < walls->segments.count; walked++) {
    int end = end_passed(walls, *side, point, 0);
    if (end < 0) break;
    lh_side next = (*side > 0 ? 1 : -1) * lh_side_segment(walls, *side)->next[end];
    if (!next) break;
    if (next == previous) /* over the vertex between the two */
      return lh_along(lh_side_end(walls, *side, end), walls->stand_off,
                      lh_side_normal(walls, *side));
    previous = *side;
    *side = next;
  }
  return lh_along(point, -clearance(walls, *side, point), lh_side_normal(walls, *side));
}

/* Puts the point on every side that it touches. Returns false if they leave it no room. */
static bool settle(const lh_walls *walls, lh_side side[2], lh_vec2 *point) {
  if (side[0]) *point = slide(walls, &side[0], *point);
  for (int pass = 0; side[1] && pass < 3; pass++) {
    (void)slide(walls, &side[1], *point);
    lh_vec2 first = lh_side_normal(walls, side[0]), second = lh_side_normal(walls, side[1]);
    if (lh_inner(first, second) > LH_SMOOTH_COSINE) { /* no corner: the newer side is enough */
      side[1] = 0;
      break;
    }
    double shift = -clearance(walls, side[1], *point) / lh_cross(first, second);
    if (!(fabs(shift) < longest_squirt * walls->spacing)) return false;
    *point = slide(walls, &side[0], lh_along(*point, shift, lh_left(first)));
  }
  return true;
}

/* A segment and a node at one moment of the move, all relative to the segment's first end. */
typedef struct {
  lh_vec2 along, node;
} encounter;

static encounter encounter_at(encounter before, encounter after, double t) {
  return (encounter){lh_mix(before.along, after.along, t), lh_mix(before.node, after.node, t)};
}

/* The moment, from 0 to 1, at which a node that changes sides is on the segment's line. */
static double crossing_time(encounter before, encounter after, double sign) {
  double early = 0, late = 1;
  for (int halving = 0; halving < 52; halving++) {
    double t = (early + late) / 2;
    encounter now = encounter_at(before, after, t);
    *(sign * lh_cross(now.along, now.node) > 0 ? &early : &late) = t;
  }
  return early;
}

/* How far past an end segment s still stops a node. A node on a turning wall strays from it during
 * a move, and must not slip round the foot of a segment that stands on that wall. */
static double overhang(const lh_walls *walls, const lh_contact *contact, int s, int end) {
  double tolerance = standing_gap * walls->spacing;
  for (int k = 0; k < 2 && contact->side[k] && !contact->pin; k++) {
    double foot = clearance(walls, contact->side[k], lh_side_end(walls, s + 1, end));
    double head = clearance(walls, contact->side[k], lh_side_end(walls, s + 1, 1 - end));
    double rise = lh_cross(lh_side_normal(walls, contact->side[k]), lh_side_normal(walls, s + 1));
    bool stands = fabs(foot) < tolerance && head > foot && fabs(rise) > tolerance / walls->spacing;
    if (stands &&
        end_passed(walls, contact->side[k], lh_side_end(walls, s + 1, end), tolerance) < 0)
      return walls->spacing;
  }
  return walls->stand_off / 16;
}

/* The side of segment s that a node meets before *time, if any; *time becomes that moment. */
static lh_side meet(const lh_walls *walls, const lh_contact *contact, int s, lh_vec2 from,
                    lh_vec2 to, double *time) {
  const int *v = walls->segments.at[s].vertex;
  encounter before = {lh_sub(walls->from.at[v[1]], walls->from.at[v[0]]),
                      lh_sub(from, walls->from.at[v[0]])};
  encounter after = {lh_sub(walls->to.at[v[1]], walls->to.at[v[0]]),
                     lh_sub(to, walls->to.at[v[0]])};
  double sign = lh_cross(before.along, before.node) >= 0 ? 1 : -1;
  double length = lh_length(after.along), height = sign * lh_cross(after.along, after.node);
  if (height >= walls->stand_off / 2 * length) return 0;
  double t = height > 0 ? 1 : crossing_time(before, after, sign);
  encounter then = encounter_at(before, after, t);
  double along = lh_foot((lh_vec2){0, 0}, then.along, then.node) * length;
  if (t >= *time || along < -overhang(walls, contact, s, 0) ||
      along > length + overhang(walls, contact, s, 1))
    return 0;
  *time = t;
  return sign > 0 ? s + 1 : -(s + 1);
}

/* The first side met on the way, leaving out the stretches that the node slides on. */
static lh_side first_met(const lh_walls *walls, lh_vec2 from, lh_vec2 to, const lh_contact *before,
                         const lh_contact *now) {
  lh_side first = 0;
  double time = 2;
  lh_search search = lh_search_in(&walls->tree, lh_box_around(from, to, 0));
  for (int s; (s = lh_search_next(&search)) >= 0;) {
    double reach = sliding_reach(walls, from, to);
    if (slides_on(walls, before, s + 1, reach) || slides_on(walls, now, s + 1, reach)) continue;
    lh_side side = meet(walls, now, s, from, to, &time);
    if (side) first = side;
  }
  return first;
}

/* Among three walls a node must give up one of its sides. This is that side if it is now behind it.
 */
static lh_side side_crossed(const lh_walls *walls, lh_side side, const lh_contact *now,
                            lh_vec2 from, lh_vec2 point) {
  if (!side || slides_on(walls, now, side, sliding_reach(walls, from, point))) return 0;
  (void)slide(walls, &side, point);
  bool is_behind = clearance(walls, side, point) < -walls->stand_off / 2;
  return is_behind && end_passed(walls, side, point, 0) < 0 ? side : 0;
}

/* Lets go of the sides that the node has slid off, or hands it to a wall that continues them. */
static void leave_ends(const lh_walls *walls, lh_side side[2], lh_vec2 *point) {
  for (int k = 1; k >= 0; k--) {
    if (!side[k] || end_passed(walls, side[k], *point, walls->stand_off / 2) < 0) continue;
    lh_vec2 normal = lh_side_normal(walls, side[k]);
    lh_side next = lh_walls_facing(walls, *point, normal, handover_reach * walls->spacing);
    bool continues = next && !side[1] && end_passed(walls, next, *point, 0) < 0 &&
                     clearance(walls, next, *point) > -walls->stand_off;
    if (continues) {
      side[0] = next;
      *point = slide(walls, &side[0], *point);
    } else {
      side[k] = k == 0 ? side[1] : 0;
      side[1] = 0;
    }
  }
}

bool lh_contact_move(const lh_walls *walls, lh_vec2 *position, lh_contact *contact,
                     lh_vec2 target) {
  lh_contact now = *contact;
  if (now.pin)
    target = lh_corner_position(walls, (lh_corner){now.pin - 1, {now.side[0], now.side[1]}});
  for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
    if (!now.pin && now.side[0] && !settle(walls, now.side, &target)) return false;
    lh_side met = first_met(walls, *position, target, contact, &now);
    for (int k = 0; k < 2 && !met && !contact->pin; k++)
      met = side_crossed(walls, contact->side[k], &now, *position, target);
    if (!met) {
      if (!now.pin && now.side[0]) leave_ends(walls, now.side, &target);
      *position = target;
      *contact = now;
      return true;
    }
    now = (lh_contact){.side = {met, now.pin ? 0 : now.side[0]}};
  }
  return false;
}

bool lh_walls_between(const lh_walls *walls, lh_vec2 a, lh_vec2 b) {
  const lh_contact none = {{0, 0}, 0};
  return first_met(walls, a, b, &none, &none) != 0;
}
