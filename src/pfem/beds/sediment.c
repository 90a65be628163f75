/* Detached soil travels in parcels, each of which moves as one of its grains would. */
#include "pfem/solver.h"

/* A parcel's bulk, in cubes of the spacing. */
static const double PARCEL = 0.05;
/* In spacings: how high above the bed a parcel starts, and how far it stays from a wall. */
static const double LIFT = 0.25, CLEARANCE = 1e-3;
/* Grains come to rest under this many times (grain density - density) g d: Shields's number. */
static const double SHIELDS = 0.05;
enum { MOST_SLIDES = 3 };

/* Moves a point as far towards another as the walls allow, sliding along them, and takes from the
 * velocity what goes into them. A parcel's own bed is left to `land`. */
static lh_vec3 slide(const lh_pfem *pfem, const lh_bed *bed, lh_vec3 from, lh_vec3 to, lh_vec3 *v) {
  double clearance = CLEARANCE * pfem->options.spacing;
  for (int turn = 0; turn < MOST_SLIDES; turn++) {
    lh_crossing at = lh_fence_cross(&pfem->fence, from, to, (lh_choice){bed->wall, false});
    if (!at.facet) return to;
    double behind = lh_inner3(lh_sub3(lh_mix3(from, to, at.part), to), at.normal);
    to = lh_along3(to, behind + clearance, at.normal);
    *v = lh_along3(*v, -lh_min(lh_inner3(*v, at.normal), 0), at.normal);
  }
  *v = (lh_vec3){0};
  return from;
}

/* The top of a column, drawn in a little if it is on an edge, where it may be in a wall. */
static lh_vec3 source_of(const lh_pfem *pfem, const lh_pfem_state *state, const lh_bed *bed,
                         int i) {
  lh_vec3 x = lh_bed_point(bed, state, i);
  lh_vec3 middle = lh_mix3(lh_bed_point(bed, state, 0),
                           lh_bed_point(bed, state, (int)bed->columns.count - 1), 0.5);
  lh_vec3 up = lh_upward(state), inward = lh_sub3(middle, x);
  inward = lh_unit3(lh_along3(inward, -lh_inner3(inward, up), up));
  return lh_along3(x, CLEARANCE * pfem->options.spacing, lh_add3(inward, up));
}

lh_status lh_sediment_release(lh_pfem *pfem, lh_pfem_state *state, int bed, lh_error *err) {
  const lh_bed *own = &pfem->beds.at[bed];
  double h = pfem->options.spacing,
         least = PARCEL * own->soil.density * pow(h, state->store.dimension);
  for (int i = 0; i < (int)own->columns.count; i++) {
    if (state->pending[own->first + i] < least) continue;
    int p = (int)lh_parcel_count(state);
    LH_TRY(lh_store_resize(&state->store, LH_AT_PARCEL, (size_t)p + 1, err));
    lh_vec3 x = source_of(pfem, state, own, i), normal = lh_bed_normal(own, state, i);
    lh_vec3 v = lh_stream_near(pfem, state, x, normal).velocity;
    lh_set_row(state, state->parcel_position, p,
               slide(pfem, own, x, lh_along3(x, LIFT * h, normal), &v));
    lh_set_row(state, state->parcel_velocity, p, v);
    state->parcel_bed[p] = bed, state->parcel_mass[p] = state->pending[own->first + i];
    state->pending[own->first + i] = 0;
  }
  return LH_OK;
}

/* Weight, buoyancy, and drag with a coefficient of 24 / Re + 1, taken at the end of the step. */
static lh_vec3 accelerate(const lh_pfem *pfem, const lh_bed_soil *soil, const lh_stream *stream,
                          lh_vec3 v) {
  lh_vec3 gravity = lh_load3(pfem->options.gravity, 3), flow = stream->velocity;
  if (stream->cell < 0) return lh_along3(v, pfem->dt, gravity);
  double ratio = stream->density / soil->grain_density, d = soil->grain_size;
  lh_vec3 slip = lh_along3(lh_sub3(v, flow), (1 - ratio) * pfem->dt, gravity);
  double linear = 1 + pfem->dt * 18 * stream->viscosity / (soil->grain_density * d * d);
  double quadratic = pfem->dt * 0.75 * ratio / d * lh_length3(slip);
  return lh_along3(flow, 2 / (linear + sqrt(linear * linear + 4 * quadratic)), slip);
}

