/* Nodes in a hashed grid, so that a drop far away costs nothing. */
#include "pfem/space/remesh.h"

#include <stdint.h>

static int64_t cell_of(const lh_buckets *buckets, double x) {
  return (int64_t)floor(lh_clamp(x / buckets->side, -1e18, 1e18));
}

static size_t bucket_of(const lh_buckets *buckets, int64_t i, int64_t j, int64_t k) {
  return ((uint64_t)i + 0x9E3779B1U * (uint64_t)j + 0x85EBCA77U * (uint64_t)k) &
         (buckets->first.count - 1);
}

lh_status lh_buckets_reset(lh_buckets *buckets, double side, size_t expected, lh_error *err) {
  size_t count = 1024;
  while (count < expected) count *= 2;
  buckets->side = side;
  buckets->next.count = 0;
  return LH_FILL(buckets->first, count, 0xff, err);
}

lh_status lh_buckets_add(lh_buckets *buckets, lh_vec3 point, lh_error *err) {
  int *first = &buckets->first.at[bucket_of(buckets, cell_of(buckets, point.x),
                                            cell_of(buckets, point.y), cell_of(buckets, point.z))];
  LH_TRY(LH_PUSH(buckets->next, *first, err));
  *first = (int)buckets->next.count - 1;
  return LH_OK;
}

int lh_buckets_find(const lh_buckets *buckets, const lh_vec3 *x, lh_vec3 point, double reach,
                    int most, int *found) {
  lh_box box = lh_box_of3(point, point, reach);
  int64_t low[3], high[3];
  int count = 0;
  for (int a = 0; a < 3; a++)
    low[a] = cell_of(buckets, box.min[a]), high[a] = cell_of(buckets, box.max[a]);
  for (int64_t k = low[2]; k <= high[2]; k++)
    for (int64_t j = low[1]; j <= high[1]; j++)
      for (int64_t i = low[0]; i <= high[0]; i++)
        for (int node = buckets->first.at[bucket_of(buckets, i, j, k)]; node >= 0;
             node = buckets->next.at[node])
          if (count < most && lh_square3(lh_sub3(x[node], point)) < reach * reach)
            found[count++] = node;
  return count;
}
