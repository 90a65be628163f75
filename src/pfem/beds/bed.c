/* A bed's grid, and the soil that it starts with. */
#include "pfem/solver.h"

/* In spacings: the least distance between columns, and the step of the search for a shape's top. */
static const double CLOSEST = 0.25, SEARCH = 0.125, INSET = 1e-6;
/* In spacings: how far outside and inside an edge a wall that closes it may stand. */
static const double OUTSIDE = 0.5, INSIDE = 5;
static const double BYTES_A_COLUMN = 2000;
enum { HALVINGS = 40 };

void lh_beds_release(lh_beds *beds) {
  for (size_t b = 0; b < beds->count; b++) LH_FREE(beds->at[b].columns.at, beds->at[b].rates.at);
  LH_FREE(beds->at);
}

static lh_vec3 place_of(const lh_bed *bed, int column, double height) {
  int row = column / bed->count[0];
  double x = bed->origin[0] + bed->step[0] * (column % bed->count[0]);
  return bed->count[1] == 1 ? (lh_vec3){x, height, 0}
                            : (lh_vec3){x, bed->origin[1] + bed->step[1] * row, height};
}

static lh_status add_cells(const lh_bed *bed, lh_mesh *mesh, int i, lh_error *err) {
  int row = bed->count[0];
  if ((i + 1) % row == 0) return LH_OK;
  if (bed->count[1] == 1) return lh_mesh_add_cells(mesh, LH_LINE2, 1, (int[]){i, i + 1}, err);
  if (i / row + 1 == bed->count[1]) return LH_OK;
  return lh_mesh_add_cells(mesh, LH_TRI3, 2,
                           (int[]){i, i + 1, i + row + 1, i, i + row + 1, i + row}, err);
}

static bool has_floor(const lh_pfem *pfem, lh_vec3 x, lh_choice walls) {
  lh_vec3 reach = lh_scale3(pfem->options.spacing / 4, lh_upward(lh_pfem_committed(pfem)));
  return lh_fence_cross(&pfem->fence, lh_add3(x, reach), lh_sub3(x, reach), walls).facet != NULL;
}

/* How far (m) the floor goes on from the middle of an edge, along a unit vector, before a wall. */
static double margin_at(const lh_pfem *pfem, lh_vec3 edge, lh_vec3 way, double most) {
  double h = pfem->options.spacing, margin = 0;
  lh_vec3 above = lh_along3(edge, h / 4, lh_upward(lh_pfem_committed(pfem)));
  lh_vec3 from = lh_along3(above, -INSIDE * h, way);
  while (margin < most && has_floor(pfem, lh_along3(edge, margin + h, way), LH_ALL_WALLS))
    margin += h;
  lh_crossing wall =
      lh_fence_cross(&pfem->fence, from, lh_along3(above, margin + h, way), LH_ALL_WALLS);
  return wall.facet ? lh_max(0, wall.part * (margin + h + INSIDE * h) - INSIDE * h) : margin;
}

/* Widens the shape's box by as much as a heap of its height could spread. */
static void add_margins(const lh_pfem *pfem, double min[3], double max[3]) {
  int up = pfem->options.dimension - 1;
  double most = (max[up] - min[up]) / LH_LOOSE_SLOPE;
  for (int k = 0; k < 2 * up; k++) {
    double edge[3] = {0}, way[3] = {0}, *end = k % 2 ? &max[k / 2] : &min[k / 2];
    for (int j = 0; j < up; j++) edge[j] = (min[j] + max[j]) / 2;
    edge[up] = min[up], edge[k / 2] = *end, way[k / 2] = k % 2 ? 1 : -1;
    double margin = margin_at(pfem, lh_load3(edge, 3), lh_load3(way, 3), most);
    if (margin > OUTSIDE * pfem->options.spacing) *end += way[k / 2] * margin;
  }
}

/* Columns stand so close that the steepest slope has about a node a spacing. */
lh_status lh_bed_plan(lh_pfem *pfem, lh_bed *bed, lh_mesh *mesh, lh_error *err) {
  int up = pfem->options.dimension - 1;
  double h = pfem->options.spacing, min[3], max[3], cells[2] = {0, 0};
  double apart = h * lh_max(CLOSEST, 1 / hypot(1, bed->soil.steepest));
  lh_shape_bounds(bed->shape, min, max);
  LH_TRY(lh_fence_follow(&pfem->fence, lh_pfem_committed(pfem), err));
  add_margins(pfem, min, max);
  for (int k = 0; k < up; k++) {
    if (!(max[k] - min[k] >= 2 * h))
      return lh_fail(err, LH_BAD_INPUT, "the bed is too small for a spacing of %g m", h);
    cells[k] = ceil((max[k] - min[k]) / apart);
  }
  LH_TRY(lh_check_memory(BYTES_A_COLUMN * (cells[0] + 1) * (cells[1] + 1), "this bed", err));
  for (int k = 0; k < 2; k++) {
    bed->count[k] = (int)cells[k] + 1, bed->origin[k] = min[k];
    bed->step[k] = k < up ? (max[k] - min[k]) / cells[k] : 1;
  }
  bed->floor = min[up];
  for (int i = 0; i < bed->count[0] * bed->count[1]; i++) {
    lh_vec3 x = place_of(bed, i, bed->floor);
    LH_TRY(lh_mesh_add_points(mesh, 1, (double[]){x.x, x.y, x.z}, err));
  }
  for (int i = 0; i < (int)mesh->nodes; i++) LH_TRY(add_cells(bed, mesh, i, err));
  return LH_OK;
}

