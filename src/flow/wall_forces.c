/* What the fluid's pressure and shear exert on the walls' nodes. */
#include "flow/solver.h"

void lh_flow_add_force(const lh_flow *flow, lh_flow_state *state, const lh_flow_spot *spot,
                       int axis, double force) {
  int d = flow->lattice.dimension;
  for (int a = 0; a < d; a++)
    state->wall_force[flow->facets.at[spot->facet].node[a] * d + axis] += spot->weight[a] * force;
}

/* The pressure on a wall, from that in the cell below (0) or above (1) its cover. */
static double pressure_on(const lh_flow *flow, const lh_flow_state *state,
                          const lh_flow_cover *cover, int above) {
  const lh_lattice *lattice = &flow->lattice;
  const lh_flow_options *options = &flow->options;
  ptrdiff_t i = lh_index(lattice, cover->at) - (above ? 0 : lattice->stride[cover->axis]);
  if (!lh_flow_is_open(flow, i)) return 0;
  double gravity[3]; /* times the cell's width */
  for (int k = 0; k < 3; k++) gravity[k] = options->gravity[k] * lattice->width[k];
  double fall = gravity[cover->axis] * (cover->crossing - above);
  if (isnan(cover->crossing)) {
    lh_vec3 normal = lh_flow_patch_of(flow, state, cover->spot.facet).normal;
    bool is_ground = lh_flow_wall_at(flow, &cover->spot)->kind == LH_FLOW_GROUND;
    double way = is_ground && (lattice->dimension == 2 ? normal.y : normal.z) < 0 ? -1 : 1;
    fall = -way * lh_flow_middle_level(flow, i, -1) * lh_inner3(normal, lh_load3(gravity, 3));
  }
  double density = state->phase[i] * (options->liquid.density - options->gas.density);
  return state->reduced_pressure[i] + density * fall;
}

static double viscosity_at(const lh_flow *flow, const lh_flow_state *state, int axis, ptrdiff_t i) {
  ptrdiff_t below = i - flow->lattice.stride[axis];
  double own =
      lh_flow_viscosity(&flow->options, state->phase[lh_flow_is_open(flow, i) ? i : below]);
  double other =
      lh_flow_viscosity(&flow->options, state->phase[lh_flow_is_open(flow, below) ? below : i]);
  return LH_ACROSS(flow, state->face_porosity, axis)[i] * (own + other) / 2;
}

/* A face that a wall cuts is sheared by its neighbours as if it were whole. The wall takes the
 * share that it covers, so that the forces sum to the fluid's loss of momentum. */
static double shear_on(const lh_flow *flow, const lh_flow_state *state,
                       const lh_flow_cover *cover) {
  const lh_lattice *lattice = &flow->lattice;
  ptrdiff_t i = lh_index(lattice, cover->at);
  if (!lh_flow_face_is(flow, LH_FACE_FREE, cover->axis, i)) return 0;
  const double *u = LH_ACROSS(flow, state->face_velocity, cover->axis) + i;
  double sum = 0;
  for (int j = 0; j < 2 * lattice->dimension; j++) {
    ptrdiff_t s = lattice->stride[j / 2];
    if (lh_flow_face_is(flow, LH_FACE_SHEARS << j / 2, cover->axis, j % 2 ? i + s : i))
      sum += (u[j % 2 ? s : -s] - u[0]) * lattice->per[j / 2] * lattice->per[j / 2];
  }
  return viscosity_at(flow, state, cover->axis, i) * sum / lattice->spacing;
}

void lh_flow_load_walls(lh_flow *flow, lh_flow_state *state, double share) {
  const lh_lattice *lattice = &flow->lattice;
  const lh_flow_cut *cut = &flow->cut;
  double area = share * lh_cell_volume(lattice) / lattice->spacing;
  for (size_t i = 0; i < flow->wall_points.count; i++) state->wall_force[i] *= 1 - share;
  for (size_t c = 0; c < cut->covers.count; c++) {
    const lh_flow_cover *cover = &cut->covers.at[c];
    double jump = pressure_on(flow, state, cover, 0) - pressure_on(flow, state, cover, 1);
    double stress = lattice->per[cover->axis] * jump;
    if (!flow->scheme->add_shear && !lh_flow_wall_at(flow, &cover->spot)->slips)
      stress += shear_on(flow, state, cover);
    lh_flow_add_force(flow, state, &cover->spot, cover->axis, area * cover->share * stress);
  }
  if (flow->scheme->add_shear) {
    flow->scheme->add_shear(flow, state, share);
    return;
  }
  for (size_t g = 0; g < cut->grips.count; g++) {
    const lh_flow_grip *grip = &cut->grips.at[g];
    if (grip->side >= 0) continue;
    ptrdiff_t i = lh_index(lattice, grip->at);
    double slip = LH_ACROSS(flow, state->face_velocity, grip->axis)[i] -
                  lh_flow_at_spot(flow, &grip->spot, state->wall_velocity, grip->axis);
    double stress = viscosity_at(flow, state, grip->axis, i) * grip->strength * slip *
                    LH_ACROSS(flow, cut->aperture, grip->axis)[i];
    lh_flow_add_force(flow, state, &grip->spot, grip->axis, area * stress / lattice->spacing);
  }
}
