#include "mapping/source.h"

#include "linalg/sparse.h"
#include "mapping/closest.h"

#include <float.h>

void lh_source_release(lh_source *source) {
  LH_FREE(source->cells.at, source->start.at, source->touching.at, source->facing.at);
  lh_box_tree_release(&source->cell_tree);
  lh_box_tree_release(&source->node_tree);
}

void lh_source_start(lh_source *source, const lh_mesh *mesh) {
  lh_box all;
  lh_mesh_bounds(mesh, all.min, all.max);
  lh_vec3 min = lh_load3(all.min, 3), max = lh_load3(all.max, 3);
  source->mesh = mesh;
  source->extent = lh_length3(lh_sub3(max, min));
  source->rounding = 2 * DBL_EPSILON * lh_max(lh_length3(min), lh_length3(max));
}

lh_status lh_source_index_nodes(lh_source *source, lh_error *err) {
  lh_box_tree *tree = &source->node_tree;
  LH_TRY(LH_RESIZE(tree->boxes, source->mesh->nodes, err));
  for (size_t i = 0; i < source->mesh->nodes; i++) {
    lh_vec3 x = lh_node_position(source->mesh, i);
    tree->boxes.at[i] = (lh_box){{x.x, x.y, x.z}, {x.x, x.y, x.z}};
  }
  return lh_box_tree_build(tree, err);
}

void lh_source_cell(const lh_source *source, int index, lh_vec3 origin, lh_cell *cell) {
  lh_mesh_cell(source->mesh, (size_t)index, cell);
  for (int a = 0, nodes = lh_element_of(cell->type)->nodes; a < nodes; a++)
    cell->x[a][0] -= origin.x, cell->x[a][1] -= origin.y, cell->x[a][2] -= origin.z;
}

/* A quadratic cell leaves the box of its nodes by less than they are off its straight shape. */
static lh_box box_of(const lh_cell *cell) {
  const lh_element *element = lh_element_of(cell->type);
  lh_box box = lh_box_empty(3);
  double bulge[3] = {0};
  for (int a = 0; a < element->nodes; a++) lh_box_add_point(&box, 3, cell->x[a]);
  for (int a = element->corners; a < element->nodes; a++) {
    lh_cell_type straight = cell->type - (cell->type == LH_QUAD9 ? 2 : 1);
    lh_basis basis;
    lh_element_basis(straight, element->reference[a], &basis);
    for (int k = 0; k < 3; k++) {
      double off = cell->x[a][k];
      for (int c = 0; c < element->corners; c++) off -= basis.value[c] * cell->x[c][k];
      bulge[k] = lh_max(bulge[k], element->dimension * fabs(off));
    }
  }
  for (int k = 0; k < 3; k++) box.min[k] -= bulge[k], box.max[k] += bulge[k];
  return box;
}

static lh_vec3 facing_of(const lh_cell *cell) {
  const lh_element *element = lh_element_of(cell->type);
  if (element->dimension == 0 || element->dimension == 3) return (lh_vec3){0, 0, 1};
  lh_vec3 first = lh_load3(cell->x[0], 3), second = lh_load3(cell->x[1], 3);
  if (element->dimension == 1) return lh_unit3(lh_sub3(second, first));
  lh_vec3 third = lh_load3(cell->x[2], 3), last = lh_load3(cell->x[element->corners - 1], 3);
  return lh_unit3(lh_cross3(lh_sub3(third, first), lh_sub3(last, second)));
}

lh_status lh_source_index_cells(lh_source *source, lh_error *err) {
  const lh_mesh *mesh = source->mesh;
  int top = lh_mesh_top_dimension(mesh, NULL);
  if (top < 1) return LH_OK;
  lh_cliques cliques = {mesh->cells, mesh->start.at, mesh->node.at};
  LH_TRY(lh_incidence((int)mesh->nodes, cliques, 0, &source->start, &source->touching, err));
  LH_TRY(LH_FILL(source->facing, mesh->cells, 0, err));
  LH_TRY(LH_RESERVE(source->cell_tree.boxes, mesh->cells, err));
  for (size_t c = 0; c < mesh->cells; c++) {
    if (lh_mesh_element(mesh, c)->dimension < top &&
        lh_mesh_lies_on_higher(mesh, c, source->start.at, source->touching.at))
      continue;
    lh_cell cell;
    lh_mesh_cell(mesh, c, &cell);
    source->facing.at[c] = facing_of(&cell);
    LH_TRY(LH_PUSH(source->cells, (int)c, err));
    LH_TRY(LH_PUSH(source->cell_tree.boxes, box_of(&cell), err));
  }
  return lh_box_tree_build(&source->cell_tree, err);
}

/* A search by branch and bound. A visit may lower `bound`, the square of the distance that
 * matters. */
