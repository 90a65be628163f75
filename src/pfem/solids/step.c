/* A step with solids. */
#include "pfem/solver.h"

/* In steps: how far forces are taken beyond the middle. And the part of `sunk` that a step undoes.
 */
static const double damping = 0.2, recovery = 0.1;
/* The passes end when one would change the solids' velocity by this part of the step's change. */
static const double tolerance = 0.02;
/* Of the contacts' forces: in an elastic step; and in one that yields, in some passes and in all.
 */
static const double contact_tolerance = 0.01, yielding_tolerance = 0.03, gross_tolerance = 0.3;
enum { PASSES_A_REVISION = 6, YIELDING_REVISIONS = 2, MOST_LANDINGS = 4 };
enum { MOST_PASSES = 20 }; /* a step that needs half of them shortens the next */

void lh_solids_release(lh_solids *s) {
  lh_solid_contacts *c = &s->contacts;
  lh_box_tree_release(&s->skin.tree);
  LH_FREE(s->cells.at, s->place.at, s->history.at, s->old_history.at, s->mass.at, s->start.at,
          s->first_force.at, s->anchor.at, s->force.at, s->last.at, s->work.at, s->sums.at,
          s->nodes.at, s->block.at, s->stiffness.at, s->base.at, s->skin.facets.at,
          s->skin.start.at, s->skin.facets_at.at, s->skin.area.at, c->list.at, c->found.at,
          c->links.at, c->analysed_links.at, c->vents.at, c->covered.at, c->shore.at);
}

static size_t numbers_in(const lh_pfem_state *state) {
  return (size_t)state->store.dimension * (size_t)*state->meshed_nodes;
}

static lh_status list_cells(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &pfem->solids;
  const lh_materials *materials = &pfem->materials;
  LH_TRY(LH_RESIZE(s->place, (size_t)lh_cell_count(state), err));
  s->cells.count = 0;
  for (int m = 0; m < materials->count; m++) {
    for (int c = 0; c < lh_cell_count(state) && materials->at[m].is_solid; c++) {
      if (lh_cell_material(state, c) != m) continue;
      s->place.at[c] = (int)s->cells.count;
      LH_TRY(LH_PUSH(s->cells, ((lh_solid_cell){.cell = c}), err));
    }
    s->first[m + 1] = (int)s->cells.count;
  }
  return LH_OK;
}

static lh_status gather_cells(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &pfem->solids;
  const lh_materials *materials = &pfem->materials;
  size_t stride = (size_t)materials->history;
  LH_TRY(LH_FILL(s->history, s->cells.count * stride + 1, 0, err));
  LH_TRY(LH_FILL(s->old_history, s->cells.count * stride + 1, 0, err));
  LH_TRY(LH_FILL(s->mass, (size_t)*state->meshed_nodes, 0, err));
  for (int k = 0; k < (int)s->cells.count; k++) {
    int c = s->cells.at[k].cell, m = lh_cell_material(state, c), corners = lh_corner_count(state);
    lh_copy(s->old_history.at + lh_history_place(s, materials, m, k),
            state->history + stride * (size_t)c,
            (size_t)materials->at[m].solid.history * sizeof(double));
    for (int j = 0; j < corners; j++)
      s->mass.at[lh_corners_of(state, c)[j]] +=
          materials->at[m].fluid.density * state->rest_volume[c] / corners;
  }
  return LH_OK;
}

/* A bit for each material whose history has changed, at the last velocity tried. */
static int changed_materials(const lh_pfem *pfem) {
  const lh_solids *s = &pfem->solids;
  int changed = 0;
  for (int m = 0; m < pfem->materials.count; m++) {
    size_t end = lh_history_place(s, &pfem->materials, m, s->first[m + 1]);
    for (size_t j = lh_history_place(s, &pfem->materials, m, s->first[m]); j < end; j++)
      changed |= (s->history.at[j] != s->old_history.at[j]) << m;
  }
  return changed;
}

