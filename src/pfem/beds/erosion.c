/* What a substep of the flow does to the beds. */
#include "pfem/solver.h"

#include "base/phase.h"

/* The wall follows its soil by at most this many spacings a substep, and this times sqrt(g h). */
static const double LONGEST_MOVE = 0.1, FASTEST_MOVE = 0.3;

static double longest_move(const lh_pfem *pfem, const lh_pfem_state *state) {
  double h = pfem->options.spacing;
  return lh_min(LONGEST_MOVE * h, FASTEST_MOVE * sqrt(lh_pfem_gravity(pfem) * h) * *state->last_dt);
}

/* The wall shifts without a velocity: the soil that goes leaves its place to the fluid, and pushes
 * none. */
void lh_beds_aim(lh_pfem *pfem, const lh_pfem_state *state) {
  double most = longest_move(pfem, state);
  for (size_t b = 0; b < pfem->beds.count; b++) {
    const lh_bed *bed = &pfem->beds.at[b];
    for (int i = 0; i < (int)bed->columns.count; i++) {
      int node = bed->first + i;
      double now = lh_height_of(state, lh_row(state, state->wall_displacement, node));
      double wanted = bed->columns.at[i].base - bed->floor + state->soil[node];
      lh_set_row(state, pfem->wall_displacement.at, node,
                 lh_scale3(lh_clamp(wanted, now - most, now + most), lh_upward(state)));
    }
  }
}

static void erode(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed, int i) {
  if (bed->columns.at[i].is_fixed) return;
  int node = bed->first + i;
  double rate = bed->rates.count > 0
                    ? bed->rates.at[i]
                    : state->bed_stress[node] * state->bed_speed[node] / bed->soil.erosion_energy;
  double upright = lh_height_of(state, lh_bed_normal(bed, state, i));
  lh_bed_loosen(state, bed, i, lh_min(rate * pfem->dt / upright, state->soil[node]));
}

lh_status lh_beds_advance(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  if (pfem->beds.count == 0) return LH_OK;
  double clock = lh_clock();
  LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  LH_TRY(lh_pfem_index_cells(pfem, state, err));
  for (size_t b = 0; b < pfem->beds.count; b++) {
    lh_bed *bed = &pfem->beds.at[b];
    LH_TRY(lh_bed_rub(pfem, state, bed, err));
    for (int i = 0; i < (int)bed->columns.count; i++) erode(pfem, state, bed, i);
    lh_bed_slump(pfem, state, bed);
    LH_TRY(lh_sediment_release(pfem, state, (int)b, err));
  }
  LH_TRY(lh_sediment_carry(pfem, state, err));
  lh_phase_end("pfem: bed", clock);
  return LH_OK;
}
