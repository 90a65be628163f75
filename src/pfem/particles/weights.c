/* Spreading from the particles to the nodes, and gathering back. */
#include "pfem/solver.h"

/* A node's bundle is free until the first spreading, and here says which link it last had. */
static void add_link(lh_pfem_particles *own, int first, int node, double weight, lh_vec3 slope) {
  double *last = own->bundles.at[node].number;
  if (*last <= first) {
    own->links.at[own->links.count++] = (lh_link){.node = node};
    *last = (double)own->links.count;
  }
  int link = (int)*last - 1;
  own->links.at[link].weight += weight;
  own->links.at[link].slope = lh_add3(own->links.at[link].slope, slope);
}

/* Each of its cells takes a share by volume, and gives it evenly to its own nodes. */
static lh_status add_seed(lh_pfem *pfem, const lh_pfem_state *state, int node, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  const int *start = pfem->topology.start.at;
  int corners = lh_corner_count(state), first = (int)own->links.count;
  LH_TRY(LH_RESERVE(own->links, (size_t)(first + corners * (start[node + 1] - start[node])), err));
  double total = 0;
  for (int k = start[node]; k < start[node + 1]; k++) {
    const int *of_cell = lh_corners_of(state, pfem->topology.corners.at[k] / corners);
    lh_vec3 x[4] = {{0}}, gradient[4];
    for (int a = 0; a < corners; a++) x[a] = lh_row(state, state->position, of_cell[a]);
    double volume = lh_simplex_shape(corners - 1, x, gradient);
    double weight = lh_max(volume, 1e-9 * own->lumped.at[node]);
    for (int a = 0; a < corners; a++)
      add_link(own, first, of_cell[a], weight, lh_scale3(volume > 0, gradient[a]));
    total += weight;
  }
  for (size_t k = (size_t)first; k < own->links.count; k++) {
    own->links.at[k].weight /= corners * total;
    own->links.at[k].slope = lh_scale3(1 / total, own->links.at[k].slope);
  }
  lh_seed_node seed = {node, first, (int)own->links.count, .volume = own->lumped.at[node]};
  own->mark.at[node] = (int)own->seeds.count;
  return LH_PUSH(own->seeds, seed, err);
}

lh_status lh_particles_link(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  size_t nodes = (size_t)*state->meshed_nodes;
  own->seeds.count = own->links.count = 0;
  LH_TRY(LH_FILL(own->mark, nodes, 0xff, err));
  LH_TRY(LH_FILL(own->bundles, nodes, 0, err));
  LH_TRY(LH_RESIZE(own->lumped, nodes, err));
  lh_pfem_lump(pfem, state, own->lumped.at);
  for (size_t g = 0; g < own->places.count; g++) {
    lh_place *place = &own->places.at[g];
    for (int k = 0; k < lh_corner_count(state) && place->cell >= 0; k++) {
      int node = lh_corners_of(state, place->cell)[k];
      if (own->mark.at[node] < 0) LH_TRY(add_seed(pfem, state, node, err));
      place->seed[k] = own->mark.at[node];
    }
  }
  return LH_OK;
}

static void add_bundle(lh_bundle *sum, double weight, const lh_bundle *more) {
  sum->vector = lh_along3(sum->vector, weight, more->vector);
  for (int k = 0; k < 3; k++) sum->number[k] += weight * more->number[k];
}

void lh_particles_spread(lh_pfem_particles *particles) {
  lh_fill(particles->bundles.at, 0, particles->bundles.count * sizeof(lh_bundle));
  for (size_t s = 0; s < particles->seeds.count; s++)
    particles->seeds.at[s].bundle = (lh_bundle){0};
  for (size_t g = 0; g < particles->places.count; g++) {
    const lh_place *place = &particles->places.at[g];
    for (int k = 0; k <= particles->all.dimension && place->cell >= 0; k++)
      add_bundle(&particles->seeds.at[place->seed[k]].bundle, place->weight[k], &place->bundle);
  }
  for (size_t s = 0; s < particles->seeds.count; s++) {
    const lh_seed_node *seed = &particles->seeds.at[s];
    for (int k = seed->first_link; k < seed->end_link; k++)
      add_bundle(&particles->bundles.at[particles->links.at[k].node], particles->links.at[k].weight,
                 &seed->bundle);
  }
}

void lh_particles_gather(lh_pfem_particles *particles) {
  for (size_t s = 0; s < particles->seeds.count; s++) {
    lh_seed_node *seed = &particles->seeds.at[s];
    seed->bundle = (lh_bundle){0};
    for (int k = seed->first_link; k < seed->end_link; k++)
      add_bundle(&seed->bundle, particles->links.at[k].weight,
                 &particles->bundles.at[particles->links.at[k].node]);
  }
  for (size_t g = 0; g < particles->places.count; g++) {
    lh_place *place = &particles->places.at[g];
    place->bundle = (lh_bundle){0};
    for (int k = 0; k <= particles->all.dimension && place->cell >= 0; k++)
      add_bundle(&place->bundle, place->weight[k], &particles->seeds.at[place->seed[k]].bundle);
  }
}

void lh_particles_press(lh_pfem *pfem, const double *pressure) {
  lh_pfem_particles *own = &pfem->particles;
  for (size_t s = 0; s < own->seeds.count; s++) {
    lh_seed_node *seed = &own->seeds.at[s];
    seed->thrust = (lh_vec3){0};
    for (int k = seed->first_link; k < seed->end_link; k++)
      seed->thrust = lh_along3(seed->thrust, pressure[seed->node] - pressure[own->links.at[k].node],
                               own->links.at[k].slope);
  }
}

lh_vec3 lh_thrust_at(const lh_pfem_particles *particles, const lh_place *place) {
  lh_vec3 sum = {0};
  for (int k = 0; k <= particles->all.dimension; k++)
    sum = lh_along3(sum, place->weight[k], particles->seeds.at[place->seed[k]].thrust);
  return sum;
}
