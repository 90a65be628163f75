/* Isotropic damage d in a crack band. Hencky's energy is split in two: what a solid that cannot
 * carry tension would store, and the rest, which is that of the strain its cracks would take. Only
 * the rest is weakened, and only it drives the damage. So closed cracks carry compression, and a
 * point dissipates fracture_energy / width on any path that breaks it. */
#include "material/principal.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* In law->constant. The driving energy is MODULUS opening^2 / 2, where the opening is a strain. */
enum { FRACTURE_ENERGY, MODULUS };
/* What a point remembers. The width is that at which its crack began. */
enum { DAMAGE, LARGEST_OPENING, WIDTH, HISTORY };

/* The stiffness left in broken material, so that a loose piece has a place. */
static const double REMNANT = 1e-9;

typedef struct {
  lh_principal_response closed; /* of the solid that carries no tension */
  double stress[3], energy;     /* the rest of the undamaged stress (Pa) and energy (J/m^3) */
} split;

/* How many axes are open in a solid that carries no tension. */
static int open_axes(const lh_solid *law, const double *strain) {
  if (strain[2] > 0) return 3;
  if (strain[1] > lh_solid_contraction(law, 2) * strain[2]) return 2;
  return strain[0] > lh_solid_contraction(law, 1) * (strain[1] + strain[2]);
}

static split split_at(const lh_solid *law, const double *strain) {
  int open = open_axes(law, strain);
  double contraction = lh_solid_contraction(law, open), pressed = 0, crack[3] = {0};
  double lambda = -2 * law->mu * contraction;
  for (int a = open; a < 3; a++) pressed += strain[a];
  for (int a = 0; a < open; a++) crack[a] = strain[a] - contraction * pressed;
  split s = {0};
  for (int a = open; a < 3; a++) {
    s.closed.stress[a] = lambda * pressed + 2 * law->mu * strain[a];
    for (int b = open; b < 3; b++) s.closed.slope[a][b] = a == b ? lambda + 2 * law->mu : lambda;
  }
  memcpy(s.stress, lh_principal_hooke(law->lambda, law->mu, crack).stress, sizeof s.stress);
  s.energy = lh_principal_energy(s.stress, crack);
  return s;
}

/* The openings between which the stress falls linearly from the strength to zero. */
static double first_opening(const lh_solid *law) { return law->strength / law->constant[MODULUS]; }
static double last_opening(const lh_solid *law, double width) {
  return 2 * law->constant[FRACTURE_ENERGY] / (law->strength * width);
}

/* How much of the fracture energy has gone. */
static double spent(const lh_solid *law, const double *history) {
  if (history[LARGEST_OPENING] == 0) return 0;
  double first = first_opening(law), last = last_opening(law, history[WIDTH]);
  return fmin((history[LARGEST_OPENING] - first) / (last - first), 1);
}

/* The crack lies across the largest stretch. */
static double band_width(const lh_principal *at, const lh_solid_points *points, size_t p) {
  if (points->shared) return points->shared[p].width;
  if (points->width) return points->width[p];
  lh_vec3 n = lh_unit3(lh_load3(at->back[0], 3));
  return points->band.width(points->band.cells, points->band.first + p, (double[]){n.x, n.y, n.z});
}

/* A step begins at the largest opening to within rounding, and the crack is likely to go on. */
static double threshold(const lh_solid *law, const double *history) {
  return fmax(first_opening(law), (1 - 1e-9) * history[LARGEST_OPENING]);
}

/* Tells the cell of the point's part in its crack, and returns the cell's driving energy. */
static double share(const lh_solid *law, const lh_principal *at, const double *history,
                    double energy, lh_shared_crack *crack) {
  lh_vec3 normal = lh_unit3(lh_load3(at->back[0], 3));
  memcpy(crack->normal, &normal, sizeof crack->normal);
  double opening = threshold(law, history);
  crack->threshold = law->constant[MODULUS] * opening * opening / 2;
  crack->own_drive = energy;
  return crack->drive;
}

/* Brings the history up to an opening. Returns the slope of the damage by the driving energy. */
static double grow(const lh_solid *law, double opening, double *history) {
  double first = first_opening(law);
  if (!(opening > threshold(law, history))) return 0;
  if (!(history[WIDTH] < law->widest)) return history[DAMAGE] = NAN;
  double last = last_opening(law, history[WIDTH]);
  history[LARGEST_OPENING] = fmax(opening, history[LARGEST_OPENING]);
  history[DAMAGE] = spent(law, history) * fmax(last / history[LARGEST_OPENING], 1);
  if (history[DAMAGE] > 1 - REMNANT) return 0;
  return first * last / ((last - first) * law->constant[MODULUS] * opening * opening * opening);
}

static lh_principal_response at_point(const lh_solid *law, const lh_principal *at, double *history,
                                      const lh_solid_points *points, size_t p) {
  lh_principal_response r = lh_principal_hooke(law->lambda, law->mu, at->strain);
  split s = split_at(law, at->strain);
  double drive = points->shared ? share(law, at, history, s.energy, &points->shared[p]) : s.energy;
  double opening = sqrt(2 * drive / law->constant[MODULUS]);
  if (history[WIDTH] == 0 && opening > first_opening(law))
    history[WIDTH] = band_width(at, points, p);
  double rate = grow(law, opening, history);
  if (points->shared) points->shared[p].rate = rate, rate = 0;
  double intact = history[DAMAGE] > 1 - REMNANT ? REMNANT : 1 - history[DAMAGE];
  for (int a = 0; intact != 1 && a < 3; a++) {
    r.stress[a] = s.closed.stress[a] + intact * s.stress[a];
    for (int b = 0; b < 3; b++)
      r.slope[a][b] = intact * r.slope[a][b] + (1 - intact) * s.closed.slope[a][b] -
                      rate * s.stress[a] * s.stress[b];
  }
  if (points->energy) {
    double lost = spent(law, history) * law->constant[FRACTURE_ENERGY];
    points->energy[p] = (lh_energy){lh_principal_energy(r.stress, at->strain),
                                    lost > 0 ? lost / history[WIDTH] : 0};
  }
  return r;
}

static void respond(const lh_solid *law, lh_solid_points points) {
  lh_principal_respond(law, points, at_point);
}

/* Apart from being inside out, which solvers see for themselves, a point fails in only one way. */
static const char *failure(const lh_solid *law) {
  static _Thread_local char message[256];
  (void)snprintf(message, sizeof message,
                 "a crack starts in a cell that holds more elastic energy than the crack can "
                 "dissipate; make the cells there shorter than 2 young fracture_energy / "
                 "strength^2 = %.4g m, or raise the fracture energy",
                 law->widest);
  return message;
}

lh_status lh_solid_damage(lh_elasticity elasticity, double strength, double fracture_energy,
                          lh_solid *law, lh_error *err) {
  LH_TRY(lh_solid_begin("damage", elasticity, law, err));
  if (!(strength > 0 && fracture_energy > 0))
    return lh_fail(err, LH_BAD_INPUT, "damage needs strength > 0 and fracture_energy > 0");
  law->respond = respond;
  law->failure = failure;
  law->measure = "damage";
  law->history = HISTORY;
  law->softens = true;
  law->widest = 2 * elasticity.young * fracture_energy / (strength * strength);
  law->strength = strength;
  law->constant[FRACTURE_ENERGY] = fracture_energy;
  /* So that a bar cracks at the strength. With a negative ratio all its three axes are open. */
  law->constant[MODULUS] = law->lambda > 0 ? law->lambda + 2 * law->mu : elasticity.young;
  return LH_OK;
}
