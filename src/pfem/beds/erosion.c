/* What a substep of the flow does to the beds, and they to it. */
#include "pfem/solver.h"

#include "base/phase.h"

static const double KARMAN = 0.41;
/* In spacings: where the flow over a wall is read, and where if the mesh leaves that dry. */
static const double NEAR = 0.05, FURTHER = 0.4;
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

bool lh_flow_near(lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 point, lh_vec3 away,
                  lh_vec3 *velocity) {
  int corners = lh_corner_count(state), cell = -1;
  double weight[4];
  for (int k = 0; k < 2 && cell < 0 && lh_cell_count(state) > 0; k++) {
    lh_vec3 x = lh_along3(point, (k ? FURTHER : NEAR) * pfem->options.spacing, away);
    cell = pfem->method->locate(pfem, state, (double[]){x.x, x.y, x.z}, weight);
  }
  *velocity = (lh_vec3){0};
  for (int k = 0; k < corners && cell >= 0; k++)
    *velocity = lh_along3(*velocity, weight[k],
                          lh_row(state, state->velocity, state->corner[corners * cell + k]));
  return cell >= 0;
}

static void find_tops(const lh_pfem_state *state, lh_bed *bed) {
  int corners = lh_corner_count(state);
  for (size_t i = 0; i < bed->columns.count; i++) bed->columns.at[i].top = -INFINITY;
  for (int f = 0; f < lh_facet_count(state); f++) {
    const int *node = state->corner + (state->facet[f] - state->facet[f] % corners);
    lh_box box = lh_box_empty(3);
    for (int k = 0; k < corners; k++)
      lh_box_add_point(&box, corners - 1,
                       state->position + (size_t)(corners - 1) * (size_t)node[k]);
    int low[2] = {0, 0}, high[2] = {0, 0};
    for (int k = 0; k < corners - 2; k++) {
      double last = bed->count[k] - 1;
      low[k] = (int)lh_clamp(floor((box.min[k] - bed->origin[k]) / bed->step[k]), 0, last + 1);
      high[k] = (int)lh_clamp(ceil((box.max[k] - bed->origin[k]) / bed->step[k]), -1, last);
    }
    for (int j = low[1]; j <= high[1]; j++)
      for (int i = low[0]; i <= high[0]; i++) {
        double *top = &bed->columns.at[i + j * bed->count[0]].top;
        *top = lh_max(*top, box.max[corners - 2]);
      }
  }
}

/* The mesh does not resolve the boundary layer, so its speed at the bed is that of the stream. The
 * logarithmic law for a rough channel then gives the stress, whatever the spacing. */
static void find_stress(lh_pfem *pfem, lh_pfem_state *state, lh_bed *bed, int i) {
  lh_soil_column *column = &bed->columns.at[i];
  lh_vec3 x = lh_bed_point(bed, state, i), normal = lh_bed_normal(bed, state, i), v = {0};
  double depth = column->top - lh_height_of(state, x);
  if (depth > 0) (void)lh_flow_near(pfem, state, x, normal, &v);
  depth = lh_max(depth, bed->soil.roughness);
  double speed = lh_length3(lh_along3(v, -lh_inner3(v, normal), normal));
  double friction = pow(KARMAN / log(11 * depth / bed->soil.roughness), 2);
  state->bed_speed[bed->first + i] = speed;
  state->bed_stress[bed->first + i] = pfem->fluid.density * friction * speed * speed;
  column->drag = friction * speed / depth;
}

/* Turbulence spreads the bed's drag through the depth. */
static void slow_fluid(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed) {
  lh_vec3 up = lh_upward(state);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    lh_vec3 x = lh_row(state, state->position, i), v = lh_row(state, state->velocity, i);
    lh_patch patch = lh_bed_patch(bed, x);
    double slowed = 0;
    for (int k = 0; k < patch.count; k++)
      slowed += patch.weight[k] * bed->columns.at[patch.column[k]].drag * pfem->dt;
    lh_vec3 level = lh_along3(v, -lh_inner3(v, up), up);
    lh_set_row(state, state->velocity, i, lh_along3(v, -slowed / (1 + slowed), level));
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
    find_tops(state, bed);
    for (int i = 0; i < (int)bed->columns.count; i++) find_stress(pfem, state, bed, i);
    for (int i = 0; i < (int)bed->columns.count; i++) erode(pfem, state, bed, i);
    slow_fluid(pfem, state, bed);
    lh_bed_slump(pfem, state, bed);
    LH_TRY(lh_sediment_release(pfem, state, (int)b, err));
  }
  LH_TRY(lh_sediment_carry(pfem, state, err));
  lh_phase_end("pfem: bed", clock);
  return LH_OK;
}