lh_status lh_pfem_add_bed(lh_pfem *pfem, lh_bed bed, lh_error *err) {
  bed.wall = (int)pfem->wall_end.count - 1, bed.first = lh_wall_first(pfem, bed.wall);
  LH_TRY(LH_RESERVE(pfem->beds, pfem->beds.count + 1, err));
  LH_TRY(LH_FILL(bed.columns, (size_t)bed.count[0] * (size_t)bed.count[1], 0, err));
  pfem->beds.at[pfem->beds.count++] = bed;
  return LH_OK;
}

/* Along an axis: -1 or 1 if the column is on an edge of the grid, else 0. */
static int edge_of(const lh_bed *bed, int column, int axis) {
  int at = axis == 0 ? column % bed->count[0] : column / bed->count[0];
  return (at == bed->count[axis] - 1) - (at == 0);
}

static bool has_soil(const lh_bed *bed, int column, double height, double inset) {
  lh_vec3 x = place_of(bed, column, height);
  x.x -= inset * edge_of(bed, column, 0), x.y -= inset * edge_of(bed, column, 1);
  return lh_shape_contains(bed->shape, (double[]){x.x, x.y, x.z});
}

/* The first height with soil, from one end of the shape to the other; NAN if there is none. */
static double find_soil(const lh_bed *bed, int column, double from, double to, double h) {
  int steps = (int)ceil(fabs(to - from) / (SEARCH * h)), k = 0;
  double step = (to - from) / steps, inset = INSET * h, in = from + copysign(inset, step);
  if (has_soil(bed, column, in, inset)) return from;
  while (!has_soil(bed, column, in, inset)) {
    if (++k > steps) return NAN;
    in = from + k * step - copysign(inset, step);
  }
  double out = in - step;
  for (int halving = 0; halving < HALVINGS; halving++)
    *(has_soil(bed, column, (in + out) / 2, inset) ? &in : &out) = (in + out) / 2;
  return in;
}

bool lh_bed_is_closed(const lh_pfem *pfem, const lh_bed *bed, int column, double height) {
  double h = pfem->options.spacing;
  lh_vec3 out = {h * edge_of(bed, column, 0), h * edge_of(bed, column, 1), 0};
  lh_vec3 x = lh_along3(place_of(bed, column, height), -INSET, out);
  for (int axis = 0; axis < 2; axis++) {
    lh_vec3 way = {axis == 0 ? out.x : 0, axis == 1 ? out.y : 0, 0};
    lh_vec3 beyond = lh_along3(x, OUTSIDE, way);
    if (lh_square3(way) > 0 && !lh_outlets_contain(&pfem->openings, beyond) &&
        !lh_fence_cross(&pfem->fence, beyond, lh_along3(x, -INSIDE, way),
                        (lh_choice){bed->wall, false})
             .facet)
      return false;
  }
  return true;
}

/* A floor that is flush with the top closes an edge too. */
static bool is_open(const lh_pfem *pfem, const lh_bed *bed, int column) {
  const lh_soil_column *c = &bed->columns.at[column];
  double h = pfem->options.spacing;
  if (lh_bed_is_closed(pfem, bed, column, c->base + lh_max(c->first, h / 2) / 2)) return false;
  lh_vec3 out = {h * edge_of(bed, column, 0), h * edge_of(bed, column, 1), 0};
  return c->first < h ||
         !has_floor(pfem, lh_along3(place_of(bed, column, c->base + c->first), OUTSIDE, out),
                    (lh_choice){bed->wall, false});
}

