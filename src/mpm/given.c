/* Adding points that come with their state. Such a point's `swell` starts at whatever gives it its
 * volume, so the passes need not know that its mass includes water. */
#include "material/moving.h"
#include "mpm/pores.h"

#include <stdlib.h>

enum { WORTH_THREADS = 2000 };
/* Of the law's density. Waves in lighter points would outrun the stable substep. */
static const double LIGHTEST = 0.5;

static double item(const double *column, size_t i) { return column ? column[i] : 0; }

static lh_vec3 place_of(const lh_mpm *mpm, const lh_mpm_points *set, size_t i) {
  return lh_sub3(lh_mpm_row(set->position, i, lh_mpm_dimension(mpm)),
                 lh_load3(mpm->options.grid.min, 3));
}

/* What is wrong with a point, or NULL. */
static const char *fault_of(const lh_mpm *mpm, const lh_mpm_points *set, size_t i) {
  lh_vec3 x = place_of(mpm, set, i);
  double water = item(set->water, i), porosity = item(set->porosity, i);
  if (!lh_blocks_hold(&mpm->blocks, (double[]){x.x, x.y, x.z})) return "is outside the grid";
  if (!(set->volume[i] > 0 && set->mass[i] > 0)) return "needs a mass and a volume above 0";
  if (water < 0 || water >= set->mass[i])
    return "needs a water_mass of at least 0, and less than its mass, which includes it";
  if (porosity < 0 || porosity >= 1) return "needs a porosity of at least 0, and below 1";
  if (item(set->saturation, i) < 0 || item(set->saturation, i) > 1 || item(set->suction, i) < 0)
    return "needs a saturation from 0 to 1, and a suction of at least 0";
  if (set->stress && lh_mpm_dimension(mpm) == 2 &&
      (set->stress[6 * i + 4] != 0 || set->stress[6 * i + 5] != 0))
    return "has a stress yz or xz, which must be 0 in 2D";
  return NULL;
}

static lh_status refuse(const lh_mpm *mpm, const lh_mpm_points *set, size_t i, const char *fault,
                        lh_error *err) {
  return lh_fail(err, LH_BAD_INPUT, "the point at %s %s",
                 lh_mpm_name_place(mpm, place_of(mpm, set, i)).text, fault);
}

static lh_status check_points(const lh_mpm *mpm, const lh_mpm_points *set, lh_error *err) {
  double mass = 0, volume = 0;
  for (size_t i = 0; i < set->count; i++) {
    const char *fault = fault_of(mpm, set, i);
    if (fault) return refuse(mpm, set, i, fault, err);
    mass += set->mass[i], volume += set->volume[i];
  }
  if (mass < LIGHTEST * set->part.law.density * volume)
    return lh_fail(err, LH_BAD_INPUT,
                   "the points weigh %.6g kg/m^3, under half of their material's density of %.6g",
                   mass / volume, set->part.law.density);
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    if (!mpm->walls.at[w].is_plane) continue;
    lh_vec3 on, normal;
    lh_mpm_plane(mpm, lh_mpm_committed(mpm), w, &on, &normal);
    for (size_t i = 0; i < set->count; i++)
      if (lh_inner3(normal, lh_sub3(place_of(mpm, set, i), on)) <= 0)
        return refuse(mpm, set, i, "is behind a plane wall", err);
  }
  return LH_OK;
}

/* A place, and the box of a set's lattice that holds it. */
typedef struct {
  int box[3];
  lh_vec3 place;
} boxed;

static boxed box_in(const lh_mpm *mpm, const lh_mpm_points *set, lh_vec3 x) {
  const double *per = mpm->blocks.per_spacing, n = set->part.across;
  return (boxed){{(int)(x.x * per[0] * n), (int)(x.y * per[1] * n),
                  lh_mpm_dimension(mpm) == 3 ? (int)(x.z * per[2] * n) : 0},
                 x};
}

static int by_box(const void *first, const void *second) {
  const int *a = ((const boxed *)first)->box, *b = ((const boxed *)second)->box;
  return a[0] != b[0] ? a[0] - b[0] : a[1] != b[1] ? a[1] - b[1] : a[2] - b[2];
}

/* Neighbours may share a few boxes, but not many spots. */
static lh_status refuse_overlap(const lh_mpm *mpm, const lh_mpm_points *set, lh_error *err) {
  const lh_mpm_state *state = lh_mpm_committed(mpm);
  size_t count = state->store.count[LH_AT_NODE], shared = 0, last = 0;
  if (count == 0) return LH_OK;
  boxed *old;
  LH_TRY(LH_NEW(old, count, err));
  for (size_t p = 0; p < count; p++)
    old[p] = box_in(mpm, set, lh_mpm_row(state->place, p, lh_mpm_dimension(mpm)));
  qsort(old, count, sizeof *old, by_box);
  double near = 0.4 * mpm->options.grid.spacing[0] / set->part.across;
  for (size_t i = 0; i < set->count; i++) {
    boxed own = box_in(mpm, set, place_of(mpm, set, i));
    const boxed *other = bsearch(&own, old, count, sizeof *old, by_box);
    if (other && lh_distance3(own.place, other->place) < near) shared++, last = i;
  }
  free(old);
  if (20 * shared <= (count < set->count ? count : set->count)) return LH_OK;
  return refuse(mpm, set, last, "overlaps earlier material, and so do others", err);
}

