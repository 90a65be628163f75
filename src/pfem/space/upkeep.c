/* What follows a step: remeshing when the mesh is worn, and the volume correction. */
#include "pfem/space/remesh.h"

#include "base/phase.h"

/* A cell is worn when an edge has changed by this many spacings since it was made. The mesh is,
 * when this share of its cells are, or when one has changed by the last. */
static const double WORN_EDGE = 0.7, WORN_SHARE = 0.02, RUINED_EDGE = 2.5;
/* In spacings: how far the surface may have gone, as a root mean square, or a wall or a solid,
 * before what they have met or uncovered is looked for. */
static const double SURFACE_TRAVEL = 1.5, WALL_TRAVEL = 1, SOLID_TRAVEL = 0.5;
/* In spacings: nodes have met when they are as near as the first, and were as far as the second. */
static const double MET = 0.8, STRANGERS = 2;

static bool cells_are_worn(const lh_space *space, const lh_pfem_state *state) {
  const lh_vec3 *x = lh_vectors3(state->position), *first = lh_vectors3(state->meshed_at);
  int worn = 0, ruined = 0;
#pragma omp parallel for reduction(+ : worn, ruined) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (lh_cell_is_solid(&space->pfem.materials, state, c)) continue;
    const int *node = lh_tet_nodes(state, c);
    lh_vec3 travel[4];
    double change = 0;
    for (int a = 0; a < 4; a++) {
      travel[a] = lh_sub3(x[node[a]], first[node[a]]);
      for (int b = 0; b < a; b++)
        change = lh_max(change, lh_square3(lh_sub3(travel[a], travel[b])));
    }
    double h = lh_spacing_of(&space->pfem.options, state, node[0], node[0]);
    worn += change > WORN_EDGE * WORN_EDGE * h * h;
    ruined += change > RUINED_EDGE * RUINED_EDGE * h * h;
  }
  return worn > WORN_SHARE * lh_cell_count(state) || ruined > 0;
}

/* As a root mean square, in spacings. */
static double surface_travel(const lh_space *space, const lh_pfem_state *state) {
  double h = space->pfem.options.spacing, sum = 0, count = 0;
  for (int i = 0; i < lh_node_count(state); i++) {
    if (!state->on_surface[i]) continue;
    double travel = lh_distance3(lh_vectors3(state->position)[i], lh_vectors3(state->meshed_at)[i]);
    sum += pow(lh_min(travel / h, 4 * SURFACE_TRAVEL), 2), count++;
  }
  return count > 0 ? sqrt(sum / count) : 0;
}

/* Whether a node of the surface, or a drop, has come close to a node that was far from it. */
static lh_status surfaces_meet(lh_space *space, const lh_pfem_state *state, bool *meet,
                               lh_error *err) {
  enum { MOST_NEAR = 16 };
  const lh_vec3 *x = lh_vectors3(state->position), *first = lh_vectors3(state->meshed_at);
  LH_TRY(lh_buckets_reset(&space->buckets, 2 * MET * space->pfem.options.spacing,
                          (size_t)*state->meshed_nodes, err));
  for (int i = 0; i < *state->meshed_nodes; i++) LH_TRY(lh_buckets_add(&space->buckets, x[i], err));
  for (int i = 0; i < lh_node_count(state) && !*meet; i++) {
    if (!state->on_surface[i]) continue;
    double h = lh_spacing_at(&space->pfem.options, x[i]);
    int near[MOST_NEAR],
        count = lh_buckets_find(&space->buckets, x, x[i], MET * h, MOST_NEAR, near);
    for (int k = 0; k < count; k++) *meet |= lh_distance3(first[i], first[near[k]]) > STRANGERS * h;
  }
  return LH_OK;
}

/* Only a solid that has fluid beside it needs a new mesh for that. */
static bool solids_have_travelled(const lh_space *space, const lh_pfem_state *state) {
  const lh_vec3 *x = lh_vectors3(state->position), *first = lh_vectors3(state->meshed_at);
  for (int i = 0; i < *state->meshed_nodes && lh_facet_count(state) > 0; i++)
    if (lh_node_is_solid(&space->pfem.materials, state, i) &&
        lh_distance3(x[i], first[i]) > SOLID_TRAVEL * space->pfem.options.spacing)
      return true;
  return false;
}

static lh_status is_due(lh_space *space, const lh_pfem_state *state, bool *due, lh_error *err) {
  double travel = surface_travel(space, state);
  *due = travel > 2 * SURFACE_TRAVEL ||
         lh_space_fastest_wall(&space->pfem, state, state->wall_displacement,
                               state->wall_at_meshing) > WALL_TRAVEL * space->pfem.options.spacing;
  for (int i = 0; i < lh_node_count(state); i++)
    *due |= state->mass[i] == 0; /* walls have squeezed it out */
  if (space->pfem.materials.solids) {
    space->solids.worn = lh_space_worn_solids(&space->pfem, state);
    *due |= space->solids.worn || solids_have_travelled(space, state);
  }
  *due = *due || cells_are_worn(space, state);
  return !*due && travel > SURFACE_TRAVEL ? surfaces_meet(space, state, due, err) : LH_OK;
}