lh_status lh_solids_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &pfem->solids;
  lh_doubles *vectors[] = {&s->start, &s->first_force, &s->anchor, &s->force,
                           &s->last,  &s->work,        &s->sums};
  for (int k = 0; k < 7; k++) LH_TRY(LH_RESERVE(*vectors[k], numbers_in(state), err));
  s->recent_dt = lh_max(pfem->dt, *state->recent_dt - pfem->dt / 2);
  s->ahead = pfem->dt / 2 + damping * s->recent_dt;
  s->implicit = s->ahead - damping * pfem->dt;
  LH_TRY(list_cells(pfem, state, err));
  LH_TRY(gather_cells(pfem, state, err));
  /* What walls do is left to the linear step. Tried at once, it would crush a stiff solid's cells.
   */
  lh_copy(s->start.at, state->velocity, numbers_in(state) * sizeof(double));
  LH_TRY(lh_solids_respond(pfem, state, s->start.at, true, s->first_force.at, err));
  s->was_yielding = changed_materials(pfem) != 0;
  return lh_contacts_find(pfem, state, err);
}

/* How far the laws' own forces, which are in `work`, are from the linear step's: the square of the
 * change of velocity that they would make. *enough is how small that should be. */
static lh_status mismatch(lh_pfem *pfem, const lh_pfem_state *state, double *left, double *enough,
                          lh_error *err) {
  double *force = pfem->solids.work.at, change = 0, speed = 0;
  for (size_t k = 0; k < numbers_in(state); k++) force[k] = -force[k];
  lh_solids_add_forces(pfem, state->velocity, force);
  LH_TRY(pfem->method->solids.respond(pfem, force, err));
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!lh_node_is_solid(&pfem->materials, state, i)) continue;
    lh_vec3 v = lh_row(state, state->velocity, i);
    *left += lh_square3(lh_row(state, force, i)), speed += lh_square3(v);
    change += lh_square3(lh_sub3(v, lh_row(state, pfem->solids.start.at, i)));
  }
  *enough = tolerance * tolerance * (change + 1e-6 * speed);
  return LH_OK;
}

static void accept(const lh_pfem *pfem, lh_pfem_state *state) {
  const lh_solids *s = &pfem->solids;
  const lh_materials *materials = &pfem->materials;
  *state->recent_dt = s->recent_dt;
  for (int k = 0; k < (int)s->cells.count; k++) {
    const lh_solid_cell *cell = &s->cells.at[k];
    int m = lh_cell_material(state, cell->cell);
    *lh_cell_strain(state, cell->cell) = cell->strain;
    lh_copy(state->stress + 6 * (size_t)cell->cell, cell->stress, sizeof cell->stress);
    lh_copy(state->history + (size_t)materials->history * (size_t)cell->cell,
            s->history.at + lh_history_place(s, materials, m, k),
            (size_t)materials->at[m].solid.history * sizeof(double));
  }
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!lh_node_is_solid(materials, state, i)) continue;
    lh_set_row(state, state->lead, i,
               lh_solid_travel(pfem, state, i, lh_row(state, state->velocity, i)));
    double stays = lh_stays_sunk(pfem->dt, state, i);
    lh_set_row(state, state->sunk, i, lh_scale3(stays, lh_row(state, state->sunk, i)));
    state->rising[i] *= stays;
    if (!lh_node_is_wet(materials, state, i)) state->pressure[i] = 0;
  }
}

/* Every solve of the prepared step starts from the same contacts, so it gives the same bits. */
lh_status lh_solids_restart(lh_pfem *pfem, bool hold, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  contacts->are_held = hold;
  for (size_t k = 0; k < contacts->list.count; k++)
    contacts->list.at[k].now = contacts->list.at[k].first;
  if (!contacts->has_moved_on) return LH_OK;
  LH_TRY(lh_solids_factor(pfem, err));
  contacts->has_moved_on = false;
  return LH_OK;
}

lh_status lh_solids_revise(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  if (!lh_contacts_move_on(pfem, state)) return LH_OK;
  pfem->solids.contacts.has_moved_on = true;
  return lh_solids_factor(pfem, err);
}

static lh_status start_over(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &pfem->solids;
  size_t bytes = numbers_in(state) * sizeof(double);
  lh_copy(s->anchor.at, s->start.at, bytes);
  lh_copy(s->force.at, s->first_force.at, bytes);
  lh_copy(s->last.at, s->start.at, bytes);
  lh_copy(state->velocity, s->start.at, bytes);
  return s->contacts.are_held ? LH_OK : lh_solids_restart(pfem, false, err);
}

typedef struct {
  int revisions, landings;
} allowance;

