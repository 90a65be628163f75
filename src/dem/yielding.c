/* Walls with a mobility. Their nodes have mass, and yield to the contacts at every substep, on top
 * of the motion that they were given. A rock then meets a net as the light thing that it is,
 * however long the step of the coupling. The work is serial, so its order is that of the spheres.
 */
#include "dem/solver.h"

/* With the mass m that a contact may use, Verlet is stable while k h^2 / m + 4 c h / m < 4. These
 * limits on the two ratios leave room for the friction and for the sphere's own motion. */
static const double most_stiffness = 0.5, most_damping = 0.4;
/* Of k dt^2 / m: a node that rattles on a rock this fast is beyond what a coupling can follow. */
static const double unresolved = 10;

/* The nodes of a touch's wall, if that yields. */
static lh_wall_node *yielding_nodes(const lh_dem *dem, const lh_touch *touch) {
  int w = (int)touch->wall;
  return dem->now->wall[w].yields ? lh_dem_moving_nodes(dem->now, w) : NULL;
}

static const lh_facet *facet_of(const lh_dem *dem, const lh_touch *touch) {
  return &dem->walls.at[(int)touch->wall].mesh.facets.at[(int)touch->facet];
}

static lh_vec3 times_each(lh_vec3 a, lh_vec3 b) {
  return (lh_vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}

bool lh_dem_any_wall_yields(const lh_dem *dem) {
  for (size_t w = 0; w < dem->walls.count; w++)
    if (dem->now->wall[w].loosened || dem->now->wall[w].yields) return true;
  return false;
}

static void kick(lh_dem *dem, const lh_touch *touch, double duration) {
  lh_wall_node *node = yielding_nodes(dem, touch);
  if (!node) return;
  const lh_wall *wall = &dem->walls.at[(int)touch->wall];
  const lh_facet *facet = facet_of(dem, touch);
  for (int k = 0; k < lh_facet_corners(facet); k++) {
    int i = facet->node[k];
    lh_vec3 impulse = lh_scale3(-duration * touch->weight[k], touch->force);
    lh_vec3 change = lh_scale3(1 / wall->lasts, times_each(node[i].mobility, impulse));
    node[i].velocity = lh_add3(node[i].velocity, change);
    wall->course.at[i].give_rate = lh_add3(wall->course.at[i].give_rate, change);
  }
}

void lh_dem_kick_walls(lh_dem *dem, double duration) {
  for (const lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++)
    for (size_t t = 0; t < c->touches.count; t++) kick(dem, &c->touches.at[t], duration);
}

static void book_work(const lh_dem *dem, const lh_touch *touch, double duration) {
  lh_wall_node *node = yielding_nodes(dem, touch);
  const lh_facet *facet = facet_of(dem, touch);
  for (int k = 0; node && k < lh_facet_corners(facet); k++) {
    lh_wall_node *n = &node[facet->node[k]];
    n->work -= duration * touch->weight[k] * lh_inner3(touch->force, n->velocity);
  }
}

void lh_dem_book_work(lh_dem *dem, double duration) {
  for (const lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++)
    for (size_t t = 0; t < c->touches.count; t++) book_work(dem, &c->touches.at[t], duration);
}

/* A contact's claim on the mass of a node grows from nothing, so no force changes by a jump. */
static double claim_of(const lh_touch *touch) { return sqrt(lh_max(touch->overlap, 0)); }

static void stake_claim(const lh_dem *dem, const lh_touch *touch, bool clears) {
  lh_wall_node *node = yielding_nodes(dem, touch);
  const lh_facet *facet = facet_of(dem, touch);
  for (int k = 0; node && k < lh_facet_corners(facet); k++) {
    double *claims = &node[facet->node[k]].claims;
    *claims = clears ? 0 : *claims + fabs(touch->weight[k]) * touch->share * claim_of(touch);
  }
}

void lh_dem_share_walls(lh_dem *dem) {
  for (int clears = 1; clears >= 0; clears--)
    for (const lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++)
      for (size_t t = 0; t < c->found_touches.count; t++)
        stake_claim(dem, &c->found_touches.at[t], clears);
}

/* One over the mass of the wall that a contact may use (1/kg). */
static double lightness_at(const lh_dem *dem, const lh_touch *touch) {
  const lh_wall_node *node = yielding_nodes(dem, touch);
  const lh_facet *facet = facet_of(dem, touch);
  double sum = 0;
  for (int k = 0; k < lh_facet_corners(facet); k++) {
    const lh_wall_node *n = &node[facet->node[k]];
    double mobility = lh_max(n->mobility.x, lh_max(n->mobility.y, n->mobility.z));
    sum += fabs(touch->weight[k]) * mobility * n->claims;
  }
  return sum / (dem->now->pace->yielding_dt * claim_of(touch));
}

void lh_dem_soften(const lh_dem *dem, const lh_touch *touch, lh_contact_law *law) {
  const lh_dem_state *state = dem->now;
  double h = state->pace->yielding_substep, dt = state->pace->yielding_dt;
  double lightness = h > 0 && touch->overlap > 0 ? lightness_at(dem, touch) : 0;
  if (lightness == 0) return;
  int i = (int)touch->sphere;
  double patch = dem->substep.planar ? M_PI / 8 : sqrt(state->position[i].radius * touch->overlap);
  double hardest = patch * lh_max(2 * law->modulus, 8 * law->shear);
  double softer = 1 / lh_max(hardest * h * h * lightness / most_stiffness, 1);
  law->modulus *= softer, law->shear *= softer;
  double stiffness = 2 * law->modulus * patch, own = state->velocity[i].mobility;
  double rattle = lh_min(stiffness * dt * dt * lightness / unresolved, 1);
  double least = rattle * rattle * (1 - own / lightness) * sqrt(own / lightness);
  double most = most_damping / (h * lightness * sqrt(stiffness / own));
  law->damping = lh_min(lh_max(law->damping, least), most);
}
