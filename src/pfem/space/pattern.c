/* The pattern of the pressure's matrix, which is also the list of the mesh's edges. It is that of
 * lh_sparse_pattern, but is made on all threads, and gives each cell's places in it as well. */
#include "pfem/space/space.h"

#include "base/vectorise.h"

#include <string.h>

/* No row before this node's can reach further. */
static int room_before(const lh_topology *topology, int node) {
  return 3 * topology->start.at[node] + node;
}

/* Lists the nodes that meet node i, unsorted. `slot` is -1 for every node, and then 0 for those. */
LH_INLINE int list_neighbours(const lh_topology *topology, const int *corner, int i, int *slot,
                              int *found) {
  int count = 1;
  found[0] = i, slot[i] = 0;
  for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++)
    for (int step = 1; step < 4; step++) {
      int other = found[count] = corner[topology->corners.at[k] ^ step];
      count -= slot[other];
      slot[other] = 0;
    }
  return count;
}

/* Writes the zone's rows one after another where there is sure to be room, and their lengths. */
LH_VECTORISED static void list_rows(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  const lh_topology *topology = &space->pfem.topology;
  size_t nodes = (size_t)*state->meshed_nodes, index = 0;
  while (topology->zones.at[index].first != zone.first) index++;
  int *slot = space->slots.at + index * (2 * nodes + 1), *found = slot + nodes;
  int *row = space->matrix.column.at + room_before(topology, zone.first);
  lh_fill(slot, 0xff, nodes * sizeof *slot);
  for (int i = zone.first; i < zone.end; i++) {
    int count = list_neighbours(topology, state->corner, i, slot, found);
    for (int a = 0; a < count; a++) { /* counting is faster than sorting, as it has no branches */
      int rank = 0;
      for (int b = 0; b < count; b++) rank += found[b] < found[a];
      row[rank] = found[a], slot[found[a]] = rank;
    }
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
      int corner = topology->corners.at[k];
      const int *node = state->corner + (corner & ~3);
      for (int j = 0; j < 4; j++) space->entries.at[corner].of[j] = (uint16_t)slot[node[j]];
    }
    for (int a = 0; a < count; a++) slot[found[a]] = -1;
    space->matrix.start.at[i + 1] = count, row += count;
  }
}

lh_status lh_space_analyse(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  if (space->analysed_mesh == *state->mesh_id) return LH_OK;
  lh_topology *topology = &space->pfem.topology;
  lh_sparse *matrix = &space->matrix;
  size_t nodes = (size_t)*state->meshed_nodes;
  space->analysed_mesh = -1;
  LH_TRY(lh_topology_follow(topology, state, err));
  LH_TRY(LH_RESERVE(space->slots, topology->zones.count * (2 * nodes + 1), err));
  LH_TRY(LH_RESERVE(space->entries, 4 * (size_t)lh_cell_count(state), err));
  LH_TRY(LH_RESERVE(matrix->column, (size_t)room_before(topology, (int)nodes), err));
  LH_TRY(LH_FILL(matrix->start, nodes + 1, 0, err));
  LH_EACH_ZONE(topology, list_rows, space, state);
  int *start = matrix->start.at;
  for (size_t i = 0; i < nodes; i++) start[i + 1] += start[i];
  for (size_t p = 1; p < topology->zones.count; p++) {
    lh_zone zone = topology->zones.at[p];
    memmove(matrix->column.at + start[zone.first],
            matrix->column.at + room_before(topology, zone.first),
            (size_t)(start[zone.end] - start[zone.first]) * sizeof(int));
  }
  matrix->size = (int)nodes, matrix->column.count = (size_t)start[nodes];
  LH_TRY(LH_RESIZE(matrix->value, matrix->column.count, err));
  if (!space->solver) LH_TRY(lh_laplace_create(&space->solver, err));
  LH_TRY(lh_laplace_analyse(space->solver, matrix, err));
  space->analysed_mesh = *state->mesh_id;
  return LH_OK;
}
