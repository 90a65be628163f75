#include "pfem/plane/footprint.h"

/* On half of a quadratic line, a value is linear but for along (along - 1) / 2 times this. */
static lh_vec2 second_difference(const lh_segment *segment, const lh_vec2 *values) {
  const int *node = segment->line;
  return lh_add(lh_sub(values[node[0]], values[node[1]]), lh_sub(values[node[2]], values[node[1]]));
}

lh_vec2 lh_spot_value(const lh_walls *walls, lh_spot spot, const lh_vec2 *values) {
  const lh_segment *segment = lh_side_segment(walls, spot.side);
  lh_vec2 linear = lh_mix(values[segment->vertex[0]], values[segment->vertex[1]], spot.along);
  return lh_along(linear, spot.along * (spot.along - 1) / 2, second_difference(segment, values));
}

lh_vec2 lh_spot_slope(const lh_walls *walls, lh_spot spot, const lh_vec2 *values) {
  const lh_segment *segment = lh_side_segment(walls, spot.side);
  lh_vec2 linear = lh_sub(values[segment->vertex[1]], values[segment->vertex[0]]);
  return lh_along(linear, spot.along - 0.5, second_difference(segment, values));
}

void lh_spot_load(const lh_walls *walls, lh_spot spot, lh_vec2 force, lh_vec2 *forces) {
  const lh_segment *segment = lh_side_segment(walls, spot.side);
  double s = spot.along, bulge = s * (s - 1) / 2, share[2] = {1 - s, s};
  for (int k = 0; k < 2; k++)
    forces[segment->vertex[k]] = lh_along(forces[segment->vertex[k]], share[k], force);
  for (int k = 0; k < 3 && segment->line[0] != segment->line[1]; k++)
    forces[segment->line[k]] =
        lh_along(forces[segment->line[k]], k == 1 ? -2 * bulge : bulge, force);
}

/* Two Gauss points on the piece of a segment from `start` to `along`, under the facet from `from`
 * to `to`. */
static lh_status add_piece(lh_spot start, double along, double from, double to, lh_samples *samples,
                           lh_error *err) {
  for (int k = -1; k <= 1; k += 2) {
    double g = 0.5 + k * 0.5 / sqrt(3), span = along - start.along;
    lh_sample sample = {
        {start.side, start.along + g * span}, span / 2, from + g * (to - from), (to - from) / 2};
    LH_TRY(LH_PUSH(*samples, sample, err));
  }
  return LH_OK;
}

static double foot_on(const lh_walls *walls, lh_side side, lh_vec2 point) {
  return lh_clamp(lh_side_foot(walls, side, point), 0, 1);
}

lh_status lh_footprint(const lh_walls *walls, const lh_vec2 end[2], const lh_spot spot[2],
                       lh_samples *samples, lh_error *err) {
  lh_spot here = spot[0];
  double done = 0;
  for (size_t walked = 0; here.side != spot[1].side; walked++) {
    int exit = lh_side_foot(walls, here.side, end[1]) > lh_side_foot(walls, here.side, end[0]);
    double reached = lh_foot(end[0], end[1], lh_side_end(walls, here.side, exit));
    if (reached >= 1 || walked == walls->segments.count)
      return add_piece(here, foot_on(walls, here.side, end[1]), done, 1, samples, err);
    reached = lh_max(reached, done);
    LH_TRY(add_piece(here, exit, done, reached, samples, err));
    done = reached;
    lh_side next = lh_side_segment(walls, here.side)->next[exit];
    if (next)
      here = (lh_spot){here.side > 0 ? next : -next, next > 0 ? 1 - exit : exit};
    else
      here = (lh_spot){spot[1].side,
                       foot_on(walls, spot[1].side, lh_side_end(walls, here.side, exit))};
  }
  return add_piece(here, spot[1].along, done, 1, samples, err);
}
