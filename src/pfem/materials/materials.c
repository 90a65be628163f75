#include "pfem/solver.h"

/* In spacings: how far a solid goes in a step. A wall stops only the nodes that reach it, so this
 * must be well below the height of a cell. */
static const double longest_solid_travel = 0.25;
/* In spacings: how far a shear wave goes in a step, in a solid that is yielding. */
static const double longest_shear_travel = 5;

void lh_materials_release(lh_materials *materials) {
  LH_FREE(materials->piece_of.at, materials->filled.at, materials->pieces.at);
}

lh_fluid lh_material_fluid(const lh_pfem *pfem, int material) {
  lh_fluid fluid = pfem->materials.at[material].fluid;
  if (!pfem->settling) return fluid;
  return (lh_fluid){fluid.density, 0,
                    pfem->fluid.bulk_modulus * fluid.density / pfem->fluid.density};
}

double lh_materials_checksum(const lh_materials *materials) {
  double sum = 0;
  for (int m = 0; m < materials->count; m++) {
    const lh_pfem_material *material = &materials->at[m];
    sum += (m + M_SQRT2) * material->fluid.density *
           (material->is_solid ? M_E + material->solid.history : 1);
  }
  return sum;
}

/* Empties a state of its nodes and cells, and gives it a table that begins as its own does. */
static lh_status lengthen(lh_store *store, const lh_field *fields, lh_error *err) {
  const lh_location emptied[] = {LH_AT_NODE, LH_AT_CELL, LH_AT_FACET, LH_AT_POINT};
  store->fields = fields;
  lh_pfem_state *state = (lh_pfem_state *)store;
  *state->meshed_nodes = 0;
  for (int k = 0; k < 4; k++) store->count[emptied[k]] = store->capacity[emptied[k]] = 0;
  for (int k = 0; k < 4; k++) {
    LH_TRY(lh_store_resize(store, emptied[k], 1, err));
    store->count[emptied[k]] = 0;
  }
  store->capacity[LH_AT_MODEL] = 0;
  LH_TRY(lh_store_resize(store, LH_AT_MODEL, 1, err));
  if (lh_has_solids(state)) *state->yielding = 0, *state->recent_dt = 0;
  if (state->viscosity) state->stressed_mesh[0] = state->stressed_mesh[1] = 0;
  return LH_OK;
}

/* For the limits of steps and of wetting: that of a layer one spacing deep, at the rate of its own
 * waves. Without gravity, those on Earth serve. */
static lh_status find_typical_viscosity(const lh_pfem *pfem, lh_pfem_material *material,
                                        lh_error *err) {
  double h = pfem->options.spacing, g = lh_pfem_gravity(pfem) > 0 ? lh_pfem_gravity(pfem) : 9.81;
  material->fluid.viscosity = material->viscous.consistency;
  if (material->viscous.kind <= LH_NEWTONIAN) return LH_OK;
  return lh_viscous_secant(&material->viscous, sqrt(g / h), material->fluid.density * g * h,
                           &material->fluid.viscosity, err);
}

lh_status lh_pfem_set_materials(lh_pfem *pfem, int count, const lh_pfem_material *list,
                                lh_error *err) {
  lh_materials *materials = &pfem->materials;
  lh_model_touch(&pfem->model);
  materials->count = count;
  materials->solids = materials->muds = materials->history = 0;
  for (int m = 0; m < count; m++) {
    materials->at[m] = list[m];
    materials->muds |= (list[m].viscous.kind > LH_NEWTONIAN) << m;
    LH_TRY(find_typical_viscosity(pfem, &materials->at[m], err));
    if (!list[m].is_solid) continue;
    materials->solids |= 1 << m;
    if (list[m].solid.history > materials->history) materials->history = list[m].solid.history;
  }
  bool has_solids = materials->solids || lh_has_solids(lh_pfem_committed(pfem));
  bool has_mud = materials->muds || lh_pfem_committed(pfem)->viscosity;
  lh_store *stores[] = {pfem->model.committed, pfem->model.trial, &pfem->spare->store,
                        pfem->approach.state};
  for (int k = 0; k < 4; k++)
    LH_TRY(lengthen(stores[k], pfem->method->mixed_fields[has_solids + 2 * has_mud], err));
  return LH_OK;
}

