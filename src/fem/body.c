/* Lays the body out: its cells, their batches, and an order for threads. */
#include "fem/body.h"

#include "fem/dilatation.h"
#include "linalg/share.h"

#include <math.h>

/* A generous figure for everything but the factor, so that a model too large is refused early. */
enum { BYTES_PER_NODE_PAIR = 100 };
enum { FEWEST_RUNS = 100, LONGEST_RUN = 64 };

void lh_fem_body_release(lh_fem_body *body) {
  LH_FREE(body->cells.at, body->touching_start.at, body->touching.at, body->cell_start.at,
          body->cell.at, body->block_start.at, body->block.at, body->batches.at,
          body->colour_start.at, body->by_colour.at, body->geometry_room.at, body->mode.at,
          body->slot.at, body->node_mass.at, body->mass_diagonal.at, body->rotary.at);
  lh_mesh_destroy(body->mesh);
  lh_sparse_release(&body->mass);
  lh_box_tree_release(&body->tree);
}

lh_cliques lh_fem_cliques(const lh_fem_body *body) {
  return (lh_cliques){body->block_start.count - 1, body->block_start.at, body->block.at};
}

static void tabulate_rules(lh_fem_body *body, int dimension) {
  for (int type = 0; type < LH_CELL_TYPES; type++)
    for (int kind = 0; kind < 2 && lh_element_of(type)->dimension <= dimension; kind++) {
      lh_fem_rule *rule = &body->rule[type][kind];
      lh_element_rule(type, kind, &rule->gauss);
      for (int q = 0; q < rule->gauss.count; q++)
        lh_element_basis(type, rule->gauss.xi[q], &rule->basis[q]);
    }
}

static lh_status copy_cells(lh_fem_body *body, lh_error *err) {
  const lh_fem_plan *plan = body->plan;
  const lh_mesh *mesh = plan->mesh;
  double pairs = 0;
  LH_TRY(lh_mesh_create(mesh->dimension, &body->mesh, err));
  LH_TRY(lh_mesh_add_points(body->mesh, mesh->nodes, mesh->point.at, err));
  for (size_t c = 0; c < plan->part_of.count; c++) {
    if (plan->part_of.at[c] < 0) continue;
    lh_fem_cell cell = {
        .nodes = lh_mesh_element(mesh, c)->nodes, .part = plan->part_of.at[c], .given = (int)c};
    LH_TRY(LH_PUSH(body->cells, cell, err));
    LH_TRY(lh_mesh_add_cells(body->mesh, mesh->type.at[c], 1, lh_mesh_cell_nodes(mesh, c), err));
    pairs += cell.nodes * cell.nodes;
  }
  LH_TRY(lh_check_memory(BYTES_PER_NODE_PAIR * pairs, "a model of this mesh", err));
  lh_cliques cells = {body->mesh->cells, body->mesh->start.at, body->mesh->node.at};
  return lh_incidence((int)mesh->nodes, cells, 0, &body->touching_start, &body->touching, err);
}

static lh_status build_tree(lh_fem_body *body, lh_error *err) {
  const lh_mesh *mesh = body->mesh;
  LH_TRY(LH_RESIZE(body->tree.boxes, mesh->cells, err));
  for (size_t c = 0; c < mesh->cells; c++) {
    lh_box box = lh_box_empty(mesh->dimension);
    for (int a = 0; a < body->cells.at[c].nodes; a++)
      lh_box_add_point(&box, mesh->dimension,
                       lh_mesh_point(mesh, (size_t)lh_mesh_cell_nodes(mesh, c)[a]));
    double size = 0;
    for (int k = 0; k < mesh->dimension; k++) size = fmax(size, box.max[k] - box.min[k]);
    /* A curved side bulges beyond its nodes. */
    lh_box_widen(&box, mesh->dimension, size / 4 + lh_fem_reach(&lh_fem_part_of(body, c)->section));
    body->tree.boxes.at[c] = box;
  }
  return lh_box_tree_build(&body->tree, err);
}

static int points_of(const lh_fem_body *body, int cell) {
  if (lh_part_is_member(lh_fem_part_of(body, (size_t)cell))) return 0;
  return body->rule[body->mesh->type.at[cell]][LH_STIFFNESS_RULE].gauss.count;
}

/* The size of an element's history. Unless `history` is NULL, sets it to that of new material. */
static size_t start_element(const lh_fem_body *body, const lh_fem_batch *batch, int lane,
                            double *history) {
  const lh_fem_part *part = lh_batch_part(body, batch);
  if (!lh_part_is_member(part)) {
    if (history) lh_solid_start(&part->law, (size_t)batch->points, history);
    return (size_t)batch->points * (size_t)part->law.history;
  }
  lh_cell shape;
  lh_mesh_cell(body->mesh, (size_t)lh_batch_cell(body, batch, lane), &shape);
  return lh_member_history(&part->section, &part->law, &shape, history);
}

