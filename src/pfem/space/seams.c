/* Several fluids in space. A seam has nodes of its own, which belong to the fluids on both sides.
 * Delaunay's cells follow it unless an edge joins two fluids that have no node in common; such an
 * edge gets a node where it crosses. A cell is then of the fluid that was at its centre. */
#include "pfem/space/remesh.h"

/* In spacings: the room that a node on a seam needs, in the first mesh and in later ones. */
static const double FIRST_ROOM = 0.02, ROOM = 0.3;
/* In spacings: a node this near to a region is on its edge, and a point this near to a cell in it.
 */
static const double TOUCHING = 1e-3, NEAR_CELL = 0.2;
static const double NO_GAIN = 1e-4; /* square spacings */

int lh_regions_material(lh_regions regions, lh_vec3 point) {
  for (size_t r = 0; r < regions.count; r++)
    if (lh_regions_contain((lh_regions){1, regions.at + r}, point)) return regions.at[r].material;
  return -1;
}

int lh_regions_round(lh_regions regions, lh_vec3 point, double spacing, bool *enclosed) {
  int set = 0;
  *enclosed = true;
  for (int way = 0; way < 8; way++) {
    lh_vec3 aside = {way & 1 ? 1 : -1, way & 2 ? 0.9 : -0.9, way & 4 ? 0.8 : -0.8};
    int material = lh_regions_material(regions, lh_along3(point, TOUCHING * spacing, aside));
    if (material >= 0) set |= 1 << material;
    *enclosed &= material >= 0;
  }
  return set;
}

lh_status lh_space_index_seams(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  const lh_vec3 *x = lh_vectors3(state->position);
  space->band.count = space->band_tree.boxes.count = 0;
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = lh_tet_nodes(state, c);
    if (lh_cell_is_solid(&space->pfem.materials, state, c)) continue;
    if (!lh_node_is_shared(state, node[0]) && !lh_node_is_shared(state, node[1]) &&
        !lh_node_is_shared(state, node[2]) && !lh_node_is_shared(state, node[3]))
      continue;
    lh_box box = lh_box_of3(x[node[0]], x[node[1]], 0),
           other = lh_box_of3(x[node[2]], x[node[3]], 0);
    lh_box_add_box(&box, &other);
    LH_TRY(LH_PUSH(space->band, c, err));
    LH_TRY(LH_PUSH(space->band_tree.boxes, box, err));
  }
  return lh_box_tree_build(&space->band_tree, err);
}

/* The material at a point, in the regions or else in the old cells beside a seam; or -1. */
static int material_at(const lh_space *space, const lh_pfem_state *state, lh_regions regions,
                       lh_vec3 point) {
  if (regions.count > 0) return lh_regions_material(regions, point);
  double deepest = -NEAR_CELL * space->pfem.options.spacing, weight[4];
  int material = -1;
  lh_search search = lh_search_in(&space->band_tree, lh_box_of3(point, point, 0));
  for (int k; deepest <= 0 && (k = lh_search_next(&search)) >= 0;) {
    double depth = lh_depth_in_tet(state, space->band.at[k], point, weight);
    if (depth > deepest) deepest = depth, material = lh_cell_material(state, space->band.at[k]);
  }
  return material;
}

/* The part of the way from node a to node b at which a's fluids end. */
static double crossing(const lh_space *space, const lh_pfem_state *state, lh_regions regions, int a,
                       int b) {
  const lh_vec3 *x = lh_vectors3(state->position);
  double low = 0, high = 1;
  for (int k = 0; k < (regions.count > 0 ? 30 : 6); k++) {
    double middle = (low + high) / 2;
    int material = material_at(space, state, regions, lh_mix3(x[a], x[b], middle));
    if (material < 0) return middle;
    *(state->touches[a] >> material & 1 ? &low : &high) = middle;
  }
  return (low + high) / 2;
}

static lh_status mend_edge(lh_space *space, lh_pfem_state *state, lh_regions regions, int a, int b,
                           int first, lh_error *err) {
  const lh_vec3 *x = lh_vectors3(state->position);
  double h = space->pfem.options.spacing, room = (regions.count > 0 ? FIRST_ROOM : ROOM) * h;
  double part = crossing(space, state, regions, a, b);
  lh_vec3 point = lh_mix3(x[a], x[b], part);
  int both = state->touches[a] | state->touches[b], near = part < 0.5 ? a : b;
  if (lh_distance3(point, x[near]) < room) {
    state->touches[near] = both;
    return LH_OK;
  }
  if (lh_buckets_find(&space->buckets, x + first, point, 1.5 * ROOM * h, 1, &near) > 0 ||
      lh_panels_hit(&space->panels, x[a], x[b]).panel >= 0)
    return LH_OK;
  int role = space->role.at[a] < space->role.at[b] ? space->role.at[a] : space->role.at[b];
  if (role == LH_ON_WALL && lh_grip_at(&space->panels, point).count == 0) role = LH_INNER;
  LH_TRY(lh_space_add_between(space, state, a, b, part, point, (lh_role)role, err));
  state->touches[lh_node_count(state) - 1] = both;
  LH_TRY(LH_PUSH(space->held, role == LH_ON_WALL, err));
  return LH_PUSH(space->twin, LH_SINGLE, err);
}

