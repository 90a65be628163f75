/* Making the contact elements of a step, and passing on their forces. */
#include "pfem/solver.h"

#include <string.h>

/* In spacings: the widest gap of an element. In steps: how far ahead a node is followed. */
static const double REACH = 1.4, FORESIGHT = 2.5;
/* In spacings: how far a node is led clear of a wall's edge, and the overlap that solids keep. */
static const double CLEARANCE = 1e-4, SLACK = 1e-3;
static const double RECOVERY = 0.1; /* the part of any more overlap that a step undoes */
/* In spacings: the widest gap that can have borne a force. And the cosine of normals that are
 * alike. */
static const double HELD = 0.05, ALIKE = 0.9;
/* A clamp is this much stiffer than a contact. */
static const double CLAMP = 100;

lh_status lh_solids_clamp(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  if (!pfem->materials.solids || pfem->fence.walls.count == 0) return LH_OK;
  LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  for (int i = 0; i < *state->meshed_nodes; i++)
    state->clamped[i] = lh_node_is_solid(&pfem->materials, state, i) &&
                        isinf(lh_node_friction(&pfem->materials, state, i)) &&
                        lh_clamp_footing(pfem, state, i).facet >= 0;
  return LH_OK;
}

lh_vec3 lh_contact_velocity(const lh_pfem_state *state, const lh_solid_contact *contact,
                            const double *v, const double *wall_velocity) {
  const lh_footing *foot = &contact->foot;
  lh_vec3 u = lh_row(state, v, contact->node);
  for (int k = 0; k < state->store.dimension && !contact->is_still; k++)
    u = lh_along3(u, -foot->weight[k],
                  lh_row(state, foot->wall < 0 ? v : wall_velocity, foot->corner[k]));
  return u;
}

/* `slip` on a body or a bed is for the fluid alone. */
static double friction_at(const lh_pfem *pfem, const lh_pfem_state *state, int node,
                          const lh_footing *foot) {
  double own = lh_node_friction(&pfem->materials, state, node);
  if (foot->wall < 0)
    return lh_friction_between(own, lh_node_friction(&pfem->materials, state, foot->corner[0]));
  const lh_fence_wall *wall = &pfem->fence.walls.at[foot->wall];
  bool is_smooth = wall->slip && !wall->closed && isinf(own) && isinf(wall->friction);
  for (size_t b = 0; b < pfem->beds.count; b++) is_smooth &= pfem->beds.at[b].wall != foot->wall;
  return is_smooth ? 0 : lh_friction_between(own, wall->friction);
}

/* About the force that changes a node's velocity by 1 m/s in the step, if its neighbours keep
 * theirs. */
static double firmness(const lh_pfem *pfem, const lh_pfem_state *state, int node) {
  const lh_materials *materials = &pfem->materials;
  double shear = 0, depth = state->store.dimension == 2 ? 1 : pfem->options.spacing;
  for (int m = 0; m < materials->count; m++)
    if ((state->touches[node] & materials->solids) >> m & 1)
      shear = lh_max(shear, materials->at[m].solid.mu);
  return lh_max(pfem->solids.mass.at[node], state->mass[node]) / pfem->dt +
         pfem->solids.implicit * shear * depth;
}

/* The least speed of parting, when that is now `parting`. A wall's own sweep stops what is left. */
static double least_speed(const lh_pfem *pfem, const lh_footing *foot, double parting) {
  double h = pfem->options.spacing, gap = foot->gap;
  if (foot->wall >= 0 && !foot->is_ahead && gap < 2 * pfem->method->stand_off(pfem)) gap = 0;
  double ahead = gap + pfem->dt / 2 * parting;
  if (foot->wall >= 0 && foot->is_ahead && gap < CLEARANCE * h)
    return (CLEARANCE * h - ahead) / pfem->dt;
  if (foot->wall < 0 && gap < -SLACK * h && ahead < 0)
    return -RECOVERY * (gap + SLACK * h) / pfem->dt;
  return -lh_max(ahead, 0) / pfem->dt;
}

/* `force` is what is left of the node's in the last step; the element takes its own part. */
static lh_status add_contact(lh_pfem *pfem, const lh_pfem_state *state, int node,
                             const lh_footing *foot, lh_vec3 *force, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  lh_solid_contact c = {.node = node,
                        .foot = *foot,
                        .is_still = lh_wall_is_inlet(&pfem->openings, foot->wall),
                        .is_planar = state->store.dimension == 2};
  lh_vec3 u = lh_contact_velocity(state, &c, state->velocity, state->wall_velocity);
  double push = lh_inner3(*force, foot->normal);
  c.least = least_speed(pfem, foot, lh_inner3(u, foot->normal));
  c.friction = friction_at(pfem, state, node, foot);
  c.penalty = LH_CONTACT_PENALTY * firmness(pfem, state, node);
  if (foot->wall < 0)
    c.penalty = lh_min(c.penalty, LH_CONTACT_PENALTY * firmness(pfem, state, foot->corner[0]));
  if (push > 0 && foot->gap < HELD * pfem->options.spacing) {
    lh_vec3 drag = lh_along3(*force, -push, foot->normal);
    if (lh_length3(drag) > c.friction * push) drag = lh_scale3(c.friction * push, lh_unit3(drag));
    c.before = lh_along3(drag, push, foot->normal), *force = lh_sub3(*force, c.before);
  }
  c.now = c.first = lh_first_contact_law(&c, u);
  for (int k = 0; k < 4 && foot->wall < 0; k++)
    LH_TRY(LH_PUSH(contacts->links, k < 3 ? foot->corner[k] : node, err));
  return LH_PUSH(contacts->list, c, err);
}

