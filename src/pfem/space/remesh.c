/* From nodes with roles to a new mesh. */
#include "pfem/space/remesh.h"

/* Drops take part only within this many spacings of the box round the fluid. */
static const double DROP_REACH = 2;
enum { MOST_ROUNDS = 4, SEAM_ROUNDS = 3, FIRST_SEAM_ROUNDS = 12 };

static lh_status triangulate(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  const lh_vec3 *x = lh_vectors3(state->position);
  lh_box fluid = lh_box_empty(3);
  for (int i = 0; i < lh_node_count(state); i++)
    if (space->role.at[i] > LH_DROP) lh_box_add_point(&fluid, 3, state->position + 3 * (size_t)i);
  space->listed.count = space->points.count = 0;
  for (int i = 0; i < lh_node_count(state); i++) {
    lh_box own = lh_box_of3(x[i], x[i], DROP_REACH * space->pfem.options.spacing);
    if (space->role.at[i] == LH_GONE || space->twin.at[i] == LH_BEHIND ||
        !lh_boxes_meet(&own, &fluid))
      continue;
    LH_TRY(LH_PUSH(space->listed, i, err));
    LH_TRY(LH_PUSH(space->points, x[i], err));
  }
  lh_tetrahedra *delaunay = &space->delaunay;
  LH_TRY(lh_tetrahedra_build(delaunay, (int)space->listed.count, (double *)space->points.at, err));
#pragma omp parallel for schedule(static, 1024) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (size_t c = 0; c < delaunay->cells.count; c++)
    for (int *v = delaunay->cells.at[c].vertex, k = 0; k < 4; k++)
      if (v[k] >= 0) v[k] = space->listed.at[v[k]];
  return LH_RESIZE(space->verdict, delaunay->cells.count, err);
}

/* Lists in `order` the nodes of cells along the curve, then the drops; `number` is its inverse. */
static lh_status number_nodes(lh_space *space, const lh_pfem_state *state, int *meshed,
                              lh_error *err) {
  enum { UNUSED = -1, USED = -2 };
  LH_TRY(LH_FILL(space->number, (size_t)lh_node_count(state), 0xff, err));
  int *number = space->number.at;
  for (size_t c = 0; c < space->delaunay.cells.count; c++)
    for (int k = 0; k < 4 && space->verdict.at[c] >= LH_KEPT; k++)
      number[space->delaunay.cells.at[c].vertex[k]] = USED;
  for (size_t c = 0; c < space->solids.cells.count; c++)
    for (int k = 0; k < 4; k++) number[space->solids.cells.at[c].node[k]] = USED;
  space->order.count = 0;
  for (size_t k = 0; k < space->listed.count; k++) {
    int node = space->listed.at[space->delaunay.sort.order.at[k]], twin = space->twin.at[node];
    if (number[node] == USED) LH_TRY(LH_PUSH(space->order, node, err));
    if (twin >= 0 && number[twin] == USED) LH_TRY(LH_PUSH(space->order, twin, err));
  }
  *meshed = (int)space->order.count;
  for (int i = 0; i < lh_node_count(state); i++)
    if (number[i] == UNUSED && space->role.at[i] != LH_GONE && state->mass[i] > 0)
      LH_TRY(LH_PUSH(space->order, i, err));
  for (size_t k = 0; k < space->order.count; k++) number[space->order.at[k]] = (int)k;
  return LH_OK;
}

static lh_status renumber(lh_space *space, lh_pfem_state *state, lh_error *err) {
  lh_store *spare = &space->pfem.spare->store;
  int meshed;
  LH_TRY(number_nodes(space, state, &meshed, err));
  for (int i = 0; i < lh_node_count(state); i++)
    state->on_surface[i] = space->role.at[i] == LH_ON_SURFACE || space->role.at[i] == LH_DROP;
  LH_TRY(
      lh_store_gather(spare, &state->store, LH_AT_NODE, space->order.count, space->order.at, err));
  lh_store_swap_rows(spare, &state->store, LH_AT_NODE);
  *state->meshed_nodes = meshed;
  for (int i = meshed; i < lh_node_count(state); i++) state->pressure[i] = 0;
  lh_copy(state->meshed_at, state->position, (size_t)lh_node_count(state) * sizeof(lh_vec3));
  return LH_OK;
}

/* Whether two kept cells still have the face between them in common, after twins took places. */
static bool share_face(const lh_tetrahedra *t, const lh_tetrahedron *cell, int face) {
  const int *other = t->cells.at[cell->across[face] / 4].vertex;
  int shared = 0;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 4; b++) shared += cell->vertex[LH_FACE[face][a]] == other[b];
  return shared == 3;
}

/* Writes a cell's nodes. Returns a bit for each of its faces that is a facet. */
static int write_cell(const lh_space *space, lh_pfem_state *state, int cell) {
  int from = space->order.at[cell], open = 0;
  const lh_tetrahedron *own = &space->delaunay.cells.at[from];
  for (int k = 0; k < 4; k++) {
    state->corner[4 * cell + k] = space->number.at[own->vertex[k]];
    int beyond = space->verdict.at[own->across[k] / 4];
    bool plain = beyond == LH_KEPT && space->verdict.at[from] == LH_KEPT;
    open |= !(plain || (beyond >= LH_KEPT && share_face(&space->delaunay, own, k))) << k;
  }
  return open;
}

