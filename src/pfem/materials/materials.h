/* Several materials in one mesh. Each cell is of one. Each node knows how much of each it carries,
 * so a material's mass is exact however nodes are merged and made. A model of a single fluid has
 * none of this: its states lack the fields. materials.c has the cells and nodes, and pieces.c keeps
 * each volume. */
#pragma once

#include "pfem/pfem.h"
#include "pfem/state.h"

/* A connected set of cells of one material. A solid's volumes are undeformed. */
typedef struct {
  int material;
  double mass, volume, filled; /* that it has, should fill, and fills */
  double reach;                /* the volume that a unit shift adds (m^2) */
  double shift;                /* m */
} lh_piece;

/* Start it zeroed. */
typedef struct {
  int count; /* 0 for a single fluid */
  lh_pfem_material at[LH_MOST_MATERIALS];
  int solids;  /* a bit for each */
  int muds;    /* likewise, for the fluids whose viscosity varies */
  int history; /* the most numbers that any of their cells remembers */
  /* For each meshed node, and then each material: its piece or -1, and its share of the cells. */
  lh_ints piece_of;
  lh_doubles filled;
  LH_LIST(lh_piece) pieces;         /* a single fluid has them too */
  double excess[LH_MOST_MATERIALS]; /* of what its pieces fill, relative to what they should */
} lh_materials;

static inline bool lh_is_mixed(const lh_pfem_state *s) { return s->material != NULL; }
static inline bool lh_has_solids(const lh_pfem_state *s) { return s->lead != NULL; }
/* From 0. */
static inline int lh_cell_material(const lh_pfem_state *s, int cell) {
  return (int)s->material[cell] - 1;
}
static inline bool lh_cell_is_solid(const lh_materials *materials, const lh_pfem_state *s,
                                    int cell) {
  return materials->solids && materials->at[lh_cell_material(s, cell)].is_solid;
}
static inline bool lh_node_is_solid(const lh_materials *materials, const lh_pfem_state *s,
                                    int node) {
  return materials->solids && node < *s->meshed_nodes && (s->touches[node] & materials->solids);
}
/* Whether a material is a solid that remembers nothing but its first shape. */
static inline bool lh_is_elastic(const lh_materials *materials, int material) {
  return materials->at[material].is_solid && materials->at[material].solid.history == 0;
}
/* Whether a meshed node has a cell of fluid. */
static inline bool lh_node_is_wet(const lh_materials *materials, const lh_pfem_state *s, int node) {
  return (s->touches[node] & ~materials->solids) != 0;
}
/* Whether materials meet at the node. */
static inline bool lh_node_is_shared(const lh_pfem_state *s, int node) {
  return s->touches && (s->touches[node] & (s->touches[node] - 1));
}
/* The index in `content` and `room`. */
static inline size_t lh_portion(int node, int material) {
  return (size_t)node * LH_MOST_MATERIALS + (size_t)material;
}
/* The first of a set of bits, or 0. */
static inline int lh_first_material(int set) { return set ? __builtin_ctz((unsigned)set) : 0; }

/* materials.c */
void lh_materials_release(lh_materials *materials);
/* A material as the prepared step has it. A solid's has its density. */
lh_fluid lh_material_fluid(const lh_pfem *pfem, int material);
/* Tells one list of materials from another. */
double lh_materials_checksum(const lh_materials *materials);
/* Makes a cell one of new material, in its present shape. */
void lh_cell_renew(const lh_materials *materials, lh_pfem_state *state, int cell, int material);
/* Gives a cell the material and the past of one in another state. With `same`, also its
 * undeformed volume. */
void lh_cell_inherit(const lh_materials *materials, lh_pfem_state *state, int cell,
                     const lh_pfem_state *old, int donor, bool same);
/* Sets which materials touch each meshed node. */
void lh_mark_nodes(const lh_materials *materials, lh_pfem_state *state);
/* Gives the nodes of a first mesh the mass of their cells. Fails if a region's material has none.
 */
lh_status lh_weigh_materials(const lh_pfem *pfem, lh_pfem_state *state, size_t count,
                             const lh_region *regions, lh_error *err);
/* Takes the displacement of node `to` the fraction `weight` of the way to that of `from`, as far as
 * each is in a solid. */
void lh_node_follow(const lh_materials *materials, lh_pfem_state *state, int to, int from,
                    double weight);
/* As lh_pfem_compress. It also gives the fluids' cells the stress of their pressure. */
void lh_compress_materials(const lh_materials *materials, lh_pfem_state *state,
                           const double *old_pressure);
/* The longest step (s) for the solids. */
double lh_materials_step_limit(const lh_pfem *pfem, const lh_pfem_state *state);

/* pieces.c: finds the pieces, and shares the mass of each among its nodes. */
lh_status lh_find_pieces(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
static inline lh_piece *lh_piece_at(const lh_materials *materials, int node, int material) {
  return &materials->pieces.at[materials->piece_of.at[node * materials->count + material]];
}
/* Whether any material was so far from its volume, as after a splash, that the shifts should be
 * repeated. */
bool lh_pieces_are_amiss(const lh_materials *materials);
enum { LH_MOST_SHIFTS = 8 };