static lh_status add_clamp(lh_pfem *pfem, const lh_pfem_state *state, int node, lh_footing foot,
                           lh_error *err) {
  lh_solid_contact c = {node, foot,
                        .penalty = CLAMP * LH_CONTACT_PENALTY * firmness(pfem, state, node)};
  c.now = c.first =
      (lh_contact_law){.is = LH_CLAMPED,
                       .constant = lh_row(state, state->contact_force, node),
                       .resistance = lh_matrix3_shift((lh_matrix3){{{0}}}, c.penalty)};
  return LH_PUSH(pfem->solids.contacts.list, c, err);
}

static lh_status add_node(lh_pfem *pfem, const lh_pfem_state *state, int node, lh_error *err) {
  const lh_solid_contacts *contacts = &pfem->solids.contacts;
  if (state->clamped[node]) {
    lh_footing foot = lh_clamp_footing(pfem, state, node);
    if (foot.facet >= 0) return add_clamp(pfem, state, node, foot, err);
  }
  LH_TRY(lh_find_footings(pfem, state, node, pfem->fence.walls.count > 0,
                          REACH * pfem->options.spacing, FORESIGHT * pfem->dt, err));
  lh_vec3 force = lh_row(state, state->contact_force, node);
  for (size_t k = 0; k < contacts->found.count; k++)
    LH_TRY(add_contact(pfem, state, node, &contacts->found.at[k], &force, err));
  return LH_OK;
}

lh_status lh_contacts_find(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  LH_TRY(lh_skin_follow(pfem, state, err));
  if (pfem->fence.walls.count > 0) LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  contacts->list.count = contacts->links.count = 0;
  contacts->are_held = false;
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_is_on_skin(&pfem->solids.skin, i)) LH_TRY(add_node(pfem, state, i, err));
  return lh_contacts_soak(pfem, state, err);
}

bool lh_contacts_are_relinked(const lh_solid_contacts *c) {
  return c->links.count != c->analysed_links.count ||
         (c->links.count > 0 &&
          memcmp(c->links.at, c->analysed_links.at, c->links.count * sizeof(int)) != 0);
}

static void react(const lh_pfem_state *state, const lh_footing *foot, lh_vec3 force, double *sums) {
  for (int k = 0; k < state->store.dimension; k++)
    lh_add_row(state, sums, foot->corner[k], lh_scale3(-foot->weight[k], force));
}

void lh_contacts_add_forces(const lh_pfem *pfem, const lh_pfem_state *state, const double *v,
                            double *force) {
  for (size_t k = 0; k < pfem->solids.contacts.list.count; k++) {
    const lh_solid_contact *c = &pfem->solids.contacts.list.at[k];
    lh_vec3 u = lh_contact_velocity(state, c, v, pfem->wall_velocity.at);
    lh_vec3 own = lh_along3(lh_contact_force(&c->now, u), c->uplift, c->foot.normal);
    lh_add_row(state, force, c->node, own);
    if (c->foot.wall < 0) react(state, &c->foot, own, force);
  }
}

void lh_contacts_accept(const lh_pfem *pfem, lh_pfem_state *state, double share) {
  lh_fill(state->contact_force, 0,
          (size_t)state->store.dimension * (size_t)*state->meshed_nodes * sizeof(double));
  for (size_t k = 0; k < pfem->solids.contacts.list.count; k++) {
    const lh_solid_contact *c = &pfem->solids.contacts.list.at[k];
    lh_add_row(state, state->contact_force, c->node, c->force);
    if (c->foot.wall >= 0)
      react(state, &c->foot, lh_scale3(share, lh_along3(c->force, c->uplift, c->foot.normal)),
            state->wall_force);
  }
}

bool lh_node_presses(const lh_solid_contacts *contacts, int node, lh_vec3 normal) {
  size_t low = 0;
  for (size_t high = contacts->list.count; low < high;) {
    size_t middle = (low + high) / 2;
    if (contacts->list.at[middle].node < node)
      low = middle + 1;
    else
      high = middle;
  }
  for (; low < contacts->list.count && contacts->list.at[low].node == node; low++) {
    const lh_solid_contact *c = &contacts->list.at[low];
    if (c->now.is == LH_CLAMPED ||
        (c->now.is != LH_APART && c->foot.wall >= 0 && lh_inner3(c->foot.normal, normal) > ALIKE))
      return true;
  }
  return false;
}