/* False if none of the columns can hold soil. */
static bool deposit(lh_pfem_state *state, const lh_bed *bed, lh_patch patch, double mass) {
  double total = 0;
  for (int k = 0; k < patch.count; k++) {
    const lh_soil_column *column = &bed->columns.at[patch.column[k]];
    if (column->is_open || column->is_fixed) patch.weight[k] = 0;
    total += patch.weight[k];
  }
  for (int k = 0; k < patch.count && total > 0; k++)
    state->soil[bed->first + patch.column[k]] +=
        patch.weight[k] / total * mass / (bed->soil.density * lh_bed_area(bed, patch.column[k]));
  return total > 0;
}

/* Keeps a parcel, in a fluid of this density, above its bed. Returns whether it has joined it. */
static bool land(const lh_pfem *pfem, lh_pfem_state *state, int p, double density, lh_vec3 *x,
                 lh_vec3 *v) {
  lh_vec3 from = lh_row(state, state->parcel_position, p);
  const lh_bed *bed = &pfem->beds.at[state->parcel_bed[p]];
  lh_patch patch = lh_bed_patch(bed, *x);
  lh_vec3 surface = {0}, normal = {0};
  for (int k = 0; k < patch.count; k++) {
    surface = lh_along3(surface, patch.weight[k], lh_bed_point(bed, state, patch.column[k]));
    normal = lh_along3(normal, patch.weight[k], lh_bed_normal(bed, state, patch.column[k]));
  }
  double sunk = lh_height_of(state, lh_sub3(surface, *x)), h = pfem->options.spacing;
  if (patch.count == 0 || sunk < 0 || lh_height_of(state, from) < bed->floor - h) return false;
  double holding =
      SHIELDS * (bed->soil.grain_density - density) * lh_pfem_gravity(pfem) * bed->soil.grain_size;
  if (lh_patch_value(bed, &patch, state->bed_stress) < holding &&
      deposit(state, bed, patch, state->parcel_mass[p]))
    return true;
  normal = lh_unit3(normal);
  *v = lh_along3(*v, -lh_min(lh_inner3(*v, normal), 0), normal);
  double across = sunk * lh_height_of(state, normal) + CLEARANCE * h;
  *x = slide(pfem, bed, *x, lh_along3(*x, across, normal), v);
  return false;
}

/* Returns whether the parcel is still on its way. */
static bool carry(lh_pfem *pfem, lh_pfem_state *state, int p) {
  const lh_bed *bed = &pfem->beds.at[state->parcel_bed[p]];
  lh_vec3 from = lh_row(state, state->parcel_position, p);
  lh_stream stream = lh_stream_near(pfem, state, from, lh_upward(state));
  lh_vec3 v = accelerate(pfem, &bed->soil, &stream, lh_row(state, state->parcel_velocity, p));
  lh_vec3 x = slide(pfem, bed, from, lh_along3(from, pfem->dt, v), &v);
  if (lh_outlets_contain(&pfem->openings, x)) {
    state->soil_outflow[bed->first] += state->parcel_mass[p];
    return false;
  }
  if (land(pfem, state, p, stream.density, &x, &v)) return false;
  lh_set_row(state, state->parcel_position, p, x);
  lh_set_row(state, state->parcel_velocity, p, v);
  return true;
}

lh_status lh_sediment_carry(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  size_t kept = 0;
  for (size_t p = 0; p < lh_parcel_count(state); p++) {
    if (!carry(pfem, state, (int)p)) continue;
    if (kept < p) lh_store_copy_row(&state->store, kept, &state->store, p, LH_AT_PARCEL);
    kept++;
  }
  return lh_store_resize(&state->store, LH_AT_PARCEL, kept, err);
}
