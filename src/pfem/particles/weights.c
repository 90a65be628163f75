/* Spreading from the particles to the nodes, and gathering back. */
#include "pfem/solver.h"

/* Appends a link for each node of the cells round one, and returns their volume. */
LH_INLINE double link_cells(lh_pfem *pfem, const lh_pfem_state *state, int node,
                            const int corners) {
  lh_pfem_particles *own = &pfem->particles;
  lh_link *links = own->links.at;
  int first = (int)own->links.count, end = first, *last = own->last_link.at;
  double total = 0, least = 1e-9 * own->lumped.at[node];
  for (int k = pfem->topology.start.at[node]; k < pfem->topology.start.at[node + 1]; k++) {
    const int *of_cell = state->corner + pfem->topology.corners.at[k] / corners * corners;
    lh_vec3 x[4] = {{0}}, gradient[4];
    for (int a = 0; a < corners; a++)
      x[a] = lh_load3(state->position + (size_t)(corners - 1) * of_cell[a], corners - 1);
    double volume = lh_simplex_shape(corners - 1, x, gradient), weight = lh_max(volume, least);
    for (int a = 0; a < corners; a++) {
      /* Without a branch, which could not be predicted: the link past the end is a spare. */
      bool is_new = last[of_cell[a]] < first;
      links[end] = (lh_link){.node = of_cell[a]};
      lh_link *link = &links[last[of_cell[a]] = is_new ? end : last[of_cell[a]]];
      end += is_new;
      link->weight += weight, link->slope = lh_along3(link->slope, volume > 0, gradient[a]);
    }
    total += weight;
  }
  own->links.count = (size_t)end;
  return total;
}

/* Each of its cells takes a share by volume, and gives it evenly to its own nodes. */
static lh_status add_seed(lh_pfem *pfem, const lh_pfem_state *state, int node, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  const int *start = pfem->topology.start.at;
  int corners = lh_corner_count(state), first = (int)own->links.count;
  LH_TRY(
      LH_RESERVE(own->links, (size_t)(first + corners * (start[node + 1] - start[node]) + 1), err));
  double per =
      1 / (corners == 3 ? link_cells(pfem, state, node, 3) : link_cells(pfem, state, node, 4));
  for (size_t k = (size_t)first; k < own->links.count; k++) {
    own->links.at[k].weight *= per / corners;
    own->links.at[k].slope = lh_scale3(per, own->links.at[k].slope);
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
  LH_TRY(LH_FILL(own->last_link, nodes, 0xff, err));
  LH_TRY(LH_RESIZE(own->bundles, nodes, err));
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
