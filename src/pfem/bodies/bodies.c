/* Making and reading bodies, and the walls that stand for them. */
#include "geometry/solid_body.h"
#include "pfem/bodies/body.h"
#include "pfem/solver.h"

/* In spacings: the contact layer where a film of fluid flows in it, and where none does; and how
 * far a body overlaps what it touches, where that must keep the fluid out. */
static const double WET_GAP = 0.1, DRY_GAP = 1e-3, SEAL = 0.01;
enum { PLACING_ROUNDS = 12, HALVINGS = 10 };

void lh_bodies_release(lh_bodies *bodies) {
  lh_layer_release(&bodies->layer);
  lh_seepage_release(&bodies->seepage);
  lh_store_destroy(bodies->probe);
  LH_FREE(bodies->list.at, bodies->body_of.at, bodies->inward.at, bodies->touches.at,
          bodies->velocity.at, bodies->placings.at, bodies->grip.at, bodies->work.at,
          bodies->mobility.at);
}

bool lh_is_on_body(const lh_pfem *pfem, int node) {
  const lh_layer *layer = &pfem->bodies.layer;
  int first = layer->start.at[node];
  return pfem->bodies.body_of.at[lh_layer_part(layer, layer->facets_at.at[first])] >= 0;
}

lh_status lh_bodies_reserve(lh_bodies *bodies, const lh_mesh *wall, lh_error *err) {
  LH_TRY(LH_RESERVE(bodies->body_of, bodies->body_of.count + 1, err));
  return LH_RESERVE(bodies->inward, bodies->inward.count + wall->nodes, err);
}

void lh_bodies_note_wall(lh_bodies *bodies, const lh_mesh *wall) {
  bodies->body_of.at[bodies->body_of.count++] = -1;
  for (size_t i = 0; i < wall->nodes; i++) bodies->inward.at[bodies->inward.count++] = (lh_vec3){0};
}

/* In 2D the angle runs on past a half turn. */
lh_pose lh_pose_after(lh_pose pose, double time, lh_twist velocity, int dimension) {
  lh_vec3 turn = lh_scale3(time, velocity.about);
  return (lh_pose){lh_along3(pose.shift, time, velocity.along),
                   dimension == 2 ? lh_add3(pose.turn, turn)
                                  : lh_rotation_log(lh_matrix3_product(
                                        lh_rotation_exp(turn), lh_rotation_exp(pose.turn)))};
}

lh_matrix3 lh_body_inertia(const lh_body *body, lh_pose pose) {
  lh_matrix3 r = lh_rotation_exp(pose.turn);
  return lh_matrix3_product(lh_matrix3_product(r, body->inertia), lh_matrix3_transpose(r));
}

void lh_body_drive(const lh_pfem *pfem, size_t body, lh_pose pose, lh_twist velocity,
                   double *wall_displacement, double *wall_velocity) {
  const lh_pfem_state *state = lh_pfem_committed(pfem);
  const lh_body *b = &pfem->bodies.list.at[body];
  const lh_layer *layer = &pfem->bodies.layer;
  lh_matrix3 rotation = lh_rotation_exp(pose.turn);
  for (int i = layer->fence->walls.at[b->wall].first_node;
       i < lh_wall_node_end(layer->fence, b->wall); i++) {
    lh_vec3 first = lh_sub3(layer->fence->reference.at[i], b->centre);
    lh_vec3 arm = lh_matrix3_times(rotation, first);
    lh_set_row(state, wall_displacement, i, lh_add3(pose.shift, lh_sub3(arm, first)));
    lh_set_row(state, wall_velocity, i, lh_twist_at(velocity, arm));
  }
}

lh_twist lh_body_load(const lh_pfem *pfem, const lh_pfem_state *state, size_t body, lh_pose pose) {
  const lh_body *b = &pfem->bodies.list.at[body];
  const lh_layer *layer = &pfem->bodies.layer;
  lh_matrix3 rotation = lh_rotation_exp(pose.turn);
  lh_twist sum = {0};
  for (int i = layer->fence->walls.at[b->wall].first_node;
       i < lh_wall_node_end(layer->fence, b->wall); i++) {
    lh_vec3 arm = lh_matrix3_times(rotation, lh_sub3(layer->fence->reference.at[i], b->centre));
    lh_vec3 force = lh_row(state, state->wall_force, i);
    sum = (lh_twist){lh_add3(sum.along, force), lh_add3(sum.about, lh_cross3(arm, force))};
  }
  return sum;
}