static lh_status lay(lh_pfem *pfem, lh_pfem_state *state, lh_bed *bed, lh_error *err) {
  double h = pfem->options.spacing, min[3], max[3], thickest = 0;
  lh_shape_bounds(bed->shape, min, max);
  double ceiling = max[pfem->options.dimension - 1];
  for (int i = 0; i < (int)bed->columns.count; i++) {
    lh_soil_column *c = &bed->columns.at[i];
    double top = find_soil(bed, i, ceiling, bed->floor, h),
           base = find_soil(bed, i, bed->floor, ceiling, h);
    *c = top >= base ? (lh_soil_column){.base = base, .first = top - base}
                     : (lh_soil_column){.base = bed->floor};
    c->is_open = is_open(pfem, bed, i);
    if (c->is_open) c->first = 0;
    c->is_fixed = lh_inlets_adjoin(pfem, place_of(bed, i, c->base + c->first + h / 4));
    thickest = lh_max(thickest, c->first);
    state->soil[bed->first + i] = state->intact_soil[bed->first + i] = c->first;
    lh_set_row(state, state->wall_displacement, bed->first + i,
               lh_scale3(c->base - bed->floor + c->first, lh_upward(state)));
  }
  return thickest > 0 ? LH_OK
                      : lh_fail(err, LH_BAD_INPUT,
                                "a bed's shape is empty, or too thin for a spacing of %g m", h);
}

lh_status lh_pfem_lay_beds(lh_pfem *pfem, lh_error *err) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  lh_model_touch(&pfem->model);
  for (size_t b = 0; b < pfem->beds.count; b++) {
    LH_TRY(lh_fence_follow(&pfem->fence, state, err));
    LH_TRY(lay(pfem, state, &pfem->beds.at[b], err));
  }
  return LH_OK;
}

lh_status lh_bed_set_rates(lh_bed *bed, const double *rates, lh_error *err) {
  LH_TRY(LH_RESIZE(bed->rates, bed->columns.count, err));
  lh_copy(bed->rates.at, rates, bed->rates.count * sizeof *rates);
  return LH_OK;
}

lh_bed_totals lh_bed_count(const lh_pfem *pfem, const lh_pfem_state *state, int bed) {
  const lh_bed *own = &pfem->beds.at[bed];
  lh_bed_totals totals = {.outflow = state->soil_outflow[own->first]};
  for (int i = 0; i < (int)own->columns.count; i++) {
    double area = lh_bed_area(own, i), soil = state->soil[own->first + i];
    totals.mass += own->soil.density * area * soil;
    totals.sediment += state->pending[own->first + i];
    double gained = area * (soil - own->columns.at[i].first);
    *(gained > 0 ? &totals.deposited : &totals.eroded) += fabs(gained);
  }
  for (size_t p = 0; p < lh_parcel_count(state); p++)
    if (state->parcel_bed[p] == bed) totals.sediment += state->parcel_mass[p];
  return totals;
}

lh_patch lh_bed_patch(const lh_bed *bed, lh_vec3 point) {
  double part[2] = {0, 0};
  int first = 0, stride[2] = {1, bed->count[0]};
  for (int k = 0; k < 2 && bed->count[k] > 1; k++) {
    double at = ((k ? point.y : point.x) - bed->origin[k]) / bed->step[k];
    if (!(at > -INSET && at < bed->count[k] - 1 + INSET)) return (lh_patch){0};
    int cell = (int)lh_clamp(at, 0, bed->count[k] - 2);
    part[k] = lh_clamp(at - cell, 0, 1), first += cell * stride[k];
  }
  if (bed->count[1] == 1) return (lh_patch){2, {first, first + 1}, {1 - part[0], part[0]}};
  int major = part[1] > part[0];
  return (lh_patch){3,
                    {first, first + stride[major], first + stride[0] + stride[1]},
                    {1 - part[major], part[major] - part[1 - major], part[1 - major]}};
}

double lh_patch_value(const lh_bed *bed, const lh_patch *patch, const double *values) {
  double sum = 0;
  for (int k = 0; k < patch->count; k++)
    sum += patch->weight[k] * values[bed->first + patch->column[k]];
  return sum;
}

lh_vec3 lh_bed_point(const lh_bed *bed, const lh_pfem_state *state, int column) {
  return lh_add3(place_of(bed, column, bed->floor),
                 lh_row(state, state->wall_displacement, bed->first + column));
}

lh_vec3 lh_bed_normal(const lh_bed *bed, const lh_pfem_state *state, int column) {
  lh_vec3 along[2] = {{1, 0, 0}, {0, 0, -1}};
  for (int k = 0; k < state->store.dimension - 1; k++) {
    int stride = k ? bed->count[0] : 1, edge = edge_of(bed, column, k);
    along[k] = lh_sub3(lh_bed_point(bed, state, column + (edge > 0 ? 0 : stride)),
                       lh_bed_point(bed, state, column - (edge < 0 ? 0 : stride)));
  }
  return lh_unit3(lh_cross3(along[0], along[1]));
}

double lh_bed_area(const lh_bed *bed, int column) {
  return bed->step[0] / (edge_of(bed, column, 0) ? 2 : 1) * bed->step[1] /
         (edge_of(bed, column, 1) ? 2 : 1);
}
