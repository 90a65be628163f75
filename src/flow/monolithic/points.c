/* The coefficients of a step's equations, at the Gauss points.
 *
 * The density is linear between the faces, and surface tension has the gradient of a spline. Under
 * a level surface, or one of even curvature, both forces are then the gradient of a pressure that
 * the splines hold exactly, so the residual vanishes at every point and still water stays still. */
#include "flow/monolithic/scheme.h"

enum { ALL_AXES = 7 };
/* An added viscosity within the surface, in units of shock capturing's; 2 is as much as upwinding.
 * Without it a splash too fine for the grid gains energy. */
static const double surface_smoothing = 0.75;
/* Nitsche's penalty, in viscosities per cell. */
static const double wall_penalty = 8;

typedef struct {
  lh_monolithic *m;
  const lh_flow_state *state;
  double dt;
} filling;

typedef struct {
  lh_jet velocity[3], carrier[3], momentum[3], given[LH_GIVEN], surface;
} jets;

/* A point, and what is known there. */
typedef struct {
  const jets *jets;
  int q, lane, dimension;
  double phase, porosity, density, viscosity, carrier[3], speed;
  double mixing;            /* the density's change over a cell, against itself; at most 1 */
  double mass;              /* per volume, in the middle of the transport */
  double drag, drag_offset; /* the drag is drag * velocity - drag_offset * the old velocity */
} site;

static inline double at(const site *s, const lh_jet *jet, int part) {
  return jet->of[part][s->q][s->lane];
}

static double length_of(const site *s, const lh_jet *vector) {
  double square = 0;
  for (int k = 0; k < s->dimension; k++) square += at(s, &vector[k], 0) * at(s, &vector[k], 0);
  return sqrt(square);
}

/* Ergun's drag, by one step of Newton's method from the old velocity. */
static void find_drag(const lh_flow_options *options, site *s) {
  double n = s->porosity = 1 / at(s, &s->jets->given[LH_PER_POROSITY], 0);
  double viscosity =
      options->gas.viscosity + (options->liquid.viscosity - options->gas.viscosity) * s->phase;
  s->drag_offset = n * n * n * at(s, &s->jets->given[LH_INERTIAL], 0) * s->density *
                   length_of(s, s->jets->velocity);
  s->drag = n * n * at(s, &s->jets->given[LH_VISCOUS], 0) * viscosity + 2 * s->drag_offset;
}

/* Momentum must move with the very mass that has moved the surface, or it gains energy from
 * nothing. That flux stands in for the old velocity, and gives the mass halfway through its
 * transport. */
static void follow_mass(const lh_flow *flow, double dt, site *s) {
  double gain = 0, square = 0;
  for (int k = 0; k < s->dimension; k++) {
    double slope = at(s, &s->jets->given[LH_PHASE], k + 1);
    gain -= dt * at(s, &s->jets->momentum[k], k + 1), square += slope * slope;
  }
  double excess = fabs(flow->options.liquid.density - flow->options.gas.density);
  s->mixing = lh_min(sqrt(square) * flow->lattice.spacing * excess / s->density, 1);
  s->mass = lh_max(s->mass - gain / 2, s->mass / 2);
  for (int k = 0; k < s->dimension; k++)
    s->carrier[k] = at(s, &s->jets->momentum[k], 0) / s->mass +
                    (1 - s->mixing) * (s->carrier[k] - at(s, &s->jets->velocity[k], 0));
}

static void survey(const lh_flow *flow, double dt, site *s) {
  lh_flow_fluid gas = flow->options.gas, liquid = flow->options.liquid;
  s->phase = flow->options.has_gas ? at(s, &s->jets->given[LH_PHASE], 0) : 1;
  s->density = lh_flow_density(&flow->options, s->phase);
  double wet = flow->options.has_gas ? at(s, &s->jets->given[LH_WET], 0) : 1;
  s->viscosity = gas.viscosity + (liquid.viscosity - gas.viscosity) * wet;
  s->porosity = 1;
  if (flow->skeleton.porosity) find_drag(&flow->options, s);
  s->mass = s->porosity * s->density;
  for (int k = 0; k < s->dimension; k++) s->carrier[k] = at(s, &s->jets->carrier[k], 0);
  if (flow->mass_flux) follow_mass(flow, dt, s);
  s->speed = lh_length3(lh_load3(s->carrier, 3));
}

/* Tezduyar's parameters, for an element's length of the spacing over the splines' degree. An
 * implicit drag shortens tau as a shorter step would. */
static void stabilise(const filling *job, const site *s, lh_gauss_point *point) {
  double h = job->m->flow->lattice.spacing / 2, nu = s->viscosity / s->density;
  double in_time = 2 / job->dt + 2 * s->drag / s->mass;
  double by_flow = 2 * s->speed / h, by_viscosity = 4 * nu / (h * h);
  double tau = 1 / sqrt(in_time * in_time + by_flow * by_flow + by_viscosity * by_viscosity);
  double xi = s->speed * h >= 6 * nu ? 1 : s->speed * h / (6 * nu);
  point->supg[s->lane] = tau, point->pspg[s->lane] = tau * s->porosity / s->mass;
  point->capture[s->lane] = s->density * h / 2 * s->speed * xi;
}