static lh_status write_facets(const lh_space *space, lh_pfem_state *state, int cells,
                              const int *open, lh_error *err) {
  size_t count = 0;
  for (int c = 0; c < cells; c++)
    for (int k = 0; k < 4; k++) count += open[c] >> k & 1;
  LH_TRY(lh_store_resize(&state->store, LH_AT_FACET, count, err));
  for (int c = 0, facet = 0; c < cells; c++)
    for (int k = 0; open[c] >> k; k++) {
      if (!(open[c] >> k & 1)) continue;
      int beyond = space->verdict.at[space->delaunay.cells.at[space->order.at[c]].across[k] / 4];
      state->facet[facet] = 4 * c + k;
      state->wetness[facet++] = beyond == LH_OUTSIDE ? LH_NEW_FACET : LH_SEALED_FACET;
    }
  return LH_OK;
}

/* The spare state gets the old cells, if solids need their past. */
static lh_status make_room(lh_space *space, lh_pfem_state *state, size_t cells, lh_error *err) {
  const lh_materials *materials = &space->pfem.materials;
  if (materials->solids) {
    lh_store_swap_rows(&space->pfem.spare->store, &state->store, LH_AT_CELL);
    lh_store_swap_rows(&space->pfem.spare->store, &state->store, LH_AT_POINT);
    LH_TRY(lh_store_resize(&state->store, LH_AT_POINT, (size_t)materials->history * cells, err));
  }
  return lh_store_resize(&state->store, LH_AT_CELL, cells, err);
}

/* The fluid's cells go in the order of their lowest node, so that neighbours are close in memory.
 */
static lh_status write_cells(lh_space *space, lh_pfem_state *state, lh_error *err) {
  size_t all = space->delaunay.cells.count;
  const int *number = space->number.at, nodes = *state->meshed_nodes;
  LH_TRY(LH_FILL(space->listed, all, 0xff, err));
#pragma omp parallel for schedule(static, 1024) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (size_t c = 0; c < all; c++)
    for (int k = 0; k < 4 && space->verdict.at[c] >= LH_KEPT; k++) {
      int node = number[space->delaunay.cells.at[c].vertex[k]];
      if (k == 0 || node < space->listed.at[c]) space->listed.at[c] = node;
    }
  LH_TRY(lh_incidence(nodes, (lh_cliques){all, NULL, space->listed.at}, 1, &space->order_start,
                      &space->order, err));
  int fluid_cells = space->order_start.at[nodes];
  LH_TRY(make_room(space, state, (size_t)fluid_cells + space->solids.cells.count, err));
  lh_space_write_solids(space, state, fluid_cells);
#pragma omp parallel for if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int c = 0; c < fluid_cells; c++) space->listed.at[c] = write_cell(space, state, c);
  for (int c = 0; c < fluid_cells && lh_is_mixed(state); c++)
    lh_cell_renew(&space->pfem.materials, state, c, space->label.at[space->order.at[c]]);
  return write_facets(space, state, fluid_cells, space->listed.at, err);
}

lh_status lh_space_remesh(lh_space *space, lh_pfem_state *state, lh_regions regions,
                          lh_error *err) {
  if (space->pfem.materials.solids) LH_TRY(lh_space_cut_solids(space, state, regions, err));
  LH_TRY(lh_space_pair_nodes(space, state, err));
  if (lh_is_mixed(state) && regions.count == 0) LH_TRY(lh_space_index_seams(space, state, err));
  for (int round = 1, nodes = -1; nodes != lh_node_count(state); round++) {
    nodes = lh_node_count(state);
    LH_TRY(triangulate(space, state, err));
    lh_space_select(space, state, regions);
    if (round < MOST_ROUNDS) LH_TRY(lh_space_mend_piercings(space, state, err));
    if (lh_is_mixed(state) && round < (regions.count > 0 ? FIRST_SEAM_ROUNDS : SEAM_ROUNDS))
      LH_TRY(lh_space_mend_seams(space, state, regions, err));
  }
  LH_TRY(lh_space_use_twins(space, state, err));
  if (lh_is_mixed(state)) LH_TRY(lh_space_label_cells(space, state, regions, err));
  LH_TRY(renumber(space, state, err));
  LH_TRY(write_cells(space, state, err));
  if (lh_is_mixed(state)) lh_mark_nodes(&space->pfem.materials, state);
  lh_copy(state->wall_at_meshing, state->wall_displacement,
          (size_t)lh_wall_node_count(state) * sizeof(lh_vec3));
  *state->mesh_id = lh_pfem_new_mesh_id();
  ++*state->remeshes;
  LH_TRY(lh_space_find_boundary(space, state, err));
  lh_space_judge_facets(space, state);
  return lh_space_close_bubbles(space, state, err);
}
