/* What happens between steps. The fluid's outline is carried from mesh to mesh, so a remeshing
 * keeps the volume; it changes only where surfaces meet, and where the alpha test breaks a thin
 * sheet. The mesh is kept for as long as it is fit for use. */
#pragma once

#include "geometry/delaunay.h"
#include "pfem/plane/holds.h"
#include "pfem/solver.h"

/* Two nodes. On the outline, the fluid is on the left of the way from the first to the second. */
typedef struct {
  int node[2];
} lh_pair;

/* A corner of a wall that has come through a facet. */
typedef struct {
  int facet;
  lh_corner corner;
} lh_piercing;

/* Where a new cell comes from. */
typedef struct {
  int material, donor; /* the old cell whose past it takes, or -1 */
  bool same;           /* it is that cell */
  int beside[3];       /* otherwise, in an elastic solid: the old cells towards its corners */
} lh_descent;

/* Start it zeroed, with the first five pointers set. Nothing in it outlives a call but memory and
 * the search tree. A node without mass has gone, and is dropped at the end. */
typedef struct {
  lh_pfem *pfem;
  const lh_pfem_options *options;
  const lh_walls *walls;
  lh_topology *topology;
  lh_pfem_state *spare;
  lh_boundary boundary;
  LH_LIST(lh_vec2) travel; /* of each node over a step like the last (m) */
  /* What has been found. */
  LH_LIST(lh_pair) meetings;
  LH_LIST(lh_piercing) piercings;
  lh_box_tree facet_tree, drop_tree;
  double facet_tree_mesh;
  /* The edits. */
  LH_LIST(lh_pair) outline;
  lh_ints
      heir; /* of each node: the one that it was merged into, itself if it took one in, else -1 */
  LH_LIST(char) cell_flags, node_flags;
  /* Among several materials. */
  lh_ints seams;          /* the corners whose edge has another material across it */
  LH_LIST(bool) frozen;   /* with solids: the meshed nodes of those that must stay as they are */
  LH_LIST(lh_vec2) lifts; /* m: what takes each meshed node clear of the solids that it touches */
  LH_LIST(lh_pair) inner; /* the edges within the outline that the new mesh must have */
  size_t kept_edges;      /* the first so many of those are of kept cells */
  LH_LIST(lh_descent) descent; /* of each triangle */
  /* The new mesh. */
  lh_delaunay delaunay;
  LH_LIST(lh_vec2) points;
  lh_ints members, local, order, start, key;
  lh_doubles area;
} lh_upkeep;

void lh_upkeep_release(lh_upkeep *upkeep);
/* Does all that the state needs before its next step. The walls must be at rest, as in the state.
 */
