#include "pfem/space/grip.h"

/* Faces within 35 degrees of each other are one smooth wall. */
static const double SMOOTH = 0.82;
/* A face holds a point that is above it, not one that has passed its edge: this is the least share
 * of the distance that is height. */
static const double ABOVE = 0.8;
/* The sine of the narrowest wedge in which a node is held by both sides. */
static const double NARROWEST = 0.1;
static const double TOUCHING = 2; /* stand-offs */
enum { MOST_TURNS = 8 };

static bool add_face(lh_grip *grip, lh_foot3 foot) {
  lh_vec3 rest = lh_grip_free(grip, foot.normal);
  if (grip->count == 3 || lh_square3(rest) < NARROWEST * NARROWEST) return false;
  grip->foot[grip->count] = foot;
  grip->axis[grip->count++] = lh_unit3(rest);
  return true;
}

static int face_like(const lh_foot3 *foot, int count, lh_vec3 normal) {
  int k = 0;
  while (k < count && lh_inner3(foot[k].normal, normal) < SMOOTH) k++;
  return k;
}

bool lh_grip_has(const lh_grip *grip, lh_vec3 normal) {
  return face_like(grip->foot, grip->count, normal) < grip->count;
}

static bool is_aside(const lh_panels *panels, const lh_foot3 *foot) {
  return foot->aside > panels->stand_off / 10;
}

lh_grip lh_grip_near(const lh_panels *panels, lh_vec3 point, double reach, const lh_grip *like) {
  enum { MOST_FACES = 6 };
  double touching = TOUCHING * panels->stand_off;
  lh_foot3 nearest[MOST_FACES];
  int count = 0;
  double least = INFINITY;
  reach = lh_max(reach, touching);
  lh_search search = lh_search_in(&panels->tree, lh_box_of3(point, point, reach));
  for (int p; (p = lh_search_next(&search)) >= 0;) {
    if (fabs(lh_panel_height(panels, p, point)) > reach) continue;
    lh_foot3 foot;
    if (!lh_panel_foot(panels, p, point, reach, &foot)) continue;
    least = lh_min(least, foot.distance);
    if (is_aside(panels, &foot) && foot.height < ABOVE * foot.distance) continue;
    if (like && foot.distance > touching && !lh_grip_has(like, foot.normal)) continue;
    int k = face_like(nearest, count, foot.normal);
    if (k < count ? foot.distance < nearest[k].distance : count < MOST_FACES)
      nearest[k] = foot, count += k == count;
  }
  lh_grip grip;
  grip.count = 0;
  /* Beyond a panel's edge, a nearer wall may stand between: the point could be behind that corner.
   */
  for (int k = 0; k < count; k++)
    if (!is_aside(panels, &nearest[k]) || nearest[k].distance <= least * (1 + 1e-6))
      add_face(&grip, nearest[k]);
  return grip;
}

lh_grip lh_grip_at(const lh_panels *panels, lh_vec3 point) {
  return lh_grip_near(panels, point, 0, NULL);
}

lh_grip lh_grip_without(const lh_grip *grip, unsigned faces) {
  lh_grip rest;
  rest.count = 0;
  for (int k = 0; k < grip->count; k++)
    if (!(faces >> k & 1)) add_face(&rest, grip->foot[k]);
  return rest;
}

lh_grip lh_grip_common(const lh_grip *a, const lh_grip *b) {
  unsigned own = 0;
  for (int k = 0; k < a->count; k++) own |= (unsigned)!lh_grip_has(b, a->foot[k].normal) << k;
  return lh_grip_without(a, own);
}

/* The nearest vector to v that has these components along the faces' normals. */
static lh_vec3 with_components(const lh_grip *grip, const double *wanted, lh_vec3 v) {
  for (int k = 0; k < grip->count; k++) {
    lh_vec3 normal = grip->foot[k].normal;
    v = lh_along3(v, (wanted[k] - lh_inner3(normal, v)) / lh_inner3(normal, grip->axis[k]),
                  grip->axis[k]);
  }
  return v;
}

