/* The volume correction among several materials. Each connected piece of one knows the volume that
 * its mass should fill, and shifts its outline, against other materials too, to fill it. */
#include "pfem/solver.h"

/* In spacings a step. */
static const double longest_shift = 0.05, least_shift = 1e-9;

static int root_of(int *parent, int slot) {
  while (parent[slot] != slot) slot = parent[slot] = parent[parent[slot]];
  return slot;
}

static void join(int *parent, int a, int b) {
  a = root_of(parent, a), b = root_of(parent, b);
  parent[a > b ? a : b] = a > b ? b : a;
}

/* Union-find in which a parent always precedes its child. Returns the number of pieces. */
static size_t number_pieces(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_materials *materials = &pfem->materials;
  int *parent = materials->piece_of.at, corners = lh_corner_count(state), pieces = 0;
  double least = 1e-9 * pow(pfem->options.spacing, state->store.dimension);
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = state->corner + (size_t)corners * (size_t)c, m = lh_cell_material(state, c);
    double volume =
        materials->at[m].is_solid ? state->rest_volume[c] : lh_pfem_cell_volume(state, c);
    for (int k = 0; k < corners; k++) {
      int slot = node[k] * materials->count + m;
      if (parent[slot] < 0) parent[slot] = slot;
      join(parent, slot, node[0] * materials->count + m);
      materials->filled.at[slot] += lh_max(volume, least) / corners;
    }
  }
  for (int slot = 0; slot < (int)materials->piece_of.count; slot++)
    if (parent[slot] >= 0) parent[slot] = parent[slot] == slot ? pieces++ : parent[parent[slot]];
  return (size_t)pieces;
}

/* The nearest node that has a cell of the material, or -1. */
static int nearest_with(const lh_pfem_state *state, int node, int material) {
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
static void collect(lh_materials *materials, lh_pfem_state *state) {
  int present = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) present |= state->touches[i];
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int m = 0; m < materials->count; m++) {
      size_t portion = lh_portion(i, m);
      bool touches = state->touches[i] >> m & 1;
      if (!(present >> m & 1) || (!touches && state->content[portion] == 0)) continue;
      lh_piece *piece = lh_piece_at(materials, touches ? i : nearest_with(state, i, m), m);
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

lh_status lh_find_pieces(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_materials *materials = &pfem->materials;
  size_t slots = (size_t)*state->meshed_nodes * (size_t)materials->count;
  LH_TRY(LH_FILL(materials->piece_of, slots, 0xff, err));
  LH_TRY(LH_FILL(materials->filled, slots, 0, err));
  size_t pieces = number_pieces(pfem, state);
  LH_TRY(LH_FILL(materials->pieces, pieces, 0, err));
  collect(materials, state);
  for (int i = 0; i < *state->meshed_nodes; i++) share_out(materials, state, i);
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++) mark_drop(materials, state, i);
  return LH_OK;
}

void lh_shift_pieces(lh_pfem *pfem, lh_pfem_state *state) {
  double h = pfem->options.spacing, limit = longest_shift * h;
  for (size_t k = 0; k < pfem->materials.pieces.count; k++) {
    lh_piece *piece = &pfem->materials.pieces.at[k];
    if (piece->reach == 0) continue;
    /* A thin piece must not be turned inside out. */
    double lack = lh_max(piece->volume - piece->filled, -piece->filled / 4);
    piece->shift = lh_clamp(lack / piece->reach, -limit, limit);
    if (fabs(piece->shift) < least_shift * h) piece->shift = 0;
    *state->volume_moved += fabs(piece->shift) * piece->reach;
  }
}
