#include "fem/member_kinds.h"

#include "base/memory.h"

#include <stdlib.h>

const lh_member_kind *lh_member_kind_of(lh_section_kind kind) {
  switch (kind) {
  case LH_MEMBRANE: return &lh_membrane;
  case LH_CABLE: return &lh_cable;
  case LH_BEAM: return &lh_beam;
  default: return NULL;
  }
}

double lh_section_extent(const lh_section *section) {
  switch (section->kind) {
  case LH_MEMBRANE: return section->thickness;
  case LH_CABLE: return section->area;
  case LH_BEAM: return section->width * section->height;
  default: return 1;
  }
}

size_t lh_member_history(const lh_section *section, const lh_solid *law, const lh_cell *shape,
                         double *history) {
  if (law->history == 0) return 0;
  int memory;
  size_t points = (size_t)lh_member_kind_of(section->kind)->points(shape, &memory);
  if (history) {
    lh_solid_start(law, points, history);
    lh_fill(history + points * law->history, 0, memory * sizeof *history);
  }
  return points * law->history + memory;
}

lh_status lh_member_prepare(const lh_section *section, const lh_solid *law, const lh_cell *shape,
                            double *geometry, lh_error *err) {
  if (!(lh_cell_measure(shape) > 0))
    return lh_fail(err, LH_BAD_INPUT, "it has no %s",
                   section->kind == LH_MEMBRANE ? "area" : "length");
  size_t size = lh_member_history(section, law, shape, NULL);
  double *history;
  LH_TRY(LH_NEW(history, 2 * size + 1, err));
  lh_member_history(section, law, shape, history);
  lh_member member = {.section = section,
                      .law = law,
                      .shape = shape,
                      .geometry = geometry,
                      .committed = history,
                      .trial = history + size};
  lh_status status = lh_member_kind_of(section->kind)->prepare(&member, geometry, err);
  free(history);
  return status;
}

double lh_member_measure(const lh_member *member) {
  if (!member->law->measure) return 0;
  int memory, points = lh_member_kind_of(member->section->kind)->points(member->shape, &memory);
  double most = -INFINITY;
  for (int p = 0; p < points; p++) most = fmax(most, member->trial[p * member->law->history]);
  return most;
}

lh_status lh_member_refuse_prestress(const lh_section *section, lh_error *err) {
  return lh_fail(err, LH_BAD_INPUT, "its material cannot carry a prestress of %g Pa",
                 section->prestress);
}

double lh_root_next(lh_root *root, double x, double value, double slope, double usual_slope) {
  *(value > 0 ? &root->high : &root->low) = x;
  double step = slope > 0 ? fabs(value) / slope : INFINITY;
  if (isfinite(root->high - root->low)) {
    if (!(step < root->high - root->low && step < 0.75 * root->last_step))
      step = (root->high - root->low) / 2;
  } else {
    step = fmin(step, 4 * fmax(fabs(value) / usual_slope, root->last_step));
  }
  root->last_step = step;
  return x - copysign(step, value);
}

static void weigh_nearest(const lh_rule *rule, const double *node, double *weight) {
  double distance[LH_MEMBER_POINTS], least = INFINITY, count = 0;
  for (int p = 0; p < rule->count; p++) {
    distance[p] = hypot(rule->xi[p][0] - node[0], rule->xi[p][1] - node[1]);
    least = fmin(least, distance[p]);
  }
  for (int p = 0; p < rule->count; p++) count += weight[p] = distance[p] <= 1.01 * least;
  for (int p = 0; p < rule->count; p++) weight[p] /= count;
}

/* Least squares. An axis along which the points do not spread gets no slope. */
static void weigh_linearly(const lh_rule *rule, const double *node, double *weight) {
  double centre[2] = {0}, xx = 0, xy = 0, yy = 0;
  for (int p = 0; p < rule->count; p++)
    for (int k = 0; k < 2; k++) centre[k] += rule->xi[p][k] / rule->count;
  for (int p = 0; p < rule->count; p++) {
    double x = rule->xi[p][0] - centre[0], y = rule->xi[p][1] - centre[1];
    xx += x * x, xy += x * y, yy += y * y;
  }
  if (xx == 0) xx = 1;
  if (yy == 0) yy = 1;
  double x = node[0] - centre[0], y = node[1] - centre[1], determinant = xx * yy - xy * xy;
  for (int p = 0; p < rule->count; p++)
    weight[p] = 1.0 / rule->count + ((yy * x - xy * y) * (rule->xi[p][0] - centre[0]) +
                                     (xx * y - xy * x) * (rule->xi[p][1] - centre[1])) /
                                        determinant;
}

void lh_member_spread(lh_cell_type type, bool bounded, double (*at_points)[6],
                      double (*at_nodes)[6]) {
  const lh_element *element = lh_element_of(type);
  lh_rule rule;
  lh_element_rule(type, LH_STIFFNESS_RULE, &rule);
  for (int a = 0; a < element->nodes; a++) {
    double weight[LH_MEMBER_POINTS];
    (bounded ? weigh_nearest : weigh_linearly)(&rule, element->reference[a], weight);
    for (int k = 0; k < 6; k++) {
      at_nodes[a][k] = 0;
      for (int p = 0; p < rule.count; p++) at_nodes[a][k] += weight[p] * at_points[p][k];
    }
  }
}
