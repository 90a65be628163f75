/* The model's type, and its materials. */
#include "dem/solver.h"

#include <stdlib.h>

#define ROW(row, name, location, part)  \
  {#name,                               \
   location,                            \
   (int)(sizeof(row) / (sizeof(part))), \
   "",                                  \
   LH_STATE,                            \
   sizeof(part) == sizeof(double),      \
   offsetof(lh_dem_state, name)},
/* NOLINTNEXTLINE(bugprone-sizeof-expression, misc-redundant-expression) */
static const lh_field fields[] = {LH_DEM_FIELDS(ROW){0}};

static void release(lh_model *model) {
  lh_dem *dem = (lh_dem *)model;
  for (size_t w = 0; w < dem->walls.count; w++) lh_wall_release(&dem->walls.at[w]);
  for (size_t k = 0; k < dem->chunks_made; k++) {
    lh_chunk *c = &dem->chunks.at[k];
    lh_dem_release_sheets(c);
    lh_dem_release_lists(c);
    LH_FREE(c->sheets.at, c->touches.at, c->loads.at);
  }
  for (size_t k = 0; k < dem->desks.count; k++) lh_desk_release(&dem->desks.at[k]);
  lh_box_tree_release(&dem->leaves);
  LH_FREE(dem->materials.at, dem->laws.at, dem->walls.at, dem->chunks.at, dem->desks.at,
          dem->runner.at, dem->loads.at, dem->anchors.at, dem->falls.at);
}

static lh_status finish(lh_model *model, lh_error *err) {
  lh_dem *dem = (lh_dem *)model;
  lh_dem_settle_walls(dem, lh_dem_trial(dem));
  return lh_dem_hand_over(dem, err);
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  const lh_dem *dem = (const lh_dem *)model;
  const lh_dem_state *state = (const lh_dem_state *)snapshot;
  for (int w = 0; w < lh_dem_rows(state, LH_AT_WALL); w++)
    if ((size_t)w >= dem->walls.count ||
        (size_t)state->wall[w].nodes != dem->walls.at[w].mesh.rest.count ||
        (size_t)state->wall[w].facets != dem->walls.at[w].mesh.facets.count)
      return lh_fail(err, LH_BAD_INPUT, "this state was saved by a model with other walls");
  for (int i = 0; i < lh_dem_rows(state, LH_AT_SPHERE); i++)
    if ((size_t)state->label[i].material >= dem->materials.count)
      return lh_fail(err, LH_BAD_INPUT, "this state was saved by a model with more materials");
  /* Room for the walls added since, so that lh_dem_restored cannot fail. */
  return lh_dem_enrol_walls(dem, lh_dem_committed(dem), err);
}

void lh_dem_restored(lh_dem *dem) {
  lh_dem_state *state = lh_dem_committed(dem);
  lh_error unused;
  if ((size_t)lh_dem_rows(state, LH_AT_WALL) < dem->walls.count) state->tally->prepared = false;
  (void)lh_dem_enrol_walls(dem, state, &unused);
  for (int w = 0; w < (int)dem->walls.count; w++)
    if (!lh_dem_moving_nodes(state, w)) lh_wall_put_back(&dem->walls.at[w]);
  state->tally->layout = ++dem->layouts;
  dem->is_dealt = false;
}

void lh_dem_changed(lh_dem *dem) {
  lh_dem_committed(dem)->tally->prepared = false;
  dem->is_dealt = false;
  lh_model_touch(&dem->model);
}

static double stable_dt(lh_model *model) {
  const lh_dem *dem = (lh_dem *)model;
  return lh_dem_limits(dem, lh_dem_committed(dem), 0).stable;
}

/* The spheres' fields are read through lh_dem_read, in order of id, so none is public here. */
static const lh_model_type type = {.kind = "dem",
                                   .release = release,
                                   .solve = lh_dem_solve,
                                   .finish = finish,
                                   .accepts = accepts,
                                   .stable_dt = stable_dt,
                                   .stats = lh_dem_stats};

lh_status lh_dem_create(lh_dem_options options, lh_model **out, lh_error *err) {
  LH_TRY(lh_model_create(&type, sizeof(lh_dem), fields, sizeof(lh_dem_state), options.dimension,
                         out, err));
  ((lh_dem *)*out)->options = options;
  return LH_OK;
}

lh_status lh_dem_add_material(lh_dem *dem, lh_dem_material material, int *index, lh_error *err) {
  size_t count = dem->materials.count + 1;
  lh_known_material known = {material,
                             lh_dem_calibrate(material.restitution, dem->options.dimension)};
  LH_TRY(LH_RESIZE(dem->laws, count * count, err));
  LH_TRY(LH_PUSH(dem->materials, known, err));
  const lh_known_material *all = dem->materials.at;
  for (size_t a = 0; a < count; a++)
    for (size_t b = 0; b < count; b++)
      dem->laws.at[a * count + b] =
          lh_dem_mix(&all[a].given, &all[b].given, lh_max(all[a].damping, all[b].damping));
  *index = (int)count - 1;
  return LH_OK;
}