lh_status lh_upkeep_run(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* Merges the nodes of a first mesh, which has the finest spacing, until they suit the local one. */
lh_status lh_upkeep_coarsen(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* Moves a node as far towards the target as the walls allow. */
static inline void lh_nudge(const lh_walls *walls, lh_pfem_state *state, int node, lh_vec2 target) {
  (void)lh_contact_move(walls, &lh_vectors(state->position)[node], &lh_contacts(state)[node],
                        target);
}

/* The node that stands for this one after the merges. */
static inline int lh_survivor(const lh_upkeep *u, int node) {
  return (size_t)node < u->heir.count && u->heir.at[node] >= 0 ? u->heir.at[node] : node;
}

static inline bool lh_is_frozen(const lh_upkeep *u, int node) {
  return (size_t)node < u->frozen.count && u->frozen.at[node];
}

/* encounters.c: lists the meetings and piercings, and lets drops rejoin the fluid and each other.
 */
lh_status lh_find_encounters(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* adapt.c */
/* Whether any cell or facet is too distorted for another step. */
bool lh_mesh_is_worn(const lh_upkeep *upkeep, const lh_pfem_state *state);
/* Merges and adds nodes, and sets the outline to suit. The state's cells are then out of date. */
lh_status lh_adapt(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* nodes.c */
/* Moves the mass of node `from` to node `to`, whose velocity and pressure go the fraction `weight`
 * of the way to those of `from`. */
void lh_node_absorb(lh_pfem_state *state, int to, int from, double weight);
/* The weight that keeps momentum. */
static inline double lh_mass_weight(const lh_pfem_state *state, int to, int from) {
  return state->mass[from] / (state->mass[to] + state->mass[from]);
}
/* Appends a copy of node a with the mean velocity and pressure of a and b, and some of their mass.
 */
lh_status lh_node_between(const lh_upkeep *upkeep, lh_pfem_state *state, int a, int b, int *node,
                          lh_error *err);
/* Whether a drop has gathered enough to be meshed. */
bool lh_drop_is_large(const lh_upkeep *upkeep, const lh_pfem_state *state, int drop);
/* Replaces it with the three nodes of a triangle, and adds that to the outline. */
lh_status lh_drop_inflate(lh_upkeep *upkeep, lh_pfem_state *state, int drop, lh_error *err);

/* remesh.c */

/* Meshes the inside of the outline, on the meshed nodes and those from `first_new` on. Nodes left
 * without a cell become drops. Renumbers everything. */
lh_status lh_remesh(lh_upkeep *upkeep, lh_pfem_state *state, int first_new, lh_error *err);

/* seams.c */
/* Sets `seams`, `frozen` and `lifts`. */
lh_status lh_seams_begin(lh_upkeep *upkeep, const lh_pfem_state *state, lh_error *err);
/* Whether a cell is a solid's that the new mesh will have, and whether an edge may be of one,
 * or runs along two of their edges, so that its middle would fall on a node. */
bool lh_cell_is_kept(const lh_upkeep *upkeep, const lh_pfem_state *state, int cell);
bool lh_edge_is_kept(const lh_upkeep *upkeep, const lh_pfem_state *state, int a, int b);
/* Whether two edges of solids, or one, lead from a to b. */
bool lh_are_knit(const lh_upkeep *upkeep, const lh_pfem_state *state, int a, int b);
/* Whether two nodes are of solids that touch, and must not be joined. */
bool lh_stay_apart(const lh_upkeep *upkeep, const lh_pfem_state *state, int a, int b);
/* Sets `inner`, after the merges. */
lh_status lh_seams_list(lh_upkeep *upkeep, const lh_pfem_state *state, lh_error *err);
/* Leads the outline, which still has an edge for each facet, through the frozen nodes that have all
 * but reached it. */
lh_status lh_break_films(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);
void lh_unpin_solids(const lh_upkeep *upkeep, lh_pfem_state *state);
/* Forces `inner` and the outline into the triangulation, and gives them all this mark. */
enum { LH_INNER_MARK = 2 };
lh_status lh_seams_constrain(lh_upkeep *upkeep, lh_error *err);

/* solids.c: gives the solids of a first mesh that state a friction nodes of their own. */
lh_status lh_part_solids(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* descent.c */
/* Sets `descent`, while the state has its old cells, and corrects which triangles are cells. */
lh_status lh_trace_descent(lh_upkeep *upkeep, const lh_pfem_state *state, lh_error *err);
/* Gives the new cells, whose triangles are in `order`, their past from the spare state. */
lh_status lh_inherit(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* shifts.c: as lh_balance_volume, for each piece of each material. */
lh_status lh_balance_materials(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* volume.c */
/* Sets upkeep->area to the lumped area of each meshed node. */
lh_status lh_lump_areas(lh_upkeep *upkeep, const lh_pfem_state *state, lh_error *err);
/* Shares each body's mass among its nodes by area, and shifts its free surface towards its volume.
 */
lh_status lh_balance_volume(lh_upkeep *upkeep, lh_pfem_state *state, lh_error *err);

/* seed.c: meshes the regions into an empty state. */
lh_status lh_seed(lh_upkeep *upkeep, lh_pfem_state *state, double density, size_t count,
                  const lh_region *regions, lh_error *err);
