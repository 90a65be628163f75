/* A particle drags the fluid round it along, and so meets less slip than the drag law of one sphere
 * means. Its weights are about a Gaussian, for which Oseen's equations give that disturbance in
 * closed form. In a crowd the law means the mean slip, and there is nothing to make up for. */
#include "suspension/particles.h"

/* A particle is in a crowd while it is less than the first share of the solid round it, or has a
 * neighbour within the first number of spreads. It is alone beyond the second of each. */
static const double least_share = 0.25, lone_share = 0.6, nearest = 3, lone_distance = 5;
/* The most of the slip that is put down to the disturbance. From 1 on, a fluid that did not give
 * way would drive the particle. */
static const double most_hidden = 0.85;
enum { MOMENTS = 12 };

static double ramp(double x, double from, double to) {
  return lh_clamp((x - from) / (to - from), 0, 1);
}

static double distance_to_next(const lh_particles *particles, const lh_particle *p) {
  double least = lone_distance * p->spread;
  lh_search search = lh_search_in(&particles->sparse, lh_cube_round(p->position, least));
  for (int k; least > nearest * p->spread && (k = lh_search_next(&search)) >= 0;) {
    const lh_particle *other = &particles->list.at[particles->sparse_rows.at[k]];
    if (other != p && other->volume > least_share * p->volume)
      least = lh_min(least, lh_distance3(other->position, p->position));
  }
  return least;
}

lh_status lh_particles_find_lone(lh_particles *particles, lh_error *err) {
  particles->sparse.boxes.count = particles->sparse_rows.count = 0;
  for (size_t g = 0; g < particles->list.count; g++) {
    lh_particle *p = &particles->list.at[g];
    p->alone = p->solid > 0 ? ramp(p->own_solid / p->solid, least_share, lone_share) : 0;
    if (p->alone == 0) continue;
    LH_TRY(LH_PUSH(particles->sparse.boxes, lh_cube_round(p->position, 0), err));
    LH_TRY(LH_PUSH(particles->sparse_rows, (int)g, err));
  }
  LH_TRY(lh_box_tree_build(&particles->sparse, err));
  for (size_t k = 0; k < particles->sparse_rows.count; k++) {
    lh_particle *p = &particles->list.at[particles->sparse_rows.at[k]];
    p->alone *= ramp(distance_to_next(particles, p) / p->spread, nearest, lone_distance);
  }
  return LH_OK;
}

/* The velocity, times the density, at a distance ahead of a unit impulse that has spread to a
 * variance: that of a dipole, as strong as the part of the impulse within that distance. */
static double dipole(int dimension, double distance, double variance) {
  double x = lh_max(distance / sqrt(variance), 1e-2), bell = exp(-x * x / 2);
  if (dimension == 2) return (1 - bell) / (2 * M_PI * x * x * variance);
  return (erf(x / M_SQRT2) - sqrt(2 / M_PI) * x * bell) /
         (2 * M_PI * x * x * x * variance * sqrt(variance));
}

/* The disturbance (m/s) of a unit force that has acted for a time, at a speed: the sum over its
 * past impulses, at ages that grow geometrically. */
static double mobility(const lh_particle *p, int dimension, double speed, double time) {
  double variance = p->spread * p->spread, diffusion = 2 * p->viscosity / p->density;
  double rate = diffusion / variance + speed / p->spread + 1e-3 / time, sum = 0;
  double stride = lh_min(log1p(rate * time), MOMENTS) / MOMENTS;
  for (int k = 0; k < MOMENTS; k++) {
    double age = expm1((k + 0.5) * stride) / rate;
    sum += (age + 1 / rate) * dipole(dimension, speed * age, variance + diffusion * age);
  }
  return sum * stride / p->density;
}

/* The share of a change of the true slip that the disturbance hides. */
static double hidden_share(const lh_particle *p, int dimension, double time) {
  double seen = lh_length3(p->slip), speed = seen, hidden = 0;
  for (int pass = 0; pass < 3 && (pass == 0 || hidden > 0.02); pass++) {
    hidden = lh_min(p->alone * p->slope * mobility(p, dimension, speed, time), most_hidden);
    speed = seen * (1 + p->ratio / p->slope * hidden / (1 - hidden));
  }
  return hidden;
}

typedef struct {
  lh_particles *particles;
  const double *ratio, *slope;
  double time;
} dragging;

static void drag_range(const void *context, size_t first, size_t end) {
  const dragging *job = context;
  for (size_t g = first; g < end; g++) {
    lh_particle *p = &job->particles->list.at[g];
    p->ratio = job->ratio[g], p->slope = lh_max(job->slope[g], p->ratio);
    if (!(p->alone > 0 && p->slope > 0 && p->density > 0 && job->time > 0)) continue;
    double seen = 1 - hidden_share(p, job->particles->dimension, job->time);
    p->ratio /= seen, p->slope /= seen;
  }
}

void lh_particles_set_drag(lh_particles *particles, const double *ratio, const double *slope,
                           double time) {
  lh_particles_share(particles, drag_range, &(dragging){particles, ratio, slope, time});
}