/* Per volume of fluid. The pressure is kept without the weight of the gas. */
static double body_force(const lh_flow *flow, const site *s, int k) {
  const lh_flow_options *options = &flow->options;
  double weight = (s->density - options->gas.density) * options->gravity[k];
  if (options->surface_tension == 0) return weight;
  double curvature = at(s, &s->jets->given[LH_CURVATURE], 0) / flow->lattice.spacing;
  return weight + options->surface_tension * curvature * at(s, &s->jets->surface, k + 1);
}

static void fill_point(const filling *job, const site *s, lh_gauss_point *point) {
  const lh_flow *flow = job->m->flow;
  const jets *j = s->jets;
  int lane = s->lane;
  double mass = s->mass, divergence = 0;
  point->porosity[lane] = s->porosity;
  point->inertia[lane] = mass / job->dt + s->drag, point->half_mass[lane] = mass / 2;
  for (int i = 0; i < s->dimension; i++) {
    double u = at(s, &j->velocity[i], 0), carried = 0;
    double slope = flow->skeleton.porosity
                       ? -s->porosity * s->porosity * at(s, &j->given[LH_PER_POROSITY], i + 1)
                       : 0;
    for (int k = 0; k < s->dimension; k++) carried += s->carrier[k] * at(s, &j->velocity[i], k + 1);
    point->load[i][lane] = mass * (carried / 2 - u / job->dt) - s->drag_offset * u;
    point->force[i][lane] = s->porosity * body_force(flow, s, i);
    point->carrier[i][lane] = s->carrier[i], point->porosity_slope[i][lane] = slope;
    if (flow->options.has_gas)
      point->viscosity_slope[i][lane] =
          s->porosity * at(s, &j->given[LH_WET], i + 1) *
          (flow->options.liquid.viscosity - flow->options.gas.viscosity);
    divergence += s->porosity * at(s, &j->velocity[i], i + 1) + slope * u;
  }
  point->old_div[lane] = divergence;
  stabilise(job, s, point);
  point->viscosity[lane] =
      s->porosity * (s->viscosity + (point->smoothing[lane] + surface_smoothing * s->mixing) *
                                        point->capture[lane]);
}

LH_VECTORISED static void evaluate(const lh_splines *splines, const lh_batch *batch,
                                   const double *field, int ramps, lh_jet *jet) {
  if (splines->dimension == 2)
    lh_evaluate(splines, batch, field, ramps, jet, 2);
  else
    lh_evaluate(splines, batch, field, ramps, jet, 3);
}

static void find_jets(const filling *job, const lh_batch *batch, jets *j) {
  const lh_monolithic *m = job->m;
  const lh_splines *splines = &m->splines;
  for (int k = 0; k < splines->dimension; k++) {
    evaluate(splines, batch, LH_FIELD(m, job->state->splines, k), 0, &j->velocity[k]);
    evaluate(splines, batch, LH_FIELD(m, m->carrier, k), 0, &j->carrier[k]);
    if (m->flow->mass_flux)
      evaluate(splines, batch, LH_FIELD(m, m->momentum_density, k), ALL_AXES - (1 << k),
               &j->momentum[k]);
  }
  bool has_tension = m->flow->options.surface_tension > 0, has_bodies = m->flow->skeleton.porosity;
  const bool is_used[LH_GIVEN] = {m->flow->options.has_gas,
                                  m->flow->options.has_gas,
                                  has_tension,
                                  has_bodies,
                                  has_bodies,
                                  has_bodies};
  for (int g = 0; g < LH_GIVEN; g++)
    if (is_used[g])
      evaluate(splines, batch, m->given[g], g == LH_PER_POROSITY ? 0 : ALL_AXES, &j->given[g]);
  if (has_tension) evaluate(splines, batch, m->given[LH_PHASE], 0, &j->surface);
}

static void fill_batch(const void *context, const lh_batch *batch) {
  const filling *job = context;
  const lh_monolithic *m = job->m;
  int d = m->splines.dimension;
  lh_gauss_point *points = lh_points_of(m, batch);
  jets j;
  find_jets(job, batch, &j);
  for (int q = 0; q < lh_points_in(d); q++)
    for (int lane = 0; lane < batch->lanes; lane++) {
      site s = {.jets = &j, .q = q, .lane = lane, .dimension = d};
      survey(m->flow, job->dt, &s);
      fill_point(job, &s, &points[q]);
    }
  const size_t *first = m->first_wall_point + batch->number;
  for (size_t w = first[0]; w < first[1]; w++) {
    lh_wall_point *p = &m->wall_points.at[w];
    site s = {.jets = &j, .q = p->point, .lane = p->lane, .dimension = d};
    survey(m->flow, job->dt, &s);
    p->viscosity = s.porosity * s.viscosity;
    p->grip = wall_penalty * p->viscosity / m->flow->lattice.spacing;
    p->barrier = s.porosity * s.density * s.speed;
  }
}

void lh_monolithic_fill_points(lh_monolithic *m, const lh_flow_state *state, double dt) {
  lh_each_batch(&m->splines, fill_batch, &(filling){m, state, dt});
}
