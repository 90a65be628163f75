/* The solids' cells in a new mesh. They are kept apart from the fluid's: those are Delaunay's cells
 * that have a node of fluid, and the two meet at the solids' nodes, though not always facet to
 * facet. A solid keeps its cells until they are worn. Then its own nodes are evened out and
 * triangulated, and each new cell takes the past of the old one at its centre. */
#include "pfem/space/remesh.h"

/* A cell is worn when an edge has changed its length by this many spacings. A solid is, when this
 * share of its cells are, or when one has changed by the last. */
static const double WORN_EDGE = 0.5, WORN_SHARE = 0.02, RUINED_EDGE = 0.9;
/* In spacings: the longest edge of a new cell, and the height of a flat one on the skin. */
static const double LONGEST = 3, FLAT = 0.02;
/* In spacings: how far outside the old cells a centre may be. */
static const double OUTSIDE = 0.01;
static const double LEAST_VOLUME = 1e-6; /* cubic spacings */

static double wear_of(const lh_pfem *pfem, const lh_pfem_state *state, int cell) {
  const lh_vec3 *x = lh_vectors3(state->position), *first = lh_vectors3(state->cut_at);
  const int *node = lh_tet_nodes(state, cell);
  double change = 0;
  for (int a = 1; a < 4; a++)
    for (int b = 0; b < a; b++)
      change = lh_max(change, fabs(lh_distance3(x[node[a]], x[node[b]]) -
                                   lh_distance3(first[node[a]], first[node[b]])));
  return change / lh_spacing_at(&pfem->options, x[node[0]]);
}

int lh_space_worn_solids(const lh_pfem *pfem, const lh_pfem_state *state) {
  double excess[LH_MOST_MATERIALS] = {0};
  int worn = 0;
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (!lh_cell_is_solid(&pfem->materials, state, c)) continue;
    double wear = wear_of(pfem, state, c);
    excess[lh_cell_material(state, c)] += (wear > WORN_EDGE) - WORN_SHARE;
    worn |= (wear > RUINED_EDGE) << lh_cell_material(state, c);
  }
  for (int m = 0; m < pfem->materials.count; m++) worn |= (excess[m] > 0) << m;
  return worn;
}

lh_status lh_space_index_solids(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  lh_space_solids *s = &space->solids;
  const lh_vec3 *x = lh_vectors3(state->position);
  s->old.count = s->tree.boxes.count = 0;
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (!lh_cell_is_solid(&space->pfem.materials, state, c)) continue;
    const int *node = lh_tet_nodes(state, c);
    LH_TRY(LH_PUSH(s->old, c, err));
    LH_TRY(LH_PUSH(s->tree.boxes,
                   lh_box_round(4, (lh_vec3[]){x[node[0]], x[node[1]], x[node[2]], x[node[3]]}),
                   err));
  }
  return lh_box_tree_build(&s->tree, err);
}

int lh_space_solid_at(const lh_space *space, const lh_pfem_state *state, int materials,
                      lh_vec3 point, double reach) {
  double deepest = -reach, weight[4];
  int best = -1;
  lh_search search = lh_search_in(&space->solids.tree, lh_box_of3(point, point, reach));
  for (int k; deepest <= 0 && (k = lh_search_next(&search)) >= 0;) {
    int cell = space->solids.old.at[k];
    if (!(materials >> lh_cell_material(state, cell) & 1)) continue;
    double depth = lh_depth_in_tet(state, cell, point, weight);
    if (depth > deepest) deepest = depth, best = cell;
  }
  return best;
}

static lh_status triangulate(lh_space *space, const lh_pfem_state *state, int material,
                             lh_error *err) {
  space->listed.count = space->points.count = 0;
  for (int i = 0; i < lh_node_count(state); i++) {
    if (space->role.at[i] <= LH_DROP || !(state->touches[i] >> material & 1)) continue;
    LH_TRY(LH_PUSH(space->listed, i, err));
    LH_TRY(LH_PUSH(space->points, lh_vectors3(state->position)[i], err));
  }
  LH_TRY(lh_tetrahedra_build(&space->delaunay, (int)space->listed.count, (double *)space->points.at,
                             err));
  return LH_FILL(space->verdict, space->delaunay.cells.count, LH_OUTSIDE, err);
}