void lh_bodies_take_force(const lh_pfem *pfem, lh_pfem_state *state) {
  for (size_t b = 0; b < pfem->bodies.list.count; b++) {
    lh_body_state *s = &lh_body_states(state)[b];
    lh_twist load = lh_body_load(pfem, state, b, s->pose);
    s->force = load.along, s->torque = load.about;
  }
}

void lh_bodies_coast(const lh_pfem *pfem, lh_pfem_state *state) {
  const lh_layer *layer = &pfem->bodies.layer;
  for (size_t b = 0; b < pfem->bodies.list.count; b++) {
    int wall = pfem->bodies.list.at[b].wall;
    for (int i = layer->fence->walls.at[wall].first_node; i < lh_wall_node_end(layer->fence, wall);
         i++) {
      lh_set_row(state, state->target_velocity, i, lh_row(state, state->wall_velocity, i));
      lh_set_row(state, state->wall_acceleration, i, (lh_vec3){0});
    }
  }
}

/* Makes the last wall the surface of the solid, whose facets are in the same order. */
static void close_wall(lh_pfem *pfem, const lh_solid_body *solid) {
  lh_layer *layer = &pfem->bodies.layer;
  lh_fence_wall *part = &layer->fence->walls.at[layer->fence->walls.count - 1];
  lh_vec3 *inward = pfem->bodies.inward.at;
  part->closed = true;
  for (int f = part->first_facet; f < (int)layer->fence->facets.count; f++) {
    int *node = pfem->fence.facets.at[f].vertex, first = node[0];
    lh_vec3 normal = lh_unit3(solid->inward.at[f - part->first_facet]);
    if (lh_inner3(normal, lh_layer_area(layer, layer->fence->reference.at, f)) > 0)
      node[0] = node[1], node[1] = first;
    node[2] = node[layer->dimension - 1];
    for (int k = 0; k < layer->dimension; k++) { /* weighted by the facet's angle there */
      const lh_vec3 *x = layer->fence->reference.at;
      lh_vec3 a = lh_unit3(lh_sub3(x[node[(k + 1) % layer->dimension]], x[node[k]]));
      lh_vec3 b =
          layer->dimension == 2 ? normal : lh_unit3(lh_sub3(x[node[(k + 2) % 3]], x[node[k]]));
      inward[node[k]] = lh_along3(inward[node[k]], acos(lh_clamp(lh_inner3(a, b), -1, 1)), normal);
    }
  }
  for (size_t i = (size_t)part->first_node; i < layer->fence->reference.count; i++) {
    lh_vec3 x = lh_sub3(layer->fence->reference.at[i], solid->centre);
    inward[i] = lh_scale3(2 * LH_DEEPEST_OVERLAP * pfem->options.spacing, lh_unit3(inward[i]));
    for (int k = 0; k < HALVINGS && !lh_solid_body_contains(solid, lh_add3(x, inward[i])); k++)
      inward[i] = lh_scale3(0.5, inward[i]);
  }
}

static lh_body measure_body(const lh_solid_body *solid, const lh_mesh *surface, double density) {
  lh_body body = {
      .mass = density * solid->volume, .volume = solid->volume, .centre = solid->centre};
  lh_copy(&body.inertia, solid->inertia, sizeof body.inertia);
  body.inertia = lh_matrix3_scale(body.inertia, density);
  for (size_t i = 0; i < surface->nodes; i++)
    body.radius =
        lh_max(body.radius,
               lh_distance3(lh_load3(lh_mesh_point(surface, i), surface->dimension), body.centre));
  return body;
}