typedef struct {
  const lh_mpm *mpm;
  lh_mpm_state *state;
  const lh_mpm_points *set;
  int part;
} filling;

static void write_pores(const filling *f, size_t i, double *pores) {
  const lh_mpm_points *set = f->set;
  size_t dimension = (size_t)lh_mpm_dimension(f->mpm);
  pores[LH_PORE_PRESSURE] = item(set->pressure, i), pores[LH_PORE_SUCTION] = item(set->suction, i);
  pores[LH_PORE_SATURATION] = item(set->saturation, i), pores[LH_PORE_WATER] = item(set->water, i);
  pores[LH_PORE_GRAINS] = (1 - item(set->porosity, i)) * set->volume[i];
  if (!set->pressure_gradient || pores[LH_PORE_PRESSURE] <= 0) return;
  pores[LH_PORE_AMBIENT] = pores[LH_PORE_PRESSURE];
  for (size_t k = 0; k < dimension; k++)
    pores[LH_PORE_LIFT + k] = -set->volume[i] * set->pressure_gradient[i * dimension + k];
}

/* Returns its bonding. */
static double write_point(const filling *f, size_t i, int row) {
  const lh_mpm_points *set = f->set;
  const lh_solid *law = &set->part.law;
  lh_mpm_state *state = f->state;
  int dimension = lh_mpm_dimension(f->mpm);
  size_t size = (size_t)lh_moving_size(law, dimension), p = (size_t)row;
  lh_mpm_set_row(state->place, p, dimension, place_of(f->mpm, set, i));
  lh_mpm_set_row(state->origin, p, dimension, place_of(f->mpm, set, i));
  if (set->velocity)
    lh_mpm_set_row(state->velocity, p, dimension, lh_mpm_row(set->velocity, i, dimension));
  state->mass[p] = set->mass[i], state->swell[p] = set->volume[i] * law->density / set->mass[i];
  double *memory = lh_mpm_memory(f->mpm, state, f->part, row);
  double *pores = lh_mpm_pores(f->mpm, state, f->part, row);
  if (pores) write_pores(f, i, pores);
  double bonding = pores ? lh_mpm_bonding(pores, 1) : 0;
  for (size_t k = 0; set->history && k < size; k++) memory[k] = set->history[i * size + k];
  /* A clay is made to fit its stress. If it cannot be, it stays new and is strained like the rest.
   */
  if (!set->history && set->stress && law->stiffness)
    (void)lh_moving_start(law, dimension, set->stress + 6 * i, bonding, memory, 1,
                          &(lh_error){{0}});
  return bonding;
}

static void write_batch(const filling *f, size_t first) {
  const lh_mpm_points *set = f->set;
  size_t count = set->count - first < LH_BATCH ? set->count - first : LH_BATCH;
  int row = lh_mpm_part_start(f->state, f->part) + (int)first;
  double bonding[LH_BATCH];
  for (size_t l = 0; l < count; l++) bonding[l] = write_point(f, first + l, row + (int)l);
  if (!set->stress) return;
  lh_moving_fit fit = {.count = count,
                       .stride = (size_t)lh_mpm_addition(f->mpm, f->state, f->part)->memory,
                       .dimension = lh_mpm_dimension(f->mpm),
                       .state = lh_mpm_memory(f->mpm, f->state, f->part, row),
                       .stress = set->stress + 6 * first,
                       .suction = set->part.law.feels_suction ? bonding : NULL,
                       .width = f->mpm->options.grid.spacing[0]};
  lh_moving_fit_stress(&set->part.law, &fit);
}

static void write_points(const filling *f) {
  size_t count = f->set->count;
  if (count < WORTH_THREADS || f->set->part.law.serial) {
    for (size_t first = 0; first < count; first += LH_BATCH) write_batch(f, first);
    return;
  }
#pragma omp parallel for schedule(static)
  for (size_t first = 0; first < count; first += LH_BATCH) write_batch(f, first);
}

static lh_status add_sets(lh_mpm *mpm, const lh_mpm_points *sets, size_t count, lh_error *err) {
  lh_mpm_state *state;
  LH_TRY(lh_mpm_begin_change(mpm, &state, err));
  int first = lh_mpm_rows(state, LH_AT_NODE);
  for (const lh_mpm_points *set = sets; set < sets + count; set++) {
    filling f = {mpm, state, set, lh_mpm_rows(state, LH_AT_PART)};
    LH_TRY(lh_mpm_open_part(mpm, state, &set->part, set->count, err));
    write_points(&f);
    lh_mpm_note_body(mpm, state, f.part);
  }
  lh_mpm_note_velocities(state, first);
  LH_TRY(lh_mpm_note_stresses(mpm, state, err));
  lh_mpm_keep_change(mpm);
  return LH_OK;
}

lh_status lh_mpm_add_points(lh_mpm *mpm, const lh_mpm_points *sets, size_t count, lh_error *err) {
  for (const lh_mpm_points *set = sets; set < sets + count; set++) {
    LH_TRY(check_points(mpm, set, err));
    LH_TRY(refuse_overlap(mpm, set, err));
  }
  size_t additions = mpm->additions.count;
  lh_status status = add_sets(mpm, sets, count, err);
  if (status != LH_OK) mpm->additions.count = additions;
  return status;
}
