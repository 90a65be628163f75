/* Spreading from the particles to the nodes, and gathering back. */
#include "linalg/share.h"
#include "pfem/solver.h"

enum { WORTH_THREADS = 200 }; /* seeds */

/* Links a seed to the nodes of its cells. Each of those takes a share by volume, and gives it
 * evenly to its own nodes. `last` has each node's latest link, or -1. */
LH_INLINE void link_seed(const lh_pfem *pfem, lh_seed_node *seed, int *last, const int corners) {
  const lh_pfem_state *state = lh_pfem_committed(pfem);
  const int *start = pfem->topology.start.at + seed->node;
  lh_link *links = pfem->particles.links.at;
  int first = seed->first_link, end = first;
  double total = 0, least = 1e-9 * seed->volume;
  for (int k = start[0]; k < start[1]; k++) {
    const int *node = state->corner + (size_t)(pfem->topology.corners.at[k] / corners) * corners;
    lh_vec3 x[4] = {{0}}, gradient[4];
    for (int a = 0; a < corners; a++)
      x[a] = lh_load3(state->position + (size_t)(corners - 1) * node[a], corners - 1);
    double volume = lh_simplex_shape(corners - 1, x, gradient), weight = lh_max(volume, least);
    for (int a = 0; a < corners; a++) {
      /* Without a branch, which could not be predicted: the link past the end is a spare. */
      bool is_new = last[node[a]] < first;
      links[end] = (lh_link){.node = node[a]};
      lh_link *link = &links[last[node[a]] = is_new ? end : last[node[a]]];
      end += is_new;
      link->weight += weight, link->slope = lh_along3(link->slope, volume > 0, gradient[a]);
    }
    total += weight;
  }
  for (int k = first; k < end; k++)
    links[k].weight /= corners * total, links[k].slope = lh_scale3(1 / total, links[k].slope);
  seed->end_link = end;
}

/* A range packs its links from where its first seed has room. */
static void link_range(const void *context, size_t first, size_t end) {
  const lh_pfem *pfem = context;
  const lh_pfem_particles *own = &pfem->particles;
  int *last = own->last_link.at + (size_t)omp_get_thread_num() * own->mark.count;
  lh_fill(last, 0xff, own->mark.count * sizeof *last);
  for (size_t s = first; s < end; s++) {
    lh_seed_node *seed = &own->seeds.at[s];
    if (s > first) seed->first_link = seed[-1].end_link;
    if (own->all.dimension == 2)
      link_seed(pfem, seed, last, 3);
    else
      link_seed(pfem, seed, last, 4);
  }
}

/* Each gets room for as many links as it could have. */
static lh_status list_seeds(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  const int *start = pfem->topology.start.at;
  int room = 0;
  own->seeds.count = 0;
  for (size_t g = 0; g < own->places.count; g++) {
    lh_place *place = &own->places.at[g];
    for (int k = 0; k < lh_corner_count(state) && place->cell >= 0; k++) {
      int node = lh_corners_of(state, place->cell)[k];
      if (own->mark.at[node] < 0) {
        own->mark.at[node] = (int)own->seeds.count;
        LH_TRY(
            LH_PUSH(own->seeds, ((lh_seed_node){node, room, .volume = own->lumped.at[node]}), err));
        room += own->all.dimension * (start[node + 1] - start[node]) + 2;
      }
      place->seed[k] = own->mark.at[node];
    }
  }
  return LH_RESIZE(own->links, (size_t)room, err);
}

lh_status lh_particles_link(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  size_t nodes = (size_t)*state->meshed_nodes;
  LH_TRY(LH_FILL(own->mark, nodes, 0xff, err));
  LH_TRY(LH_RESIZE(own->last_link, nodes * (size_t)omp_get_max_threads(), err));
  LH_TRY(LH_RESIZE(own->bundles, nodes, err));
  LH_TRY(LH_RESIZE(own->lumped, nodes, err));
  lh_pfem_lump(pfem, state, own->lumped.at);
  LH_TRY(list_seeds(pfem, state, err));
  lh_share(own->seeds.count, own->seeds.count >= WORTH_THREADS, link_range, pfem);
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