static double *history_of(const lh_materials *materials, const lh_pfem_state *state, int cell) {
  return state->history + (size_t)materials->history * (size_t)cell;
}

void lh_cell_renew(const lh_materials *materials, lh_pfem_state *state, int cell, int material) {
  state->material[cell] = material + 1;
  if (!materials->solids) return;
  state->rest_volume[cell] = lh_pfem_cell_volume(state, cell);
  lh_fill(lh_cell_strain(state, cell), 0, sizeof(lh_matrix3));
  lh_fill(state->stress + 6 * (size_t)cell, 0, 6 * sizeof(double));
  lh_fill(history_of(materials, state, cell), 0, (size_t)materials->history * sizeof(double));
  if (materials->at[material].is_solid)
    lh_solid_start(&materials->at[material].solid, 1, history_of(materials, state, cell));
}

void lh_cell_inherit(const lh_materials *materials, lh_pfem_state *state, int cell,
                     const lh_pfem_state *old, int donor, bool same) {
  state->material[cell] = old->material[donor];
  if (!materials->solids) return;
  lh_matrix3 strain = *lh_cell_strain(state, cell) = *lh_cell_strain(old, donor);
  state->rest_volume[cell] =
      same ? old->rest_volume[donor]
           : lh_pfem_cell_volume(state, cell) / (1 + lh_matrix3_dilation(strain));
  lh_copy(state->stress + 6 * (size_t)cell, old->stress + 6 * (size_t)donor, 6 * sizeof(double));
  lh_copy(history_of(materials, state, cell), history_of(materials, old, donor),
          (size_t)materials->history * sizeof(double));
}

void lh_mark_nodes(const lh_materials *materials, lh_pfem_state *state) {
  int corners = lh_corner_count(state);
  lh_fill(state->touches, 0, (size_t)*state->meshed_nodes * sizeof(int));
  for (int k = 0; k < corners * lh_cell_count(state); k++)
    state->touches[state->corner[k]] |= 1 << lh_cell_material(state, k / corners);
  for (int i = 0; i < lh_node_count(state) && materials->solids; i++) {
    if (lh_node_is_solid(materials, state, i)) continue;
    lh_set_row(state, state->displacement, i, (lh_vec3){0});
    lh_set_row(state, state->lead, i, (lh_vec3){0});
    lh_set_row(state, state->sunk, i, (lh_vec3){0});
    lh_set_row(state, state->contact_force, i, (lh_vec3){0});
    state->rising[i] = 0, state->clamped[i] = false;
  }
}

static lh_status check_room(const lh_pfem *pfem, const lh_pfem_state *state, size_t count,
                            const lh_region *regions, lh_error *err) {
  double volume[LH_MOST_MATERIALS] = {0}, h = pfem->options.spacing;
  for (int c = 0; c < lh_cell_count(state); c++)
    volume[lh_cell_material(state, c)] += lh_pfem_cell_volume(state, c);
  for (size_t r = 0; r < count; r++)
    if (volume[regions[r].material] < pow(h, state->store.dimension) / 2)
      return lh_fail(err, LH_BAD_INPUT,
                     "material %d has no room: its shape is too small for a spacing of %g m, or "
                     "lies within a region that was added before it",
                     regions[r].material + 1, h);
  return LH_OK;
}

lh_status lh_weigh_materials(const lh_pfem *pfem, lh_pfem_state *state, size_t count,
                             const lh_region *regions, lh_error *err) {
  const lh_materials *materials = &pfem->materials;
  int corners = lh_corner_count(state);
  for (int i = 0; i < lh_node_count(state); i++) lh_pfem_empty(state, i);
  for (int k = 0; k < corners * lh_cell_count(state); k++) {
    int node = state->corner[k], m = lh_cell_material(state, k / corners);
    double volume = lh_max(lh_pfem_cell_volume(state, k / corners), 0) / corners;
    double mass = materials->at[m].fluid.density * volume;
    lh_pfem_supply(state, node, m, mass, volume);
    if (state->viscosity && !materials->at[m].is_solid)
      state->viscosity[node] = materials->at[m].fluid.viscosity;
  }
  return check_room(pfem, state, count, regions, err);
}