void lh_fem_start_history(const lh_fem_body *body, double *history) {
  for (size_t b = 0; b < body->batches.count; b++)
    for (int lane = 0; lane < body->batches.at[b].count; lane++)
      history += start_element(body, &body->batches.at[b], lane, history);
}

/* Puts an element in the batch's next lane, and lists its blocks. Returns their number. */
static int place_element(lh_fem_body *body, lh_fem_batch *batch, int *block) {
  int element = batch->first_element + batch->count, blocks = 0, points = 0;
  for (int k = body->cell_start.at[element]; k < body->cell_start.at[element + 1]; k++) {
    lh_fem_cell *cell = &body->cells.at[body->cell.at[k]];
    const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)body->cell.at[k]);
    cell->batch = (int)body->batches.count, cell->lane = batch->count, cell->first_point = points;
    for (int a = 0; a < cell->nodes; a++) {
      int known = points == 0 ? blocks : 0; /* the first cell's nodes keep their places */
      while (known < blocks && block[known] != node[a]) known++;
      if (known == blocks) block[blocks++] = node[a];
    }
    for (int a = 0; lh_batch_part(body, batch)->section.kind == LH_BEAM && a < cell->nodes; a++)
      block[blocks++] = (int)body->mesh->nodes + body->plan->joint_of.at[node[a]];
    points += points_of(body, body->cell.at[k]);
  }
  if (blocks > batch->blocks) batch->blocks = blocks;
  if (points > batch->points) batch->points = points;
  batch->count++;
  return blocks;
}

static bool can_join(const lh_fem_body *body, const lh_fem_batch *batch) {
  if (batch->count == LH_LANES) return false;
  if ((size_t)batch->first_element + (size_t)batch->count + 1 == body->cell_start.count)
    return false;
  int first = lh_batch_cell(body, batch, 0), next = lh_batch_cell(body, batch, batch->count);
  return body->cells.at[next].part == batch->part &&
         body->mesh->type.at[next] == body->mesh->type.at[first];
}

/* Gives a batch its room in the body's lists, whose counts run ahead of their memory. */
static void claim_room(lh_fem_body *body, lh_fem_batch *batch) {
  const lh_fem_part *part = lh_batch_part(body, batch);
  lh_cell_type type = body->mesh->type.at[lh_batch_cell(body, batch, 0)];
  int dim = body->mesh->dimension, points = batch->count * batch->points;
  if (part->section.kind == LH_SOLID && lh_dilatation_share(&part->law, dim) > 0)
    batch->modes = lh_element_of(type)->order == 1 ? 1 : 1 + dim;
  batch->first_slot = body->slot.count, batch->first_geometry = body->geometry_room.count;
  batch->first_mode = body->mode.count;
  batch->first_history = body->history;
  if (!body->lumped) body->slot.count += (size_t)(batch->count * batch->blocks * batch->blocks);
  int each = lh_part_is_member(part) ? lh_member_kind_of(part->section.kind)->geometry_size(type)
                                     : batch->points * (1 + dim * batch->blocks);
  body->geometry_room.count += (size_t)(LH_LANES * each);
  if (batch->modes > 0) body->mode.count += (size_t)(points * (1 + batch->modes));
  batch->history = start_element(body, batch, 0, NULL);
  body->history += (size_t)batch->count * batch->history;
}

static void note_part(lh_fem_body *body, const lh_fem_part *part) {
  body->has.limp |= lh_part_is_limp(part);
  body->has.stiff |= !lh_part_is_limp(part);
  body->has.softening |= part->law.softens;
  body->has.yielding_member |= lh_part_is_member(part) && part->law.history > 0;
}

static lh_status form_batches(lh_fem_body *body, lh_error *err) {
  LH_TRY(LH_PUSH(body->block_start, 0, err));
  while (body->block_start.count < body->cell_start.count) {
    lh_fem_batch batch = {.first_element = (int)body->block_start.count - 1};
    batch.part = body->cells.at[lh_batch_cell(body, &batch, 0)].part;
    int block[LH_LANES][LH_MAX_NODES], blocks[LH_LANES] = {0};
    for (int lane = 0; can_join(body, &batch); lane++)
      blocks[lane] = place_element(body, &batch, block[lane]);
    for (int lane = 0; lane < batch.count; lane++) {
      for (int a = 0; a < batch.blocks; a++)
        LH_TRY(LH_PUSH(body->block, block[lane][a < blocks[lane] ? a : 0], err));
      LH_TRY(LH_PUSH(body->block_start, (int)body->block.count, err));
    }
    claim_room(body, &batch);
    note_part(body, lh_batch_part(body, &batch));
    LH_TRY(LH_PUSH(body->batches, batch, err));
  }
  size_t modes = body->mode.count;
  LH_TRY(LH_NEW(body->geometry_room.at, body->geometry_room.count + LH_LANES, err));
  size_t lead = (uintptr_t)body->geometry_room.at % sizeof(lh_lanes) / sizeof(double);
  body->geometry = body->geometry_room.at + (LH_LANES - lead);
  return LH_FILL(body->mode, modes, 0, err);
}

