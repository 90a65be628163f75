/* The state of a point is the law's history, and then F - I. A `principal` law needs no F: each
 * step's shape becomes the undeformed one of the next, so that its plastic deformation is
 * Fe Fe^T - I and loses no digits however far the point has flowed. */
#include "material/moving.h"

#include "base/eigen3.h"
#include "base/memory.h"
#include "material/prestress.h"
#include "material/principal.h"

#include <math.h>

/* Points, and numbers of their history, that are on the stack. */
enum { BATCH = 64, ROOM = LH_MOVING_MOST_HISTORY };

int lh_moving_size(const lh_solid *law, int dimension) {
  if (lh_moving_is_fluid(law)) return LH_FLUID_SHEAR + 3 * dimension;
  if (law->advance) return LH_MOVING_KEPT + 2 * dimension;
  return law->history + (law->principal ? 0 : 9);
}

/* Makes the shape at the gradient h the undeformed one. Returns its elastic ratio of volumes. */
static double rebase(const lh_solid *law, lh_matrix3 h, double *history) {
  double *plastic = history + law->history - LH_PLASTIC_HISTORY;
  lh_matrix3 x = lh_principal_stretch(h, lh_symmetric(plastic));
  for (int k = 0; k < 3; k++) plastic[k] = x.at[k][k], plastic[3 + k] = x.at[k][(k + 1) % 3];
  return sqrt(1 + lh_matrix3_dilation(x));
}

static lh_status check_room(const lh_solid *law, lh_error *err) {
  if (law->history <= ROOM) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "the law's state has %d numbers, and %d is the most here",
                 law->history, ROOM);
}

/* `numbers` begins with the history, and has room for nine more. */
static void write_state(const lh_solid *law, int dimension, lh_matrix3 origin, double *numbers,
                        double *state, size_t stride) {
  if (law->principal) rebase(law, origin, numbers);
  for (int n = 0; n < 9; n++) numbers[law->history + n] = origin.at[n / 3][n % 3];
  int skipped = law->advance ? law->history - LH_PLASTIC_HISTORY - LH_MOVING_KEPT : 0;
  for (int k = 0; k < lh_moving_size(law, dimension); k++)
    state[k * stride] = numbers[k < LH_MOVING_KEPT ? k : k + skipped];
}

lh_status lh_moving_start(const lh_solid *law, int dimension, const double *cauchy, double suction,
                          double *state, size_t stride, lh_error *err) {
  if (lh_moving_is_fluid(law)) {
    lh_moving_start_fluid(dimension, cauchy, state, stride);
    return LH_OK;
  }
  LH_TRY(check_room(law, err));
  double numbers[ROOM + 9];
  lh_matrix3 origin = {0};
  lh_solid_start(law, 1, numbers);
  if (cauchy) LH_TRY(lh_solid_prestress(law, cauchy, suction, &origin, numbers, err));
  write_state(law, dimension, origin, numbers, state, stride);
  return LH_OK;
}

lh_status lh_moving_adopt(const lh_solid *law, int dimension, lh_matrix3 gradient,
                          const double *history, double *state, lh_error *err) {
  LH_TRY(check_room(law, err));
  double numbers[ROOM + 9];
  lh_copy(numbers, history, (size_t)law->history * sizeof *numbers);
  write_state(law, dimension, gradient, numbers, state, 1);
  return LH_OK;
}

/* The point's gradient after the step, which also goes into its state if that has one. */
static lh_matrix3 move(const lh_solid *law, const lh_moving_points *points, size_t p) {
  lh_matrix3 step = {0}, h;
  size_t dimension = (size_t)points->dimension, stride = points->stride;
  for (size_t i = 0; i < dimension; i++)
    for (size_t j = 0; j < dimension; j++)
      step.at[i][j] = points->step[(i * dimension + j) * stride + p];
  if (law->principal) return step;
  double *kept = points->state + law->history * stride + p;
  for (size_t n = 0; n < 9; n++) h.at[n / 3][n % 3] = kept[n * stride];
  h = lh_matrix3_add(h, lh_matrix3_add(step, lh_matrix3_product(step, h)));
  for (size_t n = 0; n < 9; n++) kept[n * stride] = h.at[n / 3][n % 3];
  return h;
}

/* With F = R U, replaces F - I by U - I and returns R: a law in small strain turns with the point.
 */
static lh_matrix3 take_rotation(lh_matrix3 *h) {
  lh_matrix3 f = lh_matrix3_shift(*h, 1);
  lh_matrix3 square = lh_principal_stretch(lh_matrix3_transpose(*h), (lh_matrix3){0});
  lh_eigen3 e = lh_matrix3_eigen(&square);
  *h = (lh_matrix3){0};
  for (int a = 0; a < 3; a++) {
    double strain = e.value[a] / (1 + sqrt(1 + e.value[a]));
    for (int n = 0; n < 9; n++)
      h->at[n / 3][n % 3] += strain * e.vector[a][n / 3] * e.vector[a][n % 3];
  }
  return lh_matrix3_product(f, lh_matrix3_inverse(lh_matrix3_shift(*h, 1)));
}

static void write_point(const lh_solid *law, const lh_moving_points *points, size_t p, lh_matrix3 h,
                        lh_matrix3 stress, double *history) {
  double cauchy[6], scale = 1;
  lh_solid_cauchy(law, h, stress, cauchy);
  if (law->principal) {
    double volume = rebase(law, h, history); /* the whole of it, if flow keeps the volume */
    if (!law->true_stress) scale = (1 + lh_matrix3_dilation(h)) / volume;
  }
  for (int k = 0; k < law->history; k++) points->state[k * points->stride + p] = history[k];
  for (int k = 0; k < 2 * points->dimension; k++)
    points->stress[k * points->stride + p] = scale * cauchy[k];
  if (points->modulus && law->stiffness) points->modulus[p] = law->stiffness(law, cauchy);
}

static void advance_batch(const lh_solid *law, const lh_moving_points *points, size_t first,
                          size_t count) {
  lh_matrix3 gradient[BATCH], stress[BATCH], turn[BATCH];
  double committed[ROOM], trial[ROOM], width[BATCH];
  size_t history = (size_t)law->history;
  bool turns = law->small_strain;
  for (size_t p = 0; p < count; p++) {
    gradient[p] = move(law, points, first + p);
    if (turns) turn[p] = take_rotation(&gradient[p]);
    for (size_t k = 0; k < history; k++)
      committed[p * history + k] = points->state[k * points->stride + first + p];
    width[p] = points->width;
  }
  law->respond(law, (lh_solid_points){count, gradient, stress, .committed = committed,
                                      .trial = trial, .width = width, .dt = points->dt,
                                      .suction = points->suction ? points->suction + first : NULL});
  for (size_t p = 0; p < count; p++) {
    if (turns)
      stress[p] =
          lh_matrix3_product(lh_matrix3_product(turn[p], stress[p]), lh_matrix3_transpose(turn[p]));
    write_point(law, points, first + p, gradient[p], stress[p], trial + p * history);
  }
}

void lh_moving_advance(const lh_solid *law, const lh_moving_points *points) {
  for (size_t p = 0; points->modulus && p < points->count; p++)
    points->modulus[p] = law->lambda + 2 * law->mu;
  if (law->advance) {
    law->advance(law, points);
    return;
  }
  size_t size = law->history * BATCH > ROOM ? (size_t)(ROOM / law->history) : BATCH;
  for (size_t first = 0; first < points->count; first += size)
    advance_batch(law, points, first, points->count - first < size ? points->count - first : size);
}
