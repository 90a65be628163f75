/* The forces on the walls, by direct interpolation: a contact's force goes to its facet's corners
 * by the shape functions at its point. Only the facets that were touched are listed. */
#include "dem/solver.h"

#include <string.h>

static double key(double wall, double facet) { return wall * 0x1p31 + facet; }
static double key_of(const lh_facet_load *load) { return key(load->wall, load->facet); }

static lh_status find_load(lh_chunk *chunk, const lh_touch *touch, lh_facet_load **load) {
  lh_facet_loads *loads = &chunk->loads;
  double wanted = key(touch->wall, touch->facet);
  size_t low = 0, high = loads->count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (key_of(&loads->at[middle]) < wanted)
      low = middle + 1;
    else
      high = middle;
  }
  if (low == loads->count || key_of(&loads->at[low]) != wanted) {
    LH_TRY(LH_RESERVE(*loads, loads->count + 1, &chunk->err));
    memmove(loads->at + low + 1, loads->at + low, (loads->count++ - low) * sizeof *loads->at);
    loads->at[low] = (lh_facet_load){.wall = touch->wall, .facet = touch->facet};
  }
  *load = &loads->at[low];
  return LH_OK;
}

LH_VECTORISED lh_status lh_dem_book_loads(lh_chunk *chunk, double duration) {
  lh_facet_load *load = NULL;
  for (size_t t = 0; t < chunk->touches.count; t++) {
    const lh_touch *touch = &chunk->touches.at[t];
    if (!load || load->wall != touch->wall || load->facet != touch->facet)
      LH_TRY(find_load(chunk, touch, &load));
    for (int k = 0; k < 4; k++)
      if (touch->weight[k] != 0)
        load->corner[k] = lh_along3(load->corner[k], -duration * touch->weight[k], touch->force);
  }
  return LH_OK;
}

/* Merges from the back, in place, and then closes the gap that shared facets leave. */
static lh_status merge(lh_facet_loads *all, const lh_facet_loads *more, lh_error *err) {
  size_t a = all->count, b = more->count, total = a + b, to = total;
  if (b == 0) return LH_OK;
  LH_TRY(LH_RESERVE(*all, total, err));
  while (b > 0) {
    double wanted = key_of(&more->at[b - 1]);
    while (a > 0 && key_of(&all->at[a - 1]) > wanted) all->at[--to] = all->at[--a];
    lh_facet_load load = more->at[--b];
    if (a > 0 && key_of(&all->at[a - 1]) == wanted) {
      a--;
      for (int k = 0; k < 4; k++) load.corner[k] = lh_add3(load.corner[k], all->at[a].corner[k]);
    }
    all->at[--to] = load;
  }
  memmove(all->at + a, all->at + to, (total - to) * sizeof *all->at);
  all->count = a + total - to;
  return LH_OK;
}

lh_status lh_dem_gather_loads(lh_dem *dem, lh_error *err) {
  for (size_t c = 0; c < dem->chunks.count; c++) {
    LH_TRY(merge(&dem->loads, &dem->chunks.at[c].loads, err));
    dem->chunks.at[c].loads.count = 0;
  }
  return LH_OK;
}

lh_status lh_dem_average_loads(lh_dem *dem, double dt, lh_error *err) {
  LH_TRY(lh_dem_gather_loads(dem, err));
  LH_TRY(lh_store_resize(&dem->now->store, LH_AT_LOAD, dem->loads.count, err));
  for (size_t i = 0; i < dem->loads.count; i++) {
    lh_facet_load *load = &dem->now->load[i];
    *load = dem->loads.at[i];
    for (int k = 0; k < 4; k++) load->corner[k] = lh_scale3(1 / dt, load->corner[k]);
  }
  return LH_OK;
}