/* Pools a part of what each of a cell's nodes has, and shares it out equally. */
static void even_out(double *field, size_t stride, const int *node, const double part[4]) {
  double sum = 0;
  for (int a = 0; a < 4; a++) {
    sum += part[a] * field[stride * (size_t)node[a]];
    field[stride * (size_t)node[a]] *= 1 - part[a];
  }
  for (int a = 0; a < 4; a++) field[stride * (size_t)node[a]] += sum / 4;
}

/* A sheet keeps its own mass: were it part of the pool that it hangs from, what remeshing adds to
 * it would be lifted from there. Its nodes only even their mass out with their neighbours'. */
static lh_status even_out_sheets(lh_space *space, lh_pfem_state *state, lh_error *err) {
  enum { SWEEPS = 3 };
  const lh_ints *thin = &space->pfem.topology.thin_cells;
  const lh_materials *materials = &space->pfem.materials;
  bool is_mixed = lh_is_mixed(state);
  LH_TRY(is_mixed ? lh_find_pieces(&space->pfem, state, err)
                  : lh_pfem_measure_nodes(&space->pfem, state, err));
  const double *lumped = is_mixed ? materials->filled.at : space->pfem.lumped.at;
  for (size_t k = 0; k < SWEEPS * thin->count; k++) {
    int cell = thin->at[k % thin->count];
    if (lh_cell_is_solid(materials, state, cell)) continue;
    const int *node = lh_tet_nodes(state, cell);
    double share = lh_max(lh_pfem_cell_volume(state, cell), 0) / 4, part[4];
    int m = is_mixed ? lh_cell_material(state, cell) : 0;
    for (int a = 0; a < 4; a++)
      part[a] = 0.9 * share / lumped[is_mixed ? node[a] * materials->count + m : node[a]];
    if (is_mixed) {
      even_out(state->content + m, LH_MOST_MATERIALS, node, part);
      even_out(state->room + m, LH_MOST_MATERIALS, node, part);
    } else {
      even_out(state->mass, 1, node, part);
      even_out(state->volume, 1, node, part);
    }
  }
  return LH_OK;
}

/* A shift gives a solid more material, not more strain. */
static void grow_solids(const lh_space *space, lh_pfem_state *state, const lh_vec3 *shift) {
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (!lh_cell_is_solid(&space->pfem.materials, state, c)) continue;
    const int *node = lh_tet_nodes(state, c);
    lh_vec3 gradient[4];
    (void)lh_tet_shape(lh_vectors3(state->position), node, gradient);
    double growth = 0;
    for (int k = 0; k < 4; k++) growth += lh_inner3(gradient[k], shift[node[k]]);
    growth /= 1 + lh_matrix3_dilation(*lh_cell_strain(state, c));
    state->rest_volume[c] += lh_max(growth, -state->rest_volume[c] / 2);
  }
}

static void free_normals(lh_zone zone, const lh_space *space, lh_vec3 *normal) {
  for (int i = zone.first; i < zone.end; i++)
    if (lh_square3(normal[i]) > 0) normal[i] = lh_grip_free(lh_space_grip(space, i), normal[i]);
}

static void shift_nodes(lh_zone zone, const lh_space *space, lh_vec3 *x, const lh_vec3 *shift) {
  for (int i = zone.first; i < zone.end; i++)
    if (lh_square3(shift[i]) > 0)
      x[i] = lh_settle(&space->panels, lh_slide(&space->panels, x[i], lh_add3(x[i], shift[i])),
                       lh_length3(shift[i]), lh_space_grip(space, i));
}

static lh_status correct_volume(lh_space *space, lh_pfem_state *state, lh_error *err) {
  lh_vec3 *x = lh_vectors3(state->position), *normal = space->surface.at;
  LH_TRY(even_out_sheets(space, state, err));
  lh_space_measure_faces(space, state, x);
  LH_EACH_ZONE(&space->pfem.topology, free_normals, space, normal);
  LH_TRY(lh_is_mixed(state) ? lh_space_balance_materials(space, state, normal, err)
                            : lh_pfem_balance_volume(&space->pfem, state, (double *)normal, err));
  if (space->pfem.materials.solids) grow_solids(space, state, normal);
  LH_EACH_ZONE(&space->pfem.topology, shift_nodes, space, x, normal);
  return LH_OK;
}

lh_status lh_space_upkeep(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  double clock = lh_clock();
  lh_space *space = lh_space_at(pfem, state);
  LH_TRY(lh_space_find_boundary(space, state, err));
  lh_space_judge_facets(space, state);
  LH_TRY(lh_space_close_bubbles(space, state, err));
  clock = lh_phase_end("pfem: contact", clock);
  bool due;
  LH_TRY(is_due(space, state, &due, err));
  if (due) {
    LH_TRY(lh_topology_follow(&pfem->topology, state, err));
    lh_space_measure_faces(space, state, lh_vectors3(state->position));
    LH_TRY(lh_space_adapt(space, state, err));
    LH_TRY(lh_space_remesh(space, state, (lh_regions){0}, err));
  }
  clock = lh_phase_end("pfem: remesh", clock);
  LH_TRY(lh_topology_follow(&pfem->topology, state, err));
  clock = lh_phase_end("pfem: analyse", clock);
  int shifts = 0;
  do LH_TRY(correct_volume(space, state, err));
  while (++shifts < LH_MOST_SHIFTS && pfem->options.volume_correction &&
         lh_pieces_are_amiss(&pfem->materials));
  lh_phase_end("pfem: volume", clock);
  return LH_OK;
}
