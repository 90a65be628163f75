#include "pfem/sizes.h"

#include "base/vec2.h"

static const double STEEPEST = 0.2; /* m of spacing for each m along an axis */

void lh_sizes_grade(lh_sizes *sizes) {
  double *value = sizes->value.at, rise = STEEPEST * sizes->step;
  int all = (int)sizes->value.count;
  for (int axis = 0, stride = 1; axis < 3; stride *= sizes->count[axis++]) {
    for (int i = 0; i < all; i++)
      if (i / stride % sizes->count[axis] > 0)
        value[i] = lh_min(value[i], value[i - stride] + rise);
    for (int i = all - 1; i >= 0; i--)
      if (i / stride % sizes->count[axis] > 0)
        value[i - stride] = lh_min(value[i - stride], value[i] + rise);
  }
}

double lh_sizes_at(const lh_sizes *sizes, lh_vec3 point) {
  const double x[] = {point.x, point.y, point.z}, *value = sizes->value.at;
  double part[3];
  int next[3];
  for (int axis = 0, stride = 1; axis < 3; stride *= sizes->count[axis++]) {
    double place = (x[axis] - sizes->origin[axis]) / sizes->step;
    place = place > 0 ? lh_min(place, sizes->count[axis] - 1) : 0;
    value += stride * (int)place;
    part[axis] = place - (int)place;
    next[axis] = part[axis] > 0 ? stride : 0;
  }
  double level[2];
  for (int k = 0; k < 2; k++, value += next[2]) {
    double near = value[0] + part[0] * (value[next[0]] - value[0]);
    double far = value[next[1]] + part[0] * (value[next[1] + next[0]] - value[next[1]]);
    level[k] = near + part[1] * (far - near);
  }
  return level[0] + part[2] * (level[1] - level[0]);
}
