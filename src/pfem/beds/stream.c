/* The fluid over a bed, and the stress between the two. The mesh does not resolve the boundary
 * layer, so its speed at the bed is that of the stream. A channel's law of friction then gives the
 * stress, whatever the spacing. */
#include "pfem/solver.h"

static const double KARMAN = 0.41;
static const double BLASIUS = 0.028; /* his 0.3164 / 8, for a hydraulic diameter of four depths */
/* In spacings: where the flow over a wall is read, and where if the mesh leaves that dry. */
static const double NEAR = 0.05, FURTHER = 0.4;

lh_stream lh_stream_near(lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 point, lh_vec3 away) {
  int cell = -1;
  double weight[4];
  for (int k = 0; k < 2 && cell < 0 && lh_cell_count(state) > 0; k++) {
    lh_vec3 x = lh_along3(point, (k ? FURTHER : NEAR) * pfem->options.spacing, away);
    cell = pfem->method->locate(pfem, state, (double[]){x.x, x.y, x.z}, weight);
  }
  if (cell < 0 || lh_cell_is_solid(&pfem->materials, state, cell)) return (lh_stream){.cell = -1};
  const lh_fluid *fluid = lh_fluid_in(pfem, state, cell);
  lh_stream stream = {cell, .density = fluid->density};
  for (int k = 0; k < lh_corner_count(state); k++) {
    int node = lh_corners_of(state, cell)[k];
    stream.velocity = lh_along3(stream.velocity, weight[k], lh_row(state, state->velocity, node));
    stream.pressure += weight[k] * state->pressure[node];
    stream.viscosity = lh_max(stream.viscosity, lh_drop_viscosity(state, node, fluid));
  }
  return stream;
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

/* Gives mud the viscosity that it has at this rate of shear (1/s). */
static lh_status shear_mud(const lh_pfem *pfem, const lh_pfem_state *state, double rate,
                           lh_stream *stream, lh_error *err) {
  if (!pfem->materials.muds) return LH_OK;
  int material = lh_cell_material(state, stream->cell);
  stream->viscosity = pfem->materials.at[material].fluid.viscosity;
  if (!(pfem->materials.muds >> material & 1)) return LH_OK;
  return lh_viscous_secant(&pfem->materials.at[material].viscous, rate, stream->pressure,
                           &stream->viscosity, err);
}

/* The friction is the greatest of a rough, a smooth and a laminar channel's. Each is here a speed:
 * the stress over rho U. */
static lh_status find_stress(lh_pfem *pfem, lh_pfem_state *state, lh_bed *bed, int i,
                             lh_error *err) {
  lh_soil_column *column = &bed->columns.at[i];
  lh_vec3 x = lh_bed_point(bed, state, i), normal = lh_bed_normal(bed, state, i);
  double depth = column->top - lh_height_of(state, x);
  lh_stream stream = depth > 0 ? lh_stream_near(pfem, state, x, normal) : (lh_stream){.cell = -1};
  double speed =
      lh_length3(lh_along3(stream.velocity, -lh_inner3(stream.velocity, normal), normal));
  state->bed_speed[bed->first + i] = speed;
  state->bed_stress[bed->first + i] = column->drag = 0;
  if (speed == 0) return LH_OK;
  depth = lh_max(depth, bed->soil.roughness);
  LH_TRY(shear_mud(pfem, state, 3 * speed / depth, &stream, err));
  double creeping = stream.viscosity / (stream.density * depth), laminar = 3 * creeping;
  double turbulent = speed * pow(KARMAN / log(11 * depth / bed->soil.roughness), 2);
  double smooth = BLASIUS * sqrt(speed * sqrt(speed * creeping));
  if (smooth > laminar) turbulent = lh_max(turbulent, smooth);
  column->drag = lh_max(turbulent, laminar) / depth;
  /* A thick fluid is stopped within the step, and bears on the bed only with what that takes. */
  state->bed_stress[bed->first + i] =
      stream.density * speed * lh_max(turbulent, laminar / (1 + laminar * pfem->dt / depth));
  return LH_OK;
}

/* The bed's drag acts through the depth. What lies under its base does not feel it. */
static void slow_fluid(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed) {
  lh_vec3 up = lh_upward(state);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    lh_vec3 x = lh_row(state, state->position, i), v = lh_row(state, state->velocity, i);
    if (lh_node_is_solid(&pfem->materials, state, i)) continue;
    if (lh_height_of(state, x) < bed->floor - pfem->options.spacing) continue;
    lh_patch patch = lh_bed_patch(bed, x);
    double slowed = 0;
    for (int k = 0; k < patch.count; k++)
      slowed += patch.weight[k] * bed->columns.at[patch.column[k]].drag * pfem->dt;
    lh_vec3 level = lh_along3(v, -lh_inner3(v, up), up);
    lh_set_row(state, state->velocity, i, lh_along3(v, -slowed / (1 + slowed), level));
  }
}

lh_status lh_bed_rub(lh_pfem *pfem, lh_pfem_state *state, lh_bed *bed, lh_error *err) {
  find_tops(state, bed);
  for (int i = 0; i < (int)bed->columns.count; i++) LH_TRY(find_stress(pfem, state, bed, i, err));
  slow_fluid(pfem, state, bed);
  return LH_OK;
}
