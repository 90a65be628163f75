/* The motion of the walls within a solve. */
#include "pfem/solver.h"

/* In spacings: how far a wall may end from its forecast. One that deforms is a structure's, whose
 * coupling loop needs the forecast. One that only shifts is more often driven, in jumps. */
static const double deforming_surprise = 0.6, shifting_surprise = 0.02;

/* A wall node's displacement and velocity at the two ends of a solve. */
typedef struct {
  lh_vec3 from, to, first, last;
} course;

static course course_of(const lh_pfem_state *start, int i, double dt, bool forecast) {
  course c = {lh_row(start, start->wall_displacement, i),
              lh_row(start, start->target_displacement, i), lh_row(start, start->wall_velocity, i),
              lh_row(start, start->target_velocity, i)};
  int set = start->targets_set[i];
  bool yields = lh_wall_node_yields(start, i);
  if (set == LH_HELD && !yields) return (course){c.from, c.from, {0, 0, 0}, {0, 0, 0}};
  if (yields || (forecast && !(set & LH_PRESCRIBED))) {
    c.last = lh_along3(c.first, dt, lh_row(start, start->wall_acceleration, i));
    set = LH_VELOCITY_SET | (forecast ? 0 : set & LH_DISPLACEMENT_SET);
  }
  if (set == LH_DISPLACEMENT_SET) c.first = c.last = lh_scale3(1 / dt, lh_sub3(c.to, c.from));
  if (!(set & LH_DISPLACEMENT_SET)) c.to = lh_along3(c.from, dt / 2, lh_add3(c.first, c.last));
  return c;
}

/* The cubic that meets both ends: an even change of velocity, plus a bump for what that misses. */
void lh_wall_path(const lh_pfem_state *start, double dt, double part, bool forecast,
                  double *displacement, double *velocity) {
  for (int i = 0; i < lh_wall_node_count(start); i++) {
    course c = course_of(start, i, dt, forecast);
    lh_set_row(start, displacement, i, c.to);
    lh_set_row(start, velocity, i, c.last);
    if (part == 1) continue;
    lh_vec3 even = lh_mix3(c.first, c.last, part);
    lh_vec3 missed = lh_sub3(c.to, lh_along3(c.from, dt / 2, lh_add3(c.first, c.last)));
    lh_set_row(start, displacement, i,
               lh_along3(lh_along3(c.from, part * dt / 2, lh_add3(c.first, even)),
                         part * part * (3 - 2 * part), missed));
    lh_set_row(start, velocity, i, lh_along3(even, 6 * part * (1 - part) / dt, missed));
  }
}

static lh_vec3 surprise(const lh_pfem_state *start, int i, double dt) {
  return lh_sub3(course_of(start, i, dt, false).to, course_of(start, i, dt, true).to);
}

bool lh_walls_keep_forecast(const lh_pfem *pfem, double dt) {
  const lh_pfem_state *start = lh_pfem_committed(pfem);
  for (size_t w = 0; w < pfem->wall_end.count; w++) {
    int first = w ? pfem->wall_end.at[w - 1] : 0;
    double largest = 0, spread = 0;
    for (int i = first; i < pfem->wall_end.at[w]; i++) {
      largest = lh_max(largest, lh_length3(surprise(start, i, dt)));
      spread = lh_max(spread, lh_distance3(surprise(start, i, dt), surprise(start, first, dt)));
    }
    bool deforms = spread > 1e-6 * largest;
    if (!(largest < (deforms ? deforming_surprise : shifting_surprise) * pfem->options.spacing))
      return false;
  }
  return true;
}

void lh_wall_arrive(const lh_pfem_state *start, double dt, lh_pfem_state *end) {
  for (int i = 0; i < lh_wall_node_count(start); i++) {
    lh_vec3 change =
        lh_sub3(lh_row(start, end->wall_velocity, i), lh_row(start, start->wall_velocity, i));
    lh_set_row(start, end->wall_acceleration, i, lh_scale3(1 / dt, change));
    lh_set_row(start, end->target_displacement, i, lh_row(start, start->target_displacement, i));
    bool yields = lh_wall_node_yields(start, i);
    lh_set_row(start, end->target_velocity, i,
               lh_row(start, yields ? end->wall_velocity : start->target_velocity, i));
    lh_set_row(start, end->wall_mobility, i, (lh_vec3){0, 0, 0});
    bool stops = start->targets_set[i] == LH_DISPLACEMENT_SET || start->targets_set[i] == LH_HELD;
    end->targets_set[i] = stops && !yields ? LH_HELD : 0;
  }
}
