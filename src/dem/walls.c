/* Making walls from meshes, and reading them. */
#include "dem/solver.h"

void lh_wall_release(lh_wall *wall) {
  lh_facet_set_release(&wall->mesh);
  lh_shape_destroy(wall->solid);
  LH_FREE(wall->flare.at, wall->course.at, wall->seen.at);
}

void lh_wall_fit_boxes(lh_wall *wall, const lh_wall_node *moved) {
  for (size_t f = 0; f < wall->mesh.facets.count; f++) {
    lh_vec3 x[4];
    lh_box box = lh_box_empty(3);
    for (int k = lh_wall_corners(wall, moved, (int)f, (lh_vec3){0}, x) - 1; k >= 0; k--)
      lh_box_add_point(&box, 3, (double[]){x[k].x, x[k].y, x[k].z});
    wall->mesh.tree.boxes.at[f] = box;
  }
  lh_box_tree_refit(&wall->mesh.tree);
}

void lh_wall_put_back(lh_wall *wall) {
  if (wall->seen.count == 0) return;
  wall->seen.count = 0;
  lh_facet_set_refit(&wall->mesh, wall->mesh.rest.at);
}

static lh_status build(const lh_dem *dem, lh_wall *wall, const lh_mesh *mesh, lh_error *err) {
  lh_vec3 up = lh_unit3(lh_scale3(-1, dem->options.gravity));
  LH_TRY(lh_facet_set_make(mesh, (lh_vec3){0}, &wall->mesh, err));
  for (size_t i = 0; i < mesh->nodes; i++)
    wall->bottom = lh_min(wall->bottom, lh_inner3(up, wall->mesh.rest.at[i]));
  if (wall->is_plane) wall->normal = lh_facet_normal(mesh->dimension, wall->mesh.rest.at);
  LH_TRY(lh_wall_find_flares(wall, err));
  const lh_box *box = &wall->mesh.tree.branches.at[0].box;
  wall->size = lh_length3(lh_sub3(lh_load3(box->max, 3), lh_load3(box->min, 3)));
  /* It serves only to warn, so a mesh that makes no shape is still a wall. */
  if (lh_mesh_top_dimension(mesh, NULL) == mesh->dimension)
    (void)lh_shape_solid(mesh, &wall->solid, &(lh_error){0});
  return LH_OK;
}

lh_status lh_dem_enrol_walls(const lh_dem *dem, lh_dem_state *state, lh_error *err) {
  LH_TRY(lh_store_resize(&state->store, LH_AT_WALL, dem->walls.count, err));
  for (size_t w = 0; w < dem->walls.count; w++) {
    state->wall[w].nodes = (int)dem->walls.at[w].mesh.rest.count;
    state->wall[w].facets = (int)dem->walls.at[w].mesh.facets.count;
  }
  return LH_OK;
}

lh_status lh_dem_add_wall(lh_dem *dem, lh_dem_wall given, lh_error *err) {
  lh_wall wall = {.is_plane = given.is_plane,
                  .material = given.material,
                  .radius = given.radius,
                  .bottom = INFINITY};
  size_t count = dem->walls.count;
  lh_status status = build(dem, &wall, given.mesh, err);
  if (status == LH_OK) status = LH_PUSH(dem->walls, wall, err);
  if (status == LH_OK) status = lh_dem_enrol_walls(dem, lh_dem_committed(dem), err);
  if (status == LH_OK) {
    lh_dem_changed(dem);
    return LH_OK;
  }
  dem->walls.count = count;
  lh_wall_release(&wall);
  return status;
}

size_t lh_dem_wall_count(const lh_dem *dem) { return dem->walls.count; }
size_t lh_dem_wall_nodes(const lh_dem *dem, int wall) {
  return dem->walls.at[wall].mesh.rest.count;
}

static void read_forces(const lh_dem *dem, int w, double *values) {
  const lh_dem_state *state = lh_dem_visible(dem);
  int dimension = dem->options.dimension;
  for (int i = 0; i < lh_dem_rows(state, LH_AT_LOAD); i++) {
    const lh_facet_load *load = &state->load[i];
    if (load->wall != w) continue;
    const lh_facet *facet = &dem->walls.at[w].mesh.facets.at[(int)load->facet];
    for (int k = 0; k < lh_facet_corners(facet); k++) {
      double *row = values + (size_t)facet->node[k] * (size_t)dimension;
      lh_dem_store_vector(row, lh_add3(lh_load3(row, dimension), load->corner[k]), dimension);
    }
  }
}

void lh_dem_wall_get(const lh_dem *dem, int wall, lh_dem_quantity quantity, double *values) {
  if (quantity == LH_DEM_WALL_FORCE) {
    read_forces(dem, wall, values);
    return;
  }
  const lh_wall_node *moved = lh_dem_moving_nodes(lh_dem_visible(dem), wall);
  size_t dimension = (size_t)dem->options.dimension;
  for (size_t i = 0; moved && i < lh_dem_wall_nodes(dem, wall); i++)
    lh_dem_store_vector(values + i * dimension,
                        quantity == LH_DEM_DISPLACEMENT ? moved[i].displacement : moved[i].velocity,
                        (int)dimension);
}

double lh_dem_wall_work(const lh_dem *dem, int wall) {
  const lh_wall_node *moved = lh_dem_moving_nodes(lh_dem_visible(dem), wall);
  double work = 0;
  for (size_t i = 0; moved && i < lh_dem_wall_nodes(dem, wall); i++) work += moved[i].work;
  return work;
}

lh_status lh_dem_wall_mesh(const lh_dem *dem, int w, lh_mesh *mesh, lh_error *err) {
  static const lh_cell_type types[] = {LH_POINT, LH_LINE2, LH_TRI3, LH_QUAD4};
  const lh_wall *wall = &dem->walls.at[w];
  const lh_wall_node *moved = lh_dem_moving_nodes(lh_dem_visible(dem), w);
  for (size_t i = 0; i < wall->mesh.rest.count; i++) {
    lh_vec3 x =
        moved ? lh_add3(wall->mesh.rest.at[i], moved[i].displacement) : wall->mesh.rest.at[i];
    LH_TRY(lh_mesh_add_points(mesh, 1, (double[]){x.x, x.y, x.z}, err));
  }
  for (size_t f = 0; f < wall->mesh.facets.count; f++) {
    const lh_facet *facet = &wall->mesh.facets.at[f];
    LH_TRY(lh_mesh_add_cells(mesh, types[lh_facet_corners(facet) - 1], 1, facet->node, err));
  }
  return LH_OK;
}
