/* The motion of the walls within a solve. */
#include "pfem/solver.h"

/* In spacings: how far a wall may end from its forecast. One that deforms is a structure's, whose
 * coupling loop needs the forecast. One that only shifts is more often driven, in jumps. */
static const double deforming_surprise = 0.6, shifting_surprise = 0.02;

/* A wall node's displacement and velocity at the two ends of a solve. */
typedef struct {
  lh_vec2 from, to, first, last;
} course;

static course course_of(const lh_pfem_state *start, int i, double dt, bool forecast) {
  course c = {lh_vectors(start->wall_displacement)[i], lh_vectors(start->target_displacement)[i],
              lh_vectors(start->wall_velocity)[i], lh_vectors(start->target_velocity)[i]};
  int set = start->targets_set[i];
  bool yields = lh_wall_node_yields(start, i);
  if (set == LH_HELD && !yields) return (course){c.from, c.from, {0, 0}, {0, 0}};
  if (yields || (forecast && !(set & LH_PRESCRIBED))) {
    c.last = lh_along(c.first, dt, lh_vectors(start->wall_acceleration)[i]);
    set = LH_VELOCITY_SET | (forecast ? 0 : set & LH_DISPLACEMENT_SET);
  }
  if (set == LH_DISPLACEMENT_SET) c.first = c.last = lh_scale(1 / dt, lh_sub(c.to, c.from));
  if (!(set & LH_DISPLACEMENT_SET)) c.to = lh_along(c.from, dt / 2, lh_add(c.first, c.last));
  return c;
}

/* The cubic that meets both ends: an even change of velocity, plus a bump for what that misses. */
void lh_wall_path(const lh_pfem_state *start, double dt, double part, bool forecast,
                  lh_vec2 *displacement, lh_vec2 *velocity) {
  for (int i = 0; i < lh_wall_node_count(start); i++) {
    course c = course_of(start, i, dt, forecast);
    displacement[i] = c.to, velocity[i] = c.last;
    if (part == 1) continue;
    lh_vec2 even = lh_mix(c.first, c.last, part);
    lh_vec2 missed = lh_sub(c.to, lh_along(c.from, dt / 2, lh_add(c.first, c.last)));
    displacement[i] = lh_along(lh_along(c.from, part * dt / 2, lh_add(c.first, even)),
                               part * part * (3 - 2 * part), missed);
    velocity[i] = lh_along(even, 6 * part * (1 - part) / dt, missed);
  }
}

static lh_vec2 surprise(const lh_pfem_state *start, int i, double dt) {
  return lh_sub(course_of(start, i, dt, false).to, course_of(start, i, dt, true).to);
}

bool lh_walls_keep_forecast(const lh_walls *walls, const lh_pfem_state *start, double dt) {
  for (size_t w = 0; w < walls->end.count; w++) {
    int first = w ? walls->end.at[w - 1] : 0;
    double largest = 0, spread = 0;
    for (int i = first; i < walls->end.at[w]; i++) {
      largest = lh_max(largest, lh_length(surprise(start, i, dt)));
      spread = lh_max(spread, lh_distance(surprise(start, i, dt), surprise(start, first, dt)));
    }
    bool deforms = spread > 1e-6 * largest;
    if (!(largest < (deforms ? deforming_surprise : shifting_surprise) * walls->spacing))
      return false;
  }
  return true;
}

void lh_wall_arrive(const lh_pfem_state *start, double dt, lh_pfem_state *end) {
  for (int i = 0; i < lh_wall_node_count(start); i++) {
    lh_vec2 change = lh_sub(lh_vectors(end->wall_velocity)[i], lh_vectors(start->wall_velocity)[i]);
    lh_vectors(end->wall_acceleration)[i] = lh_scale(1 / dt, change);
    lh_vectors(end->target_displacement)[i] = lh_vectors(start->target_displacement)[i];
    bool yields = lh_wall_node_yields(start, i);
    lh_vectors(end->target_velocity)[i] =
        lh_vectors(yields ? end->wall_velocity : start->target_velocity)[i];
    lh_vectors(end->wall_mobility)[i] = (lh_vec2){0, 0};
    bool stops = start->targets_set[i] == LH_DISPLACEMENT_SET || start->targets_set[i] == LH_HELD;
    end->targets_set[i] = stops && !yields ? LH_HELD : 0;
  }
}