lh_status lh_space_mend_seams(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err) {
  int first = lh_node_count(state);
  LH_TRY(lh_buckets_reset(&space->buckets, 3 * ROOM * space->pfem.options.spacing, 0, err));
  for (size_t c = 0; c < space->delaunay.cells.count; c++) {
    const int *node = space->delaunay.cells.at[c].vertex;
    for (int a = 1; a < 4 && space->verdict.at[c] == LH_KEPT; a++)
      for (int b = 0; b < a; b++)
        if (!(state->touches[node[a]] & state->touches[node[b]]) &&
            space->role.at[node[a]] > LH_DROP && space->role.at[node[b]] > LH_DROP &&
            !lh_space_solids_of(space, state, node[a]) &&
            !lh_space_solids_of(space, state, node[b]))
          LH_TRY(mend_edge(space, state, regions, node[a], node[b], first, err));
  }
  return LH_OK;
}

static int label_of(const lh_space *space, const lh_pfem_state *state, lh_regions regions,
                    const int *node) {
  int fluids = ~space->pfem.materials.solids, all = fluids;
  int votes[LH_MOST_MATERIALS] = {0}, most = lh_first_material(fluids);
  for (int k = 0; k < 4; k++)
    if (!lh_space_solids_of(space, state, node[k])) all &= state->touches[node[k]];
  if (all && !(all & (all - 1))) return lh_first_material(all);
  int material =
      material_at(space, state, regions, lh_tet_mean(lh_vectors3(state->position), node));
  if (material >= 0 && fluids >> material & 1) return material;
  for (int m = 0; m < space->pfem.materials.count; m++) {
    for (int k = 0; k < 4; k++) votes[m] += (state->touches[node[k]] & fluids) >> m & 1;
    if (votes[m] > votes[most]) most = m;
  }
  return most;
}

lh_status lh_space_label_cells(lh_space *space, const lh_pfem_state *state, lh_regions regions,
                               lh_error *err) {
  LH_TRY(LH_RESIZE(space->label, space->delaunay.cells.count, err));
  for (size_t c = 0; c < space->delaunay.cells.count; c++)
    if (space->verdict.at[c] >= LH_KEPT)
      space->label.at[c] = label_of(space, state, regions, space->delaunay.cells.at[c].vertex);
  return LH_OK;
}

/* How a node's motion adds to the volume of each material (m^2), as far as the walls let it. */
static void find_gains(const lh_space *space, const lh_pfem_state *state, int node,
                       lh_vec3 gain[LH_MOST_MATERIALS]) {
  const lh_topology *topology = &space->pfem.topology;
  lh_fill(gain, 0, LH_MOST_MATERIALS * sizeof *gain);
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int cell = topology->corners.at[k] / 4, m = lh_cell_material(state, cell);
    lh_vec3 gradient[4];
    (void)lh_tet_shape(lh_vectors3(state->position), lh_tet_nodes(state, cell), gradient);
    gain[m] = lh_add3(gain[m], gradient[topology->corners.at[k] % 4]);
  }
  lh_grip grip = lh_node_is_solid(&space->pfem.materials, state, node)
                     ? lh_grip_near(&space->panels, lh_vectors3(state->position)[node],
                                    NEAR_CELL * space->pfem.options.spacing, NULL)
                     : *lh_space_grip(space, node);
  for (int m = 0; m < space->pfem.materials.count; m++) gain[m] = lh_grip_free(&grip, gain[m]);
}

/* A bit for each material that shifts a node. A solid gives way to no fluid. */
static int movers_of(const lh_space *space, const lh_pfem_state *state, int node) {
  const lh_pfem *pfem = &space->pfem;
  int solids = state->touches[node] & pfem->materials.solids;
  if (solids) return lh_is_on_skin(&pfem->solids.skin, node) && !state->clamped[node] ? solids : 0;
  if (!lh_node_is_shared(state, node) && !state->on_surface[node]) return 0;
  return lh_inlets_hold(pfem, state, node) ? 0 : state->touches[node];
}

lh_status lh_space_balance_materials(lh_space *space, lh_pfem_state *state, lh_vec3 *shift,
                                     lh_error *err) {
  const lh_materials *materials = &space->pfem.materials;
  LH_TRY(lh_find_pieces(&space->pfem, state, err));
  if (materials->solids) LH_TRY(lh_skin_follow(&space->pfem, state, err));
  lh_fill(shift, 0, (size_t)*state->meshed_nodes * sizeof *shift);
  for (int pass = 0; pass < 2 && space->pfem.options.volume_correction; pass++) {
    for (int i = 0; i < *state->meshed_nodes; i++) {
      int movers = movers_of(space, state, i);
      if (!movers) continue;
      lh_vec3 gain[LH_MOST_MATERIALS];
      find_gains(space, state, i, gain);
      for (int m = 0; m < materials->count; m++) {
        if (!(movers >> m & 1)) continue;
        if (lh_length3(gain[m]) < NO_GAIN * pow(space->pfem.options.spacing, 2)) continue;
        lh_piece *piece = lh_piece_at(materials, i, m);
        if (pass == 0) piece->reach += (movers & (movers - 1) ? 2 : 1) * lh_length3(gain[m]);
        shift[i] = lh_along3(shift[i], piece->shift, lh_unit3(gain[m]));
      }
    }
    if (pass == 0) lh_shift_pieces(&space->pfem, state);
  }
  return LH_OK;
}