typedef struct descent {
  const lh_box_tree *tree;
  lh_vec3 point;
  double bound;
  void (*visit)(struct descent *search, int item, double square);
} descent;

static double square_to(const lh_box *box, lh_vec3 p) {
  lh_vec3 nearest = {lh_clamp(p.x, box->min[0], box->max[0]),
                     lh_clamp(p.y, box->min[1], box->max[1]),
                     lh_clamp(p.z, box->min[2], box->max[2])};
  return lh_square3(lh_sub3(p, nearest));
}

/* The nearest box comes first, so that the bound spares the other items. */
static void visit_leaf(descent *search, const lh_branch *leaf) {
  const int *item = search->tree->order.at + leaf->first;
  const lh_box *boxes = search->tree->boxes.at;
  int first = 0;
  double least = INFINITY;
  for (int i = 0; i < leaf->count; i++) {
    double square = square_to(&boxes[item[i]], search->point);
    if (square < least) least = square, first = i;
  }
  for (int i = 0; i < leaf->count && least <= search->bound; i++) {
    int next = item[i == 0 ? first : i == first ? 0 : i];
    double square = square_to(&boxes[next], search->point);
    if (square <= search->bound) search->visit(search, next, square);
  }
}

static void descend(descent *search, int b) {
  const lh_branch *branches = search->tree->branches.at;
  if (branches[b].skip == b + 1) {
    visit_leaf(search, &branches[b]);
    return;
  }
  int child[2] = {b + 1, branches[b + 1].skip};
  double square[2];
  for (int i = 0; i < 2; i++) square[i] = square_to(&branches[child[i]].box, search->point);
  for (int i = 0, next = square[1] < square[0]; i < 2; i++, next = !next)
    if (square[next] <= search->bound) descend(search, child[next]);
}

typedef struct {
  descent search;
  const lh_source *source;
  int found;
  double xi[3], distance;
} cell_search;

static void visit_cell(descent *search, int item, double square) {
  (void)square;
  cell_search *s = (cell_search *)search;
  lh_cell cell;
  lh_source_cell(s->source, s->source->cells.at[item], search->point, &cell);
  double xi[3], distance = lh_cell_closest(&cell, xi);
  if (distance >= s->distance) return;
  s->found = s->source->cells.at[item], s->distance = distance;
  lh_copy(s->xi, xi, sizeof xi);
  /* No cell is closer than one that the point lies on. */
  search->bound = distance <= s->source->rounding ? -1 : distance * distance;
}

int lh_source_nearest_cell(const lh_source *source, lh_vec3 point, double xi[3], double *distance) {
  cell_search s = {{&source->cell_tree, point, INFINITY, visit_cell},
                   source,
                   source->cells.at[0],
                   {0},
                   INFINITY};
  descend(&s.search, 0);
  lh_copy(xi, s.xi, sizeof s.xi);
  *distance = s.distance;
  return s.found;
}

static void visit_cell_nodes(descent *search, int item, double square) {
  cell_search *s = (cell_search *)search;
  const lh_mesh *mesh = s->source->mesh;
  const int *range = mesh->start.at + s->source->cells.at[item];
  for (int j = range[0]; j < range[1]; j++) {
    square = lh_square3(lh_sub3(lh_node_position(mesh, (size_t)mesh->node.at[j]), search->point));
    if (square < search->bound) search->bound = square, s->found = mesh->node.at[j];
  }
}

int lh_source_nearest_cell_node(const lh_source *source, lh_vec3 point, int known) {
  double square = lh_square3(lh_sub3(lh_node_position(source->mesh, (size_t)known), point));
  cell_search s = {{&source->cell_tree, point, square, visit_cell_nodes}, source, .found = known};
  descend(&s.search, 0);
  return s.found;
}

int lh_keep_nearest(int count, int wanted, int *node, double *square, int new_node,
                    double new_square) {
  int i = count;
  for (; i > 0; i--) {
    if (square[i - 1] < new_square || (square[i - 1] == new_square && node[i - 1] < new_node))
      break;
    if (i < wanted) node[i] = node[i - 1], square[i] = square[i - 1];
  }
  if (i < wanted) node[i] = new_node, square[i] = new_square;
  return count + (count < wanted);
}

typedef struct {
  descent search;
  int count, wanted, *node;
  double *square;
} node_search;

static void visit_node(descent *search, int item, double square) {
  node_search *s = (node_search *)search;
  s->count = lh_keep_nearest(s->count, s->wanted, s->node, s->square, item, square);
  if (s->count == s->wanted) search->bound = s->square[s->count - 1];
}

int lh_source_nearest_nodes(const lh_source *source, lh_vec3 point, int wanted, int *node,
                            double *square) {
  node_search s = {{&source->node_tree, point, INFINITY, visit_node}, 0, wanted, node, square};
  descend(&s.search, 0);
  return s.count;
}