static lh_status add_body(lh_pfem *pfem, const lh_mesh *surface, const lh_solid_body *solid,
                          lh_body_options options, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  lh_pfem_state *state = lh_pfem_committed(pfem);
  size_t index = bodies->list.count;
  LH_TRY(LH_RESERVE(bodies->list, index + 1, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_BODY, index + 1, err));
  state->store.count[LH_AT_BODY] = index;
  /* Any numbers will do for its first displacement and velocity, which are set below. */
  LH_TRY(lh_pfem_add_wall(pfem, surface, options.slip, surface->point.at, surface->point.at, err));
  lh_body body = measure_body(solid, surface, options.density);
  body.wall = (int)bodies->body_of.count - 1;
  bodies->body_of.at[body.wall] = (int)index;
  bodies->list.at[index] = body;
  state->store.count[LH_AT_BODY] = bodies->list.count = index + 1;
  close_wall(pfem, solid);
  pfem->wall_checksum += pfem->options.spacing * log(2 + options.density);
  lh_body_state *s = &lh_body_states(state)[index];
  *s =
      (lh_body_state){.pose = {.turn = options.turn}, .velocity = {options.velocity, options.spin}};
  s->angular_momentum = lh_matrix3_times(lh_body_inertia(&body, s->pose), options.spin);
  lh_body_drive(pfem, index, s->pose, s->velocity, state->wall_displacement, state->wall_velocity);
  lh_bodies_coast(pfem, state);
  return LH_OK;
}

lh_status lh_pfem_add_body(lh_pfem *pfem, const lh_mesh *surface, lh_body_options options,
                           lh_error *err) {
  lh_solid_body solid = {0};
  lh_status status = lh_solid_body_build(&solid, surface, err);
  if (status == LH_OK) status = add_body(pfem, surface, &solid, options, err);
  lh_solid_body_release(&solid);
  return status;
}

lh_status lh_pfem_place_bodies(lh_pfem *pfem, bool has_fluid, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  lh_pfem_state *state = lh_pfem_committed(pfem);
  if (bodies->list.count == 0) return LH_OK;
  lh_model_touch(&pfem->model);
  bool has_film = has_fluid && !pfem->method->list_wet;
  bodies->gap = (has_film ? WET_GAP : DRY_GAP) * pfem->options.spacing;
  bodies->seal = has_fluid && !has_film ? SEAL * pfem->options.spacing : 0;
  lh_store_destroy(bodies->probe); /* the fill may give the states other fields */
  bodies->probe = NULL;
  LH_TRY(LH_FILL(bodies->velocity, bodies->list.count, 0, err));
  LH_TRY(LH_RESIZE(bodies->placings, bodies->list.count, err));
  LH_TRY(lh_layer_index(&bodies->layer, err));
  for (int round = 0; round < PLACING_ROUNDS; round++) {
    lh_copy(pfem->wall_displacement.at, state->wall_displacement,
            lh_wall_numbers(state) * sizeof(double));
    lh_fill(pfem->wall_velocity.at, 0, lh_wall_numbers(state) * sizeof(double));
    LH_TRY(lh_bodies_find_touches(pfem, state, 0, 0, err));
    LH_TRY(lh_bodies_part(pfem, state, err));
    for (size_t b = 0; b < bodies->list.count; b++) {
      const lh_body_state *s = &lh_body_states(state)[b];
      lh_body_drive(pfem, b, s->pose, s->velocity, state->wall_displacement, state->wall_velocity);
    }
  }
  lh_bodies_coast(pfem, state);
  return LH_OK;
}

bool lh_pfem_read_body(const lh_pfem *pfem, size_t wall, lh_body_reading *reading) {
  int index = pfem->bodies.body_of.at[wall];
  if (index < 0) return false;
  const lh_body *body = &pfem->bodies.list.at[index];
  const lh_body_state *s = &lh_body_states(lh_pfem_visible(pfem))[index];
  *reading =
      (lh_body_reading){.mass = body->mass,
                        .volume = body->volume,
                        .position = lh_add3(body->centre, s->pose.shift),
                        .turn = s->pose.turn,
                        .velocity = s->velocity.along,
                        .spin = s->velocity.about,
                        .force = s->force,
                        .torque = s->torque,
                        .contact_force = s->contact_force,
                        .kinetic_energy = (body->mass * lh_square3(s->velocity.along) +
                                           lh_inner3(s->velocity.about, s->angular_momentum)) /
                                          2};
  return true;
}
