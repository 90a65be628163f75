/* The volume correction among several materials. Each connected piece of one knows the volume that
 * its mass should fill, and shifts its outline, against other materials too, to fill it. */
#include "pfem/solver.h"

static const double tolerance = 3e-3;  /* of a material's volume */
static const double smallest_pool = 4; /* cubic spacings */

static size_t number_pieces(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_materials *materials = &pfem->materials;
  int *parent = materials->piece_of.at, corners = lh_corner_count(state);
  double least = 1e-9 * pow(pfem->options.spacing, state->store.dimension);
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = state->corner + (size_t)corners * (size_t)c, m = lh_cell_material(state, c);
    double volume =
        materials->at[m].is_solid ? state->rest_volume[c] : lh_pfem_cell_volume(state, c);
    bool joins =
        corners == 3 || materials->at[m].is_solid || !lh_is_thin_cell(&pfem->topology, state, c);
    for (int k = 0; k < corners; k++) {
      int slot = node[k] * materials->count + m;
      if (parent[slot] < 0) parent[slot] = slot;
      if (joins) lh_join_sets(parent, slot, node[0] * materials->count + m);
      materials->filled.at[slot] += lh_max(volume, least) / corners;
    }
  }
  return (size_t)lh_number_sets(parent, (int)materials->piece_of.count);
}

/* A neighbour that has a cell of the material, or else the nearest node that has, or -1. */
static int nearest_with(const lh_topology *topology, const lh_pfem_state *state, int node,
                        int material) {
  int corners = lh_corner_count(state);
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++)
    for (int j = 0; j < corners; j++) {
      int other = state->corner[topology->corners.at[k] / corners * corners + j];
      if (state->touches[other] >> material & 1) return other;
    }
  lh_vec3 x = lh_row(state, state->position, node);
  double least = INFINITY;
  int nearest = -1;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!(state->touches[i] >> material & 1)) continue;
    double square = lh_square3(lh_sub3(lh_row(state, state->position, i), x));
    if (square < least) nearest = i, least = square;
  }
  return nearest;
}

/* What a node carries of a material that it has no cell of goes to the nearest piece of that. */
static void collect(lh_materials *materials, const lh_topology *topology, lh_pfem_state *state) {
  int present = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) present |= state->touches[i];
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int m = 0; m < materials->count; m++) {
      size_t portion = lh_portion(i, m);
      bool touches = state->touches[i] >> m & 1;
      if (!(present >> m & 1) || (!touches && state->content[portion] == 0)) continue;
      lh_piece *piece =
          lh_piece_at(materials, touches ? i : nearest_with(topology, state, i, m), m);
      piece->material = m;
      piece->mass += state->content[portion], piece->volume += state->room[portion];
      piece->filled += materials->filled.at[i * materials->count + m];
      state->content[portion] = state->room[portion] = 0;
    }
}

/* A speck that remeshing has made of nothing still needs a mass, which marks its nodes as there. */
static void share_out(const lh_materials *materials, lh_pfem_state *state, int node) {
  state->mass[node] = state->volume[node] = 0;
  for (int m = 0; m < materials->count; m++) {
    size_t portion = lh_portion(node, m);
    if (state->touches[node] >> m & 1) {
      const lh_piece *piece = lh_piece_at(materials, node, m);
      double filled = materials->filled.at[node * materials->count + m];
      state->content[portion] = lh_max(piece->mass / piece->filled, 1e-30) * filled;
      state->room[portion] = piece->volume / piece->filled * filled;
    }
    state->mass[node] += state->content[portion], state->volume[node] += state->room[portion];
  }
}

/* A drop counts as what most of it is. */
static void mark_drop(const lh_materials *materials, lh_pfem_state *state, int drop) {
  int most = 0;
  for (int m = 1; m < materials->count; m++)
    if (state->room[lh_portion(drop, m)] > state->room[lh_portion(drop, most)]) most = m;
  state->touches[drop] = 1 << most;
}

/* In space each node of a sheet is a piece, which keeps its mass but can do little for its volume.
 * The pools of its material make up for that. */
static void burden_pools(lh_materials *materials, double spacing) {
  double lack[LH_MOST_MATERIALS] = {0}, pooled[LH_MOST_MATERIALS] = {0};
  double least = smallest_pool * pow(spacing, 3);
  lh_piece *first = materials->pieces.at, *end = first + materials->pieces.count;
  for (const lh_piece *piece = first; piece < end; piece++)
    if (piece->filled < least)
      lack[piece->material] += piece->volume - piece->filled;
    else
      pooled[piece->material] += piece->filled;
  for (lh_piece *piece = first; piece < end; piece++)
    if (piece->filled >= least)
      piece->volume += lack[piece->material] * piece->filled / pooled[piece->material];
}

bool lh_pieces_are_amiss(const lh_materials *materials) {
  for (int m = 0; m < materials->count; m++)
    if (fabs(materials->excess[m]) > tolerance) return true;
  return false;
}

static void find_excess(lh_materials *materials) {
  double volume[LH_MOST_MATERIALS] = {0}, filled[LH_MOST_MATERIALS] = {0};
  for (size_t k = 0; k < materials->pieces.count; k++) {
    const lh_piece *piece = &materials->pieces.at[k];
    volume[piece->material] += piece->volume, filled[piece->material] += piece->filled;
  }
  for (int m = 0; m < materials->count; m++)
    materials->excess[m] = volume[m] > 0 ? filled[m] / volume[m] - 1 : 0;
}

lh_status lh_find_pieces(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_materials *materials = &pfem->materials;
  size_t slots = (size_t)*state->meshed_nodes * (size_t)materials->count;
  lh_outlets_settle(pfem, state);
  if (pfem->openings.inlets.count > 0) LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  LH_TRY(LH_FILL(materials->piece_of, slots, 0xff, err));
  LH_TRY(LH_FILL(materials->filled, slots, 0, err));
  size_t pieces = number_pieces(pfem, state);
  LH_TRY(LH_FILL(materials->pieces, pieces, 0, err));
  collect(materials, &pfem->topology, state);
  for (int i = 0; i < *state->meshed_nodes; i++) share_out(materials, state, i);
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++) mark_drop(materials, state, i);
  /* In space some cells are inverted. They overlap their neighbours, so count against the volume.
   */
  for (int c = 0; c < lh_cell_count(state) && state->store.dimension == 3; c++)
    if (!lh_cell_is_solid(materials, state, c))
      lh_piece_at(materials, state->corner[4 * (size_t)c], lh_cell_material(state, c))->filled +=
          lh_min(lh_pfem_cell_volume(state, c), 0);
  find_excess(materials);
  if (state->store.dimension == 3) burden_pools(materials, pfem->options.spacing);
  return LH_OK;
}