/* Whether one of Delaunay's cells lies in the material; if so, describes it. */
static bool trace(const lh_space *space, const lh_pfem_state *state, lh_regions regions,
                  const lh_tetrahedron *own, lh_new_cell *cell) {
  if (lh_is_ghost_cell(own)) return false;
  const lh_vec3 *x = lh_vectors3(state->position);
  for (int k = 0; k < 4; k++) cell->node[k] = space->listed.at[own->vertex[k]];
  lh_vec3 centre = lh_tet_mean(x, cell->node);
  double h = lh_spacing_at(&space->pfem.options, centre);
  for (int a = 1; a < 4; a++)
    for (int b = 0; b < a; b++)
      if (lh_distance3(x[cell->node[a]], x[cell->node[b]]) > LONGEST * h) return false;
  if (regions.count > 0) return lh_regions_material(regions, centre) == cell->material;
  cell->covered[0] = lh_space_solid_at(space, state, 1 << cell->material, centre, OUTSIDE * h);
  cell->covers = 1;
  for (int k = 0;
       k < 4 && cell->covered[0] >= 0 && lh_is_elastic(&space->pfem.materials, cell->material);
       k++) {
    int other = lh_space_solid_at(space, state, 1 << cell->material,
                                  lh_mix3(centre, x[cell->node[k]], 0.6), 0);
    cell->covered[cell->covers++] = other < 0 ? cell->covered[0] : other;
  }
  return cell->covered[0] >= 0;
}

static bool is_loose_sliver(const lh_space *space, const lh_pfem_state *state,
                            const lh_new_cell *cell) {
  int open = 0;
  for (int k = 0; k < 4; k++)
    open += space->verdict.at[space->delaunay.cells.at[cell->source].across[k] / 4] == LH_OUTSIDE;
  lh_vec3 gradient[4];
  double volume = lh_tet_shape(lh_vectors3(state->position), cell->node, gradient);
  return open >= 2 && volume < FLAT * space->pfem.options.spacing * lh_tet_breadth(gradient);
}

static lh_status cut(lh_space *space, const lh_pfem_state *state, lh_regions regions, int material,
                     lh_error *err) {
  lh_space_solids *s = &space->solids;
  size_t first = s->cells.count;
  LH_TRY(triangulate(space, state, material, err));
  for (size_t c = 0; c < space->delaunay.cells.count; c++) {
    lh_new_cell cell = {.material = material, .source = (int)c};
    if (!trace(space, state, regions, &space->delaunay.cells.at[c], &cell)) continue;
    space->verdict.at[c] = LH_KEPT;
    LH_TRY(LH_PUSH(s->cells, cell, err));
  }
  for (size_t before = 0; before != s->cells.count;) {
    before = s->cells.count, s->cells.count = first;
    for (size_t k = first; k < before; k++)
      if (is_loose_sliver(space, state, &s->cells.at[k]))
        space->verdict.at[s->cells.at[k].source] = LH_OUTSIDE;
      else
        s->cells.at[s->cells.count++] = s->cells.at[k];
  }
  return LH_OK;
}

static lh_status keep(lh_space *space, const lh_pfem_state *state, int material, lh_error *err) {
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (lh_cell_material(state, c) != material) continue;
    lh_new_cell cell = {.material = material, .source = -1, .covers = 1, .covered = {c}};
    bool is_whole = true;
    for (int k = 0; k < 4; k++) {
      cell.node[k] = lh_tet_nodes(state, c)[k];
      is_whole &= space->role.at[cell.node[k]] != LH_GONE;
    }
    if (is_whole) LH_TRY(LH_PUSH(space->solids.cells, cell, err));
  }
  return LH_OK;
}

lh_status lh_space_cut_solids(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err) {
  lh_space_solids *s = &space->solids;
  int solids = space->pfem.materials.solids, worn = regions.count > 0 ? solids : s->worn;
  s->cells.count = 0;
  for (int m = 0; m < space->pfem.materials.count; m++)
    if (solids >> m & 1)
      LH_TRY(worn >> m & 1 ? cut(space, state, regions, m, err) : keep(space, state, m, err));
  for (int i = 0; i < lh_node_count(state); i++) {
    if (state->touches[i] & worn) lh_vectors3(state->cut_at)[i] = lh_vectors3(state->position)[i];
    state->touches[i] &= ~solids;
  }
  for (size_t c = 0; c < s->cells.count; c++)
    for (int k = 0; k < 4; k++)
      state->touches[s->cells.at[c].node[k]] |= 1 << s->cells.at[c].material;
  for (int i = 0; i < lh_node_count(state); i++)
    if (!state->touches[i]) space->role.at[i] = state->mass[i] > 0 ? LH_DROP : LH_GONE;
  return LH_OK;
}

void lh_space_write_solids(const lh_space *space, lh_pfem_state *state, int first) {
  const lh_materials *materials = &space->pfem.materials;
  const lh_pfem_state *old = space->pfem.spare;
  double least = LEAST_VOLUME * pow(space->pfem.options.spacing, 3);
  for (int c = first; c < lh_cell_count(state); c++) {
    const lh_new_cell *cell = &space->solids.cells.at[c - first];
    for (int k = 0; k < 4; k++) state->corner[4 * c + k] = space->number.at[cell->node[k]];
    if (cell->covers == 0)
      lh_cell_renew(materials, state, c, cell->material);
    else
      lh_cell_inherit(materials, state, c, old, cell->covered[0], cell->source < 0);
    if (cell->covers > 1) lh_cell_blend(old, state, c, cell->covers, cell->covered);
    state->rest_volume[c] = lh_max(state->rest_volume[c], least);
  }
}
