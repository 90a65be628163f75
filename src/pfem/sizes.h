/* A spacing that varies in space, as values on a grid. */
#pragma once

#include "base/memory.h"
#include "base/vec3.h"

/* Zeroed, it is no grid. */
typedef struct {
  double origin[3], step; /* m */
  int count[3];           /* of points along each axis; 1 on an unused one */
  lh_doubles value;       /* m; x runs fastest */
} lh_sizes;

/* Lowers the values where they would grow so fast that cells could not follow. */
void lh_sizes_grade(lh_sizes *sizes);
/* Interpolates. A point beyond the grid takes the value at its edge. */
double lh_sizes_at(const lh_sizes *sizes, lh_vec3 point);