/* Solves the linear step until its contacts are at most `allowed` amiss, or the revisions are used
 * up. A node that runs into something is stopped even then. */
static lh_status solve_contacts(lh_pfem *pfem, lh_pfem_state *state, double allowed,
                                allowance *left, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  for (;;) {
    LH_TRY(pfem->method->solids.solve(pfem, state, err));
    double amiss = lh_contacts_review(pfem, state, false);
    contacts->agree = amiss <= contact_tolerance;
    if (contacts->agree || contacts->are_held || pfem->settling) return LH_OK;
    if (amiss > allowed && left->revisions > 0)
      left->revisions--;
    else if (left->landings > 0 && lh_contacts_review(pfem, state, true) > yielding_tolerance)
      left->landings--;
    else
      return LH_OK;
    LH_TRY(lh_solids_revise(pfem, state, err));
  }
}

/* Each revision of the contacts costs a factor, which in space is dear. So while the laws yield,
 * only some passes make one. */
static bool is_thrifty(const lh_pfem *pfem) {
  return pfem->solids.was_yielding && pfem->options.dimension == 3;
}

static double allowed_in(const lh_pfem *pfem, int pass) {
  if (!pfem->solids.was_yielding) return contact_tolerance;
  return pass % (is_thrifty(pfem) ? PASSES_A_REVISION : 2) == 1 ? yielding_tolerance
                                                                : gross_tolerance;
}

/* The stiffness is too great where a law yields, so each pass falls short. Nesterov's momentum
 * makes up for much of that; what is left acts as a little more inertia. Sets *diverged if the
 * passes make things worse, as they can when a stiff solid is struck and turns. */
static lh_status iterate(lh_pfem *pfem, lh_pfem_state *state, int most, bool *diverged,
                         lh_error *err) {
  lh_solids *s = &pfem->solids;
  const double *v = state->velocity;
  LH_TRY(start_over(pfem, state, err));
  double first = 0, enough = 0;
  allowance spare = {is_thrifty(pfem) ? YIELDING_REVISIONS : LH_MOST_CONTACT_PASSES, MOST_LANDINGS};
  for (int pass = 0;; pass++) {
    int unused = spare.revisions + spare.landings;
    LH_TRY(solve_contacts(pfem, state, most ? allowed_in(pfem, pass) : contact_tolerance, &spare,
                          err));
    if (pfem->settling) return LH_OK;
    LH_TRY(lh_solids_respond(pfem, state, v, false, s->work.at, err));
    int changed = changed_materials(pfem);
    double left = 0;
    if (changed) LH_TRY(mismatch(pfem, state, &left, &enough, err));
    if (pass == 0 || spare.revisions + spare.landings < unused) first = lh_max(first, left);
    bool is_early = pass == 0 && s->was_yielding && !s->contacts.agree && most > 0;
    *diverged = left > lh_max(first, enough);
    if ((left <= enough && !is_early) || *diverged || pass == most) {
      *state->yielding = changed & (pass >= most / 2 ? ~0 : *state->yielding);
      return LH_OK;
    }
    for (size_t k = 0; k < numbers_in(state); k++) {
      s->anchor.at[k] = v[k] + pass / (pass + 3.0) * (v[k] - s->last.at[k]);
      s->last.at[k] = v[k];
    }
    LH_TRY(lh_solids_respond(pfem, state, s->anchor.at, false, s->force.at, err));
  }
}

lh_status lh_solids_solve(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  bool diverged = false;
  LH_TRY(iterate(pfem, state, MOST_PASSES, &diverged, err));
  if (diverged) LH_TRY(iterate(pfem, state, 0, &diverged, err));
  lh_contacts_accept(pfem, state, share);
  if (!pfem->settling) accept(pfem, state);
  return LH_OK;
}

void lh_solid_node_moved(const lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 travel,
                         bool flowing) {
  lh_vec3 wanted = {0};
  if (flowing)
    wanted = lh_scale3(pfem->dt / 2, lh_add3(lh_row(state, pfem->solids.start.at, node),
                                             lh_row(state, state->velocity, node)));
  lh_add_row(state, state->displacement, node, travel);
  lh_add_row(state, state->lead, node, lh_scale3(-1, travel));
  lh_add_row(state, state->sunk, node, lh_sub3(wanted, travel));
  state->rising[node] += recovery * lh_distance3(wanted, travel) / pfem->dt;
}