static void find_batch_slots(const void *context, size_t first, size_t end) {
  const lh_fem_body *body = context;
  for (size_t k = first; k < end; k++) {
    const lh_fem_batch *batch = &body->batches.at[k];
    int *slot = body->slot.at + batch->first_slot;
    for (int lane = 0; lane < batch->count; lane++) {
      const int *block = lh_batch_blocks(body, batch, lane);
      for (int a = 0; a < batch->blocks; a++)
        for (int b = 0; b < batch->blocks; b++)
          *slot++ = lh_sparse_slot(&body->mass, block[a], block[b]);
    }
  }
}

static lh_status find_slots(lh_fem_body *body, lh_error *err) {
  LH_TRY(lh_sparse_pattern(&body->mass, (int)body->blocks, 1, lh_fem_cliques(body), err));
  LH_TRY(LH_RESIZE(body->mass_diagonal, body->mesh->nodes, err));
  LH_TRY(LH_RESERVE(body->slot, body->slot.count, err));
  lh_share(body->batches.count, body->batches.count >= LH_BATCHES_WORTH_THREADS, find_batch_slots,
           body);
  return LH_OK;
}

/* Gives each run the first colour that no earlier neighbour has. Returns the number of colours. */
static int choose_colours(const lh_fem_body *body, int runs, int *colour, int *taken_at) {
  const int *start = body->touching_start.at;
  int colours = 0;
  for (int run = 0; run < runs; run++) {
    const lh_fem_batch *last = &body->batches.at[lh_fem_run_end(body, run) - 1];
    const int *block = lh_batch_blocks(body, &body->batches.at[run * body->run_length], 0);
    for (; block < lh_batch_blocks(body, last, 0) + last->count * last->blocks; block++) {
      if ((size_t)*block >= body->mesh->nodes) continue;
      for (int k = start[*block]; k < start[*block + 1]; k++) {
        int other = body->cells.at[body->touching.at[k]].batch / body->run_length;
        if (other < run) taken_at[colour[other]] = run;
      }
    }
    while (colour[run] < colours && taken_at[colour[run]] == run) colour[run]++;
    if (colour[run] == colours) colours++;
  }
  return colours;
}

/* Long runs find their nodes in the cache, and many runs keep the threads busy. */
static lh_status sort_by_colour(lh_fem_body *body, lh_error *err) {
  size_t batches = body->batches.count;
  body->run_length = (int)fmax(1, fmin((double)batches / FEWEST_RUNS, LONGEST_RUN));
  size_t runs = (batches + (size_t)body->run_length - 1) / (size_t)body->run_length;
  int *colour;
  LH_TRY(LH_NEW(colour, 2 * runs, err));
  int colours = choose_colours(body, (int)runs, colour, colour + runs);
  lh_status status = lh_incidence(colours, (lh_cliques){runs, NULL, colour}, 1, &body->colour_start,
                                  &body->by_colour, err);
  body->colour_start.count = (size_t)colours + 1;
  LH_FREE(colour);
  return status;
}

static void link_batches(lh_fem_body *body) {
  for (size_t b = 0; b < body->batches.count; b++) {
    lh_fem_batch *batch = &body->batches.at[b];
    const lh_fem_batch *next = &body->batches.at[(b + 1) % body->batches.count];
    bool as_large = next->points >= batch->points && next->blocks >= batch->blocks;
    batch->next_geometry = (as_large ? next : batch)->first_geometry;
  }
}

lh_status lh_fem_body_build(lh_fem_body *body, const lh_fem_plan *plan, bool lumped,
                            lh_error *err) {
  body->plan = plan;
  body->lumped = lumped;
  body->blocks = plan->mesh->nodes + plan->joint_node.count;
  tabulate_rules(body, plan->mesh->dimension);
  LH_TRY(copy_cells(body, err));
  LH_TRY(build_tree(body, err));
  LH_TRY(lh_fem_form_elements(body, err));
  LH_TRY(form_batches(body, err));
  LH_TRY(lh_fem_measure(body, err));
  if (!lumped) LH_TRY(find_slots(body, err));
  LH_TRY(LH_RESIZE(body->node_mass, plan->mesh->nodes, err));
  LH_TRY(LH_RESIZE(body->rotary, plan->joint_node.count, err));
  LH_TRY(sort_by_colour(body, err));
  lh_fem_weigh(body);
  link_batches(body);
  return LH_OK;
}
