/* A dry inlet has no cells to stretch. What flows in waits until it would fill a layer of cells,
 * which is then meshed on its own and joined to the state. */
#include "pfem/solver.h"

/* Puts the meshed nodes of `layer` between the state's own and its drops. */
static lh_status append_mesh(lh_pfem_state *state, const lh_pfem_state *layer, lh_error *err) {
  size_t meshed = (size_t)*state->meshed_nodes, added = (size_t)*layer->meshed_nodes;
  size_t nodes = (size_t)lh_node_count(state), corners = (size_t)lh_corner_count(state);
  size_t cells = (size_t)lh_cell_count(state), facets = (size_t)lh_facet_count(state);
  lh_store *store = &state->store;
  LH_TRY(lh_store_resize(store, LH_AT_NODE, nodes + added, err));
  LH_TRY(lh_store_resize(store, LH_AT_CELL, cells + (size_t)lh_cell_count(layer), err));
  LH_TRY(lh_store_resize(store, LH_AT_FACET, facets + (size_t)lh_facet_count(layer), err));
  LH_TRY(lh_store_resize(store, LH_AT_POINT,
                         store->count[LH_AT_POINT] + layer->store.count[LH_AT_POINT], err));
  for (size_t i = nodes; i-- > meshed;) lh_store_copy_row(store, i + added, store, i, LH_AT_NODE);
  for (size_t i = 0; i < added; i++)
    lh_store_copy_row(store, meshed + i, &layer->store, i, LH_AT_NODE);
  for (size_t c = 0; c < (size_t)lh_cell_count(layer); c++) {
    lh_store_copy_row(store, cells + c, &layer->store, c, LH_AT_CELL);
    for (size_t k = 0; k < corners; k++) state->corner[corners * (cells + c) + k] += (int)meshed;
  }
  for (size_t f = 0; f < (size_t)lh_facet_count(layer); f++) {
    lh_store_copy_row(store, facets + f, &layer->store, f, LH_AT_FACET);
    state->facet[facets + f] += (int)(corners * cells);
  }
  *state->meshed_nodes += (int)added;
  *state->mesh_id = lh_pfem_new_mesh_id();
  return LH_OK;
}

/* `layer` is a state to work in. Its mass is at most `mass` (kg). */
static lh_status add_layer(lh_pfem *pfem, lh_pfem_state *state, const lh_inlet *inlet,
                           const lh_cut *cut, lh_pfem_state *layer, double *mass, lh_error *err) {
  lh_vec3 velocity;
  lh_inlet_measure(pfem, inlet, state->wall_velocity, &velocity);
  LH_TRY(lh_store_copy(&layer->store, &state->store, err));
  LH_TRY(lh_store_resize(&layer->store, LH_AT_NODE, 0, err));
  *layer->meshed_nodes = 0;
  LH_TRY(pfem->method->seed(pfem, layer, 1,
                            &(lh_region){.shape = inlet->layer, .material = inlet->material}, err));
  double full = 0;
  for (int i = 0; i < *layer->meshed_nodes; i++) full += layer->mass[i];
  double part = lh_min(1, *mass / full);
  for (int i = 0; i < *layer->meshed_nodes; i++) {
    lh_set_row(layer, layer->velocity, i, velocity);
    lh_pfem_supply(layer, i, inlet->material, (part - 1) * layer->mass[i],
                   (part - 1) * layer->volume[i]);
  }
  for (int m = 0; m < pfem->materials.count; m++) /* the volume correction takes these home */
    if (m != inlet->material)
      lh_pfem_supply(layer, 0, m, cut->taken[m],
                     cut->taken[m] / pfem->materials.at[m].fluid.density);
  *mass = part * full;
  return append_mesh(state, layer, err);
}

/* Any fluid that is in the layer's place already becomes part of it. */
static lh_status prime(lh_pfem *pfem, lh_pfem_state *state, const lh_inlet *inlet, lh_error *err) {
  int first = lh_wall_first(pfem, inlet->wall);
  LH_TRY(lh_outlets_drain(pfem, state, 1, &(lh_outlet){.shape = inlet->layer}, err));
  lh_cut cut = pfem->openings.cut;
  double taken = cut.taken[inlet->material], mass = state->pending[first] + taken;
  lh_store *layer;
  LH_TRY(lh_store_create(state->store.fields, state->store.bytes, state->store.dimension, &layer,
                         err));
  lh_status status = add_layer(pfem, state, inlet, &cut, (lh_pfem_state *)layer, &mass, err);
  lh_store_destroy(layer);
  state->pending[first] = lh_max(0, state->pending[first] + taken - mass);
  *state->inflow += mass - taken;
  return status;
}

lh_status lh_inlets_prime(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  for (size_t k = 0; k < pfem->openings.inlets.count; k++) {
    const lh_inlet *inlet = &pfem->openings.inlets.at[k];
    if (state->pending[lh_wall_first(pfem, inlet->wall)] > 0 && lh_inlet_is_due(pfem, state, inlet))
      LH_TRY(prime(pfem, state, inlet, err));
  }
  return LH_OK;
}