lh_vec3 lh_grip_follow(const lh_panels *panels, const lh_grip *grip, const lh_vec3 *wall_velocity,
                       lh_vec3 v) {
  double wanted[3] = {0};
  for (int k = 0; k < grip->count; k++)
    wanted[k] =
        lh_inner3(grip->foot[k].normal, lh_foot_value(panels, &grip->foot[k], wall_velocity));
  return with_components(grip, wanted, v);
}

void lh_grip_split(const lh_grip *grip, lh_vec3 v, double amount[3]) {
  for (int k = grip->count - 1; k >= 0; k--) {
    amount[k] = lh_inner3(v, grip->axis[k]) / lh_inner3(grip->foot[k].normal, grip->axis[k]);
    v = lh_along3(v, -amount[k], grip->foot[k].normal);
  }
}

lh_vec3 lh_slide(const lh_panels *panels, lh_vec3 from, lh_vec3 to) {
  lh_grip met;
  met.count = 0;
  for (int turn = 0; turn < MOST_TURNS; turn++) {
    lh_hit hit = lh_panels_hit(panels, from, to);
    if (hit.panel < 0) return to;
    lh_vec3 way = lh_sub3(to, from);
    double height = fabs(lh_panel_height(panels, hit.panel, from));
    double part = height > panels->stand_off ? hit.part * (1 - panels->stand_off / height) : 0;
    from = lh_along3(from, part, way);
    /* On a curved wall each panel takes over from the last. */
    int like = face_like(met.foot, met.count, hit.normal);
    if (like < met.count) met = lh_grip_without(&met, 1U << like);
    if (!add_face(&met, (lh_foot3){.panel = hit.panel, .normal = hit.normal})) break;
    to = lh_add3(from, lh_grip_free(&met, lh_scale3(1 - part, way)));
    if (height < panels->stand_off / 2) to = lh_along3(to, panels->stand_off / 2, hit.normal);
  }
  return from;
}

lh_vec3 lh_settle(const lh_panels *panels, lh_vec3 point, double reach, const lh_grip *like) {
  lh_grip grip = lh_grip_near(panels, point, reach, like);
  if (grip.count == 0) return point;
  double wanted[3] = {0};
  for (int k = 0; k < grip.count; k++) wanted[k] = panels->stand_off - grip.foot[k].height;
  lh_vec3 shift = with_components(&grip, wanted, (lh_vec3){0});
  /* In a narrow wedge the faces meet far away. */
  if (lh_length3(shift) > 2 * reach + 20 * panels->stand_off)
    shift = lh_scale3(wanted[0], grip.foot[0].normal);
  return lh_slide(panels, point, lh_add3(point, shift));
}

bool lh_ride(const lh_panels *panels, const lh_grip *grip, lh_vec3 *point) {
  if (!panels->moving) return true;
  lh_vec3 to = *point;
  if (grip->count > 0)
    to = lh_add3(to, lh_sub3(lh_foot_value(panels, grip->foot, panels->now.at),
                             lh_foot_value(panels, grip->foot, panels->before.at)));
  lh_grip met;
  met.count = 0;
  for (int turn = 0; turn < 2 * MOST_TURNS; turn++) {
    lh_hit hit = lh_panels_hit_moving(panels, *point, to);
    if (hit.panel < 0) {
      *point = to;
      return true;
    }
    /* It leaves each wall along those that have pushed it already. */
    if (lh_grip_has(&met, hit.normal) || met.count == 3) met.count = 0;
    if (!add_face(&met, (lh_foot3){.panel = hit.panel, .normal = hit.normal})) return false;
    double wanted[3] = {0};
    wanted[met.count - 1] = panels->stand_off + fabs(lh_panel_height(panels, hit.panel, to));
    to = lh_add3(to, with_components(&met, wanted, (lh_vec3){0}));
  }
  return false;
}
