/* Filling a region with points. Each cell is divided into boxes, and a box whose middle is in the
 * region gets a point. The point stands for what the region has of its box, and for a share of what
 * it has of the empty boxes beside it, so that mass and centre are right however the region lies.
 */
#include "base/random.h"
#include "mpm/region.h"

typedef struct {
  lh_region region;
  int dimension, across;
  double size[3], volume; /* of a box: m, m^3 */
  int low[3], high[3];    /* the cells that may meet the shape */
  lh_doubles *rows;
} filling;

/* Of a piece of the region: its volume in boxes, and its moment about a point's box, in m. */
typedef struct {
  double volume;
  lh_vec3 moment;
} piece;

static lh_vec3 in_box(const filling *f, double x, double y, double z) {
  return (lh_vec3){x * f->size[0], y * f->size[1], z * f->size[2]};
}

static bool has_point(const filling *f, lh_vec3 middle) {
  return lh_region_contains(&f->region, lh_add3(middle, lh_mpm_nudge(f->size)));
}

/* By a lattice rule: every sample has its own slice of each axis. */
static piece piece_in(const filling *f, lh_vec3 middle, bool is_filled) {
  enum { SAMPLES = 101, Y_STEP = 39, Z_STEP = 27 };
  const double edge = 0.5 - 0.25 / SAMPLES;
  bool is_even = true;
  for (int c = 0; c < 1 << f->dimension && is_even; c++) {
    lh_vec3 way = in_box(f, c & 1 ? edge : -edge, c & 2 ? edge : -edge, c & 4 ? edge : -edge);
    is_even = lh_region_contains(&f->region, lh_add3(middle, way)) == is_filled;
  }
  if (is_even) return (piece){is_filled, {0, 0, 0}};
  piece found = {0};
  for (int i = 0; i < SAMPLES; i++) {
    lh_vec3 way = in_box(f, (i + 0.5) / SAMPLES - 0.5, (i * Y_STEP % SAMPLES + 0.5) / SAMPLES - 0.5,
                         (i * Z_STEP % SAMPLES + 0.5) / SAMPLES - 0.5);
    if (!has_point(f, lh_add3(middle, way))) continue;
    found.volume += 1.0 / SAMPLES;
    found.moment = lh_along3(found.moment, 1.0 / SAMPLES, way);
  }
  return found;
}

static lh_vec3 towards(const filling *f, int side) {
  double sign = side % 2 ? 1 : -1;
  return in_box(f, side / 2 == 0 ? sign : 0, side / 2 == 1 ? sign : 0, side / 2 == 2 ? sign : 0);
}

static bool is_in_grid(const filling *f, lh_vec3 x) {
  return lh_blocks_hold(&f->region.mpm->blocks, (double[]){x.x, x.y, x.z});
}

static piece piece_of_point(const filling *f, lh_vec3 middle) {
  piece own = piece_in(f, middle, true);
  for (int side = 0; side < 2 * f->dimension; side++) {
    lh_vec3 way = towards(f, side), beside = lh_add3(middle, way);
    if (!is_in_grid(f, beside) || has_point(f, beside)) continue;
    piece orphan = piece_in(f, beside, false);
    int takers = 1;
    for (int other = 0; orphan.volume > 0 && other < 2 * f->dimension; other++)
      takers += other != (side ^ 1) && has_point(f, lh_add3(beside, towards(f, other)));
    own.volume += orphan.volume / takers;
    own.moment = lh_along3(own.moment, 1.0 / takers, lh_along3(orphan.moment, orphan.volume, way));
  }
  return own;
}

static lh_status fill_box(const filling *f, lh_vec3 middle, bool is_inner, lh_error *err) {
  if (!is_inner && !has_point(f, middle)) return LH_OK;
  if (!is_in_grid(f, middle))
    return lh_fail(err, LH_BAD_INPUT,
                   "the shape reaches outside the grid, as at %s; widen the grid, or cut the "
                   "shape with `* lahar.shape.box { min, max }`",
                   lh_mpm_name_place(f->region.mpm, middle).text);
  piece own = is_inner ? (piece){1, {0, 0, 0}} : piece_of_point(f, middle);
  if (own.volume == 0) return LH_OK;
  lh_vec3 place = lh_along3(middle, 1 / own.volume, own.moment);
  if (!is_inner && !lh_region_contains(&f->region, place)) place = middle; /* in a hollow */
  size_t at = f->rows->count;
  LH_TRY(LH_RESIZE(*f->rows, at + (size_t)f->dimension + 1, err));
  lh_mpm_set_row(f->rows->at + at, 0, f->dimension, place);
  f->rows->at[at + (size_t)f->dimension] = own.volume * f->volume;
  return LH_OK;
}

static lh_status fill_cell(const filling *f, const int *cell, bool is_inner, lh_error *err) {
  int n = f->across, boxes = f->dimension == 2 ? n * n : n * n * n;
  for (int i = 0; i < boxes; i++) {
    const int box[3] = {i % n, i / n % n, i / n / n};
    lh_vec3 middle = in_box(f, (double)cell[0] * n + box[0] + 0.5,
                            (double)cell[1] * n + box[1] + 0.5, (double)cell[2] * n + box[2] + 0.5);
    LH_TRY(fill_box(f, middle, is_inner, err));
  }
  return LH_OK;
}

