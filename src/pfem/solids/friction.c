/* Which contact elements are apart, sliding or stuck: Signorini's and Coulomb's conditions. */
#include "pfem/solver.h"

#include "base/rotation.h"

/* A force this near to the limit of friction is taken to be at it. */
static const double AT_LIMIT = 0.98;

static lh_vec3 across(lh_vec3 v, lh_vec3 normal) {
  return lh_along3(v, -lh_inner3(v, normal), normal);
}

static lh_contact_law stuck(const lh_solid_contact *c) {
  return (lh_contact_law){.is = LH_STUCK,
                          .constant = lh_along3(c->before, c->penalty * c->least, c->foot.normal),
                          .resistance = lh_matrix3_shift((lh_matrix3){{{0}}}, c->penalty)};
}

/* The friction `drag` (N) turns with the velocity, so it resists a sideways one. */
static lh_contact_law sliding(const lh_solid_contact *c, lh_vec3 way, double drag, double speed) {
  lh_vec3 normal = c->foot.normal, side = lh_cross3(normal, way);
  double push = lh_inner3(c->before, normal) + c->penalty * c->least;
  double turning = drag < c->penalty * speed ? drag / speed : drag > 0 ? c->penalty : 0;
  if (c->is_planar) turning = 0;
  return (lh_contact_law){LH_SLIDING, way, lh_along3(lh_scale3(push, normal), -drag, way),
                          lh_matrix3_add(lh_outer3(lh_scale3(c->penalty, normal), normal),
                                         lh_outer3(lh_scale3(turning, side), side))};
}

/* Friction can stop a node that lands only if it slides slowly enough. */
static lh_contact_law landing(const lh_solid_contact *c, lh_vec3 u) {
  lh_vec3 slip = across(u, c->foot.normal);
  double excess = c->least - lh_inner3(u, c->foot.normal);
  if (c->friction > 0 && lh_length3(slip) <= c->friction * excess) return stuck(c);
  return sliding(c, lh_unit3(slip), 0, 0);
}

lh_contact_law lh_first_contact_law(const lh_solid_contact *c, lh_vec3 u) {
  lh_vec3 normal = c->foot.normal, slip = across(u, normal), drag = across(c->before, normal);
  double push = lh_inner3(c->before, normal), limit = c->friction * push;
  if (push <= 0)
    return lh_inner3(u, normal) > c->least ? (lh_contact_law){.is = LH_APART} : landing(c, u);
  bool slides = lh_length3(drag) >= AT_LIMIT * limit && lh_inner3(drag, slip) < 0;
  return slides || limit == 0 ? sliding(c, lh_unit3(slip), limit, lh_length3(slip)) : stuck(c);
}

/* The force that a node would need if it were to stop decides, as in Alart and Curnier (1991). */
static lh_contact_law next_law(const lh_solid_contact *c, lh_vec3 u) {
  lh_vec3 normal = c->foot.normal, slip = across(u, normal);
  double push = lh_inner3(c->before, normal) + c->penalty * (c->least - lh_inner3(u, normal));
  double limit = c->friction * push, firmness = c->penalty / LH_CONTACT_PENALTY;
  if (c->now.is == LH_CLAMPED) return c->now;
  if (push <= 0) return (lh_contact_law){.is = LH_APART};
  if (c->now.is == LH_APART) return landing(c, u);
  lh_vec3 needed = lh_along3(across(c->force, normal), c->now.is == LH_STUCK ? 0 : -firmness, slip);
  bool stops = c->now.is == LH_STUCK
                   ? lh_length3(needed) <= limit
                   : lh_length3(needed) <= limit || lh_inner3(slip, c->now.way) <= 0;
  if (limit > 0 && stops) return stuck(c);
  return sliding(c, lh_scale3(-1, lh_unit3(needed)), limit,
                 lh_max(lh_length3(needed) - limit, 0) / firmness);
}

double lh_contacts_review(lh_pfem *pfem, const lh_pfem_state *state, bool landings) {
  double change = 0, size = 0;
  for (size_t k = 0; k < pfem->solids.contacts.list.count; k++) {
    lh_solid_contact *c = &pfem->solids.contacts.list.at[k];
    lh_vec3 u = lh_contact_velocity(state, c, state->velocity, pfem->wall_velocity.at);
    c->force = lh_contact_force(&c->now, u);
    c->next = landings && c->now.is != LH_APART ? c->now : next_law(c, u);
    double own = lh_distance3(lh_contact_force(&c->next, u), c->force);
    if (c->next.is > c->now.is) own /= LH_CONTACT_PENALTY; /* it will not bear the penalty */
    change += own * own;
    if (c->now.is != LH_CLAMPED) size += lh_square3(c->force);
  }
  return change > 0 ? sqrt(change / size) : 0;
}

/* The old factor serves for a resistance that is much the same, or that counts for little. */
static bool needs_factor(const lh_pfem *pfem, const lh_solid_contact *c) {
  if (c->next.is != c->now.is) return true;
  lh_matrix3 change = lh_matrix3_add(c->next.resistance, lh_matrix3_scale(c->now.resistance, -1));
  double turning = lh_matrix3_trace(c->now.resistance) - c->penalty;
  return sqrt(lh_matrix3_inner(change, change)) >
         0.5 * (turning + pfem->solids.mass.at[c->node] / pfem->dt);
}

bool lh_contacts_move_on(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  bool factor = false;
  for (size_t k = 0; k < contacts->list.count; k++)
    factor |= needs_factor(pfem, &contacts->list.at[k]);
  for (size_t k = 0; k < contacts->list.count; k++) {
    lh_solid_contact *c = &contacts->list.at[k];
    if (!factor && c->now.is == LH_SLIDING) {
      lh_vec3 u = lh_contact_velocity(state, c, state->velocity, pfem->wall_velocity.at);
      c->next.constant =
          lh_add3(lh_contact_force(&c->next, u), lh_matrix3_times(c->now.resistance, u));
      c->next.resistance = c->now.resistance;
    }
    c->now = c->next;
  }
  return factor;
}
