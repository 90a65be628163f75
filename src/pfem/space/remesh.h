/* Making a mesh in 3D. The nodes get roles and are evened out, Delaunay's rule joins them, and each
 * cell gets a verdict. Where a cell goes through a wall or a seam, nodes are added and it repeats.
 */
#pragma once

#include "pfem/space/space.h"

/* While remeshing: a bit for each solid that a node is in. */
static inline int lh_space_solids_of(const lh_space *space, const lh_pfem_state *state, int node) {
  int solids = space->pfem.materials.solids;
  return solids && space->role.at[node] > LH_DROP ? state->touches[node] & solids : 0;
}

/* buckets.c */
lh_status lh_buckets_reset(lh_buckets *buckets, double side, size_t expected, lh_error *err);
/* Nodes are added in the order of their numbers. */
lh_status lh_buckets_add(lh_buckets *buckets, lh_vec3 point, lh_error *err);
/* Lists at most `most` of the nodes within `reach` (m, up to half the side) of a point. */
int lh_buckets_find(const lh_buckets *buckets, const lh_vec3 *x, lh_vec3 point, double reach,
                    int most, int *found);

/* adapt.c: sets the roles, and merges and adds nodes. The boundary must be found and measured. */
lh_status lh_space_adapt(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Appends a node, with the motion that is `part` of the way from a to b, and adds it to the
 * buckets.
 */
lh_status lh_space_add_between(lh_space *space, lh_pfem_state *state, int a, int b, double part,
                               lh_vec3 point, lh_role role, lh_error *err);
/* Appends a copy of a node, in no solid, without mass, and with the direction of its free surface.
 */
lh_status lh_space_copy_node(lh_space *space, lh_pfem_state *state, int node, lh_error *err);

/* selection.c: gives each of Delaunay's cells its verdict. Its nodes are the state's by now. */
enum {
  LH_OUTSIDE = 0,
  LH_CUT = 1,     /* a wall hides all its nodes */
  LH_PIERCED = 2, /* an edge goes through a wall */
  LH_KEPT = 16    /* plus a bit for each node that is on the far face of a wall */
};
/* The corner from which a cell's side of the walls is judged; -1 for its centre, if walls hold all.
 */
int lh_space_eye(const lh_space *space, const int *node);
typedef struct {
  size_t count;
  const lh_region *at;
} lh_regions;
/* With regions, a cell is fluid if it is in one; else if it is within the old surface. */
void lh_space_select(lh_space *space, const lh_pfem_state *state, lh_regions regions);
bool lh_regions_contain(lh_regions regions, lh_vec3 point);

/* twins.c. In `twin`, a node that is triangulated has its twin's number, or else one of these. */
enum { LH_SINGLE = -1, LH_BEHIND = -2 };
/* Sets `held` and `twin`. */
lh_status lh_space_pair_nodes(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Adds nodes for the cells that are LH_PIERCED. */
lh_status lh_space_mend_piercings(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Gives each kept cell the nodes on its own side, and makes those that are missing. */
lh_status lh_space_use_twins(lh_space *space, lh_pfem_state *state, lh_error *err);

/* seams.c, for several fluids. */
/* The material at a point, or -1; and a bit for each that is there or next to it. */
int lh_regions_material(lh_regions regions, lh_vec3 point);
int lh_regions_round(lh_regions regions, lh_vec3 point, double spacing, bool *enclosed);
/* Notes where the state's cells have seams, for the next two. With regions, they go by those. */
lh_status lh_space_index_seams(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Adds nodes where the edges of kept cells cross a seam. */
lh_status lh_space_mend_seams(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err);
lh_status lh_space_label_cells(lh_space *space, const lh_pfem_state *state, lh_regions regions,
                               lh_error *err);
/* As lh_pfem_balance_volume, for each piece of each fluid. Sets the meshed nodes' shifts (m). */
lh_status lh_space_balance_materials(lh_space *space, lh_pfem_state *state, lh_vec3 *shift,
                                     lh_error *err);

/* recut.c */
/* A bit for each solid that needs new cells. */
int lh_space_worn_solids(const lh_pfem *pfem, const lh_pfem_state *state);
/* Notes where the solids' cells are, for the next two. */
lh_status lh_space_index_solids(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* The cell of one of a set of solids that holds a point, or is within `reach` (m) of it; or -1. */
int lh_space_solid_at(const lh_space *space, const lh_pfem_state *state, int materials,
                      lh_vec3 point, double reach);
/* Sets the solids' `cells`, and which nodes touch them. With regions, it goes by those. */
lh_status lh_space_cut_solids(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err);
/* Makes those the state's cells from `first` on. The spare state has the old ones. */
void lh_space_write_solids(const lh_space *space, lh_pfem_state *state, int first);

/* remesh.c: meshes the nodes by their roles, and renumbers them. */
lh_status lh_space_remesh(lh_space *space, lh_pfem_state *state, lh_regions regions, lh_error *err);