/* A cube of `edge` cells, by halves, so that the points of a block follow each other in memory. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than an int has bits */
static lh_status fill_cube(const filling *f, const int *corner, int edge, lh_overlap overlap,
                           lh_error *err) {
  for (int k = 0; k < f->dimension; k++)
    if (corner[k] > f->high[k] || corner[k] + edge <= f->low[k]) return LH_OK;
  if (overlap == LH_PERHAPS_BOTH) {
    double n = f->across, half = edge * n / 2;
    lh_vec3 middle = in_box(f, corner[0] * n + half, corner[1] * n + half, corner[2] * n + half);
    overlap = lh_region_overlap(&f->region, middle, lh_length3(in_box(f, 1, 1, 1)) * (half + 1));
  }
  if (overlap == LH_ALL_OUTSIDE) return LH_OK;
  if (edge == 1) return fill_cell(f, corner, overlap == LH_ALL_INSIDE, err);
  for (int c = 0, half = edge / 2; c < 1 << f->dimension; c++) {
    const int part[3] = {corner[0] + (c & 1) * half, corner[1] + (c >> 1 & 1) * half,
                         corner[2] + (c >> 2) * half};
    LH_TRY(fill_cube(f, part, half, overlap, err));
  }
  return LH_OK;
}

/* Looks one cell beyond the grid, to see whether the shape reaches out of it. */
static lh_status find_cells(filling *f, lh_error *err) {
  const lh_grid *grid = &f->region.mpm->options.grid;
  double min[3], max[3];
  lh_shape_bounds(f->region.shape, min, max);
  for (int k = 0; k < f->dimension; k++) {
    if (min[k] >= grid->max[k] || max[k] <= grid->min[k])
      return lh_fail(err, LH_BAD_INPUT,
                     "the shape is outside the grid: along %c it lies from %.8g to %.8g m, and the "
                     "grid from %.8g to %.8g m",
                     "xyz"[k], min[k], max[k], grid -> min[k], grid -> max[k]);
    f->low[k] = (int)lh_max(floor((min[k] - grid->min[k]) / grid->spacing[k]), -1);
    f->high[k] = (int)lh_min(floor((max[k] - grid->min[k]) / grid->spacing[k]), grid->cells[k]);
  }
  return LH_OK;
}

/* Samples the shape's bounds, for a piece that lies apart and outside the grid, and for a count. */
static lh_status survey(const filling *f, lh_error *err) {
  enum { SAMPLES = 2000, BYTES_A_POINT = 400 };
  const lh_grid *grid = &f->region.mpm->options.grid;
  double min[3] = {0}, max[3] = {0}, count = 0, boxes = 1;
  lh_shape_bounds(f->region.shape, min, max);
  for (int k = 0; k < f->dimension; k++) boxes *= lh_max(max[k] - min[k], 0) / f->size[k];
  for (int i = 0; i < SAMPLES; i++) {
    double x[3] = {0};
    for (int k = 0; k < f->dimension; k++) {
      x[k] = min[k] - grid->min[k] + lh_spread(f->dimension, (uint64_t)i, k) * (max[k] - min[k]);
      x[k] = (floor(x[k] / f->size[k]) + 0.5) * f->size[k];
    }
    if (!has_point(f, lh_load3(x, 3))) continue;
    if (!is_in_grid(f, lh_load3(x, 3))) return fill_box(f, lh_load3(x, 3), true, err);
    count += boxes / SAMPLES;
  }
  return lh_check_memory(count * BYTES_A_POINT, "filling this shape", err);
}

static lh_status refuse_overlap(const filling *f, lh_error *err) {
  const lh_mpm *mpm = f->region.mpm;
  const lh_mpm_state *state = lh_mpm_committed(mpm);
  double depth = 0.4 * lh_min(f->size[0], f->size[1]);
  for (int p = 0; p < lh_mpm_rows(state, LH_AT_NODE); p++) {
    lh_vec3 place = lh_mpm_row(state->place, p, f->dimension);
    if (lh_region_contains(&f->region, place) &&
        lh_shape_depth(f->region.shape, lh_add3(place, lh_load3(mpm->options.grid.min, 3)), depth)
                .distance >= depth)
      return lh_fail(err, LH_BAD_INPUT,
                     "the shape overlaps earlier material, as at %s; subtract that shape from it",
                     lh_mpm_name_place(mpm, place).text);
  }
  return LH_OK;
}

static lh_status fill(filling *f, lh_error *err) {
  enum { ROOT = 1 << 22 }; /* cells: more than twice any grid's */
  LH_TRY(find_cells(f, err));
  LH_TRY(survey(f, err));
  LH_TRY(refuse_overlap(f, err));
  const int corner[3] = {-ROOT / 2, -ROOT / 2, f->dimension == 3 ? -ROOT / 2 : 0};
  LH_TRY(fill_cube(f, corner, ROOT, LH_PERHAPS_BOTH, err));
  if (f->rows->count > 0) return LH_OK;
  bool is_cut = f->region.planes.count > 0 || f->region.ground.facets.count > 0;
  return lh_fail(err, LH_BAD_INPUT,
                 "the shape is too small to hold a point, as they are %.3g m apart; use a finer "
                 "grid, or more points per cell%s",
                 f->size[0], is_cut ? ". Or it is all behind a plane, or under the ground" : "");
}

lh_status lh_mpm_fill(const lh_mpm *mpm, const lh_shape *shape, const lh_mesh *ground, int across,
                      lh_doubles *rows, lh_error *err) {
  filling f = {.dimension = lh_mpm_dimension(mpm), .across = across, .volume = 1, .rows = rows};
  for (int k = 0; k < f.dimension; k++) {
    f.size[k] = mpm->options.grid.spacing[k] / across;
    f.volume *= f.size[k];
  }
  lh_status status = lh_region_make(mpm, shape, ground, &f.region, err);
  if (status == LH_OK) status = fill(&f, err);
  lh_region_release(&f.region);
  return status;
}
