#include "pfem/particles/bins.h"

void lh_bins_release(lh_bins *bins) { LH_FREE(bins->start.at, bins->bin_of.at, bins->sorted.at); }

/* Bins are cut finer along x. That costs a walk nothing, since a row of them is one range. */
static void lay_out(lh_bins *bins, lh_box box, double side, double most) {
  static const double cuts[3] = {4, 1, 1};
  double count[3];
  for (;;) {
    for (int k = 0; k < 3; k++) count[k] = floor((box.max[k] - box.min[k]) * cuts[k] / side) + 1;
    if (count[0] * count[1] * count[2] <= cuts[0] * most) break;
    side *= 1.26;
  }
  for (int k = 0; k < 3; k++)
    bins->origin[k] = box.min[k], bins->count[k] = (int)count[k],
    bins->per_side[k] = cuts[k] / side;
}

static int bin_at(const lh_bins *bins, const double x[3]) {
  int bin = 0;
  for (int k = 2; k >= 0; k--)
    bin = bin * bins->count[k] +
          (int)lh_min((x[k] - bins->origin[k]) * bins->per_side[k], bins->count[k] - 1);
  return bin;
}

lh_status lh_bins_fill(lh_bins *bins, const lh_particles *particles, lh_box within, double side,
                       double most, lh_error *err) {
  lh_box all = lh_box_empty(3);
  size_t count = 0;
  LH_TRY(LH_RESIZE(bins->bin_of, particles->list.count, err));
  for (size_t g = 0; g < particles->list.count; g++) {
    lh_box own = lh_cube_round(particles->list.at[g].position, 0);
    bins->bin_of.at[g] = lh_boxes_meet(&own, &within) ? 0 : -1;
    if (bins->bin_of.at[g] == 0) lh_box_add_box(&all, &own), count++;
  }
  LH_TRY(LH_RESIZE(bins->sorted, count, err));
  if (count == 0) return LH_OK;
  lay_out(bins, all, side, lh_max(most, 1));
  int total = bins->count[0] * bins->count[1] * bins->count[2];
  LH_TRY(LH_FILL(bins->start, (size_t)total + 1, 0, err));
  for (size_t g = 0; g < particles->list.count; g++) {
    if (bins->bin_of.at[g] < 0) continue;
    lh_vec3 x = particles->list.at[g].position;
    bins->start.at[bins->bin_of.at[g] = bin_at(bins, (double[]){x.x, x.y, x.z})]++;
  }
  for (int bin = 0; bin < total; bin++) bins->start.at[bin + 1] += bins->start.at[bin];
  for (size_t g = particles->list.count; g-- > 0;)
    if (bins->bin_of.at[g] >= 0)
      bins->sorted.at[--bins->start.at[bins->bin_of.at[g]]] =
          (lh_binned){.position = particles->list.at[g].position, .row = (int)g};
  return LH_OK;
}