void lh_node_follow(const lh_materials *materials, lh_pfem_state *state, int to, int from,
                    double weight) {
  if (!materials->solids || !(state->touches[from] & materials->solids)) return;
  if (!(state->touches[to] & materials->solids)) weight = 1;
  state->rising[to] += weight * (state->rising[from] - state->rising[to]);
  double *fields[] = {state->displacement, state->lead, state->sunk};
  for (int k = 0; k < 3; k++) {
    lh_vec3 own = lh_row(state, fields[k], to);
    lh_set_row(state, fields[k], to,
               lh_along3(own, weight, lh_sub3(lh_row(state, fields[k], from), own)));
  }
}

void lh_compress_materials(const lh_materials *materials, lh_pfem_state *state,
                           const double *old_pressure) {
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int m = 0; m < materials->count; m++) {
      if (materials->at[m].is_solid) continue;
      double strain = (state->pressure[i] - old_pressure[i]) / materials->at[m].fluid.bulk_modulus;
      double loss = lh_min(0.5, strain) * state->room[lh_portion(i, m)];
      state->room[lh_portion(i, m)] -= loss, state->volume[i] -= loss;
    }
  int corners = lh_corner_count(state);
  for (int c = 0; c < lh_cell_count(state) && materials->solids; c++) {
    if (lh_cell_is_solid(materials, state, c)) continue;
    double mean = 0;
    for (int k = 0; k < corners; k++) mean += state->pressure[state->corner[corners * c + k]];
    for (int k = 0; k < 3; k++) state->stress[6 * c + k] = -mean / corners;
  }
}

double lh_materials_step_limit(const lh_pfem *pfem, const lh_pfem_state *state) {
  double square = 0;
  for (int i = 0; i < *state->meshed_nodes && pfem->materials.solids; i++)
    if (lh_node_is_solid(&pfem->materials, state, i))
      square = lh_max(square, lh_square3(lh_row(state, state->velocity, i)));
  double h = pfem->options.spacing,
         limit = square > 0 ? longest_solid_travel * h / sqrt(square) : INFINITY;
  for (int m = 0; m < pfem->materials.count; m++) {
    const lh_pfem_material *material = &pfem->materials.at[m];
    if (material->is_solid && *state->yielding >> m & 1)
      limit = lh_min(limit,
                     longest_shear_travel * h * sqrt(material->fluid.density / material->solid.mu));
  }
  return limit;
}

lh_material_totals lh_pfem_material_totals(const lh_pfem *pfem, int material) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  lh_material_totals totals = {0};
  if (lh_node_count(state) == 0) return totals;
  lh_vec3 first = lh_row(state, state->position, 0), moment = {0}, momentum = {0};
  for (int i = 0; i < lh_node_count(state); i++) {
    double mass = state->content[lh_portion(i, material)];
    totals.mass += mass;
    moment = lh_along3(moment, mass, lh_sub3(lh_row(state, state->position, i), first));
    momentum = lh_along3(momentum, mass, lh_row(state, state->velocity, i));
    if (i >= *state->meshed_nodes) totals.volume += state->room[lh_portion(i, material)];
  }
  for (int c = 0; c < lh_cell_count(state); c++)
    if (lh_cell_material(state, c) == material) totals.volume += lh_pfem_cell_volume(state, c);
  lh_vec3 centre = lh_along3(first, totals.mass > 0 ? 1 / totals.mass : 0, moment);
  lh_copy(totals.centre, &centre, sizeof centre);
  lh_copy(totals.momentum, &momentum, sizeof momentum);
  return totals;
}

void lh_pfem_drop_materials(const lh_pfem *pfem, double *material) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    *material++ = lh_first_material(state->touches[i]) + 1;
}
