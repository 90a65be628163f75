/* Kratos model parts: blocks from "Begin NAME" to "End NAME", of which we read the geometry. */
#include "io/assemble.h"
#include "io/mesh_file.h"

#include <stdlib.h>
#include <string.h>

/* Each kind of item has ids of its own. */
typedef enum { NODES, ELEMENTS, CONDITIONS, GEOMETRIES, KINDS } kind;
static const struct {
  const char *block, *members, *item;
} kinds[KINDS] = {{"Nodes", "SubModelPartNodes", "node"},
                  {"Elements", "SubModelPartElements", "element"},
                  {"Conditions", "SubModelPartConditions", "condition"},
                  {"Geometries", "SubModelPartGeometries", "geometry"}};

enum { DEEPEST_PART = 32 };

typedef struct {
  long long id;
  int index; /* of the node or the cell */
} entry;

typedef struct {
  lh_input *in;
  lh_mesh *mesh;
  LH_LIST(entry) ids[KINDS];
  size_t sorted[KINDS]; /* how many ids there were at the last sort */
  lh_doubles labels;    /* the id of each cell */
  bool is_3d;           /* some cell's name says so */
  /* The open sub-model parts, each before those inside it: their name, nodes and cells. */
  LH_LIST(char) name;
  lh_ints nodes, cells, covered;
} model_part;

static void blank_comments(lh_input *in) {
  for (char *at = in->bytes; (at = strstr(at, "//"));) memset(at, ' ', strcspn(at, "\r\n"));
}

static int compare_ids(const void *first, const void *second) {
  const entry *a = first, *b = second;
  return (a->id > b->id) - (a->id < b->id);
}

static lh_status sort_ids(model_part *m, kind k, lh_error *err) {
  entry *ids = m->ids[k].at;
  if (m->sorted[k] == m->ids[k].count) return LH_OK;
  m->sorted[k] = m->ids[k].count;
  qsort(ids, m->sorted[k], sizeof *ids, compare_ids);
  for (size_t i = 1; i < m->sorted[k]; i++)
    if (ids[i].id == ids[i - 1].id)
      return lh_input_fail(m->in, err, "%s %lld is given twice", kinds[k].item, ids[i].id);
  return LH_OK;
}

static lh_status read_reference(model_part *m, kind k, int *index, lh_error *err) {
  entry key = {0};
  LH_TRY(lh_input_integer(m->in, "an id", &key.id, err));
  LH_TRY(sort_ids(m, k, err));
  const entry *found =
      m->sorted[k] ? bsearch(&key, m->ids[k].at, m->sorted[k], sizeof key, compare_ids) : NULL;
  if (!found) return lh_input_fail(m->in, err, "there is no %s %lld", kinds[k].item, key.id);
  *index = found->index;
  return LH_OK;
}

/* Whether the next word is "End", which is then passed. */
static bool ends(lh_input *in) {
  if (lh_text_spells(lh_input_word(in), "End")) return true;
  in->at = in->mark;
  return false;
}

static lh_status check_end(lh_input *in, const char *block, lh_error *err) {
  lh_text word = lh_input_word(in);
  return lh_text_spells(word, block) ? LH_OK : lh_input_unexpected(in, block, word, err);
}

static lh_status skip_block(lh_input *in, lh_error *err) {
  for (size_t depth = 1; depth > 0; lh_input_line(in)) {
    lh_text word = lh_input_word(in);
    if (word.length == 0) return lh_input_truncated(in, "End", err);
    if (lh_text_spells(word, "Begin")) depth++;
    if (lh_text_spells(word, "End")) depth--;
  }
  return LH_OK;
}

static lh_status read_node(model_part *m, lh_error *err) {
  entry node = {.index = (int)m->mesh->nodes};
  double x[3];
  LH_TRY(lh_input_integer(m->in, "a node's id", &node.id, err));
  for (int k = 0; k < 3; k++) {
    if (lh_input_line_ends(m->in))
      return lh_input_fail(m->in, err, "node %lld has %d of its 3 coordinates", node.id, k);
    LH_TRY(lh_input_number(m->in, "a coordinate", &x[k], err));
  }
  LH_TRY(LH_PUSH(m->ids[NODES], node, err));
  return lh_mesh_add_points(m->mesh, 1, x, err);
}

static bool mentions(lh_text name, const char *const *words) {
  for (; *words; words++)
    for (size_t i = 0, length = strlen(*words); i + length <= name.length; i++)
      if (lh_text_spells((lh_text){name.at + i, length}, *words)) return true;
  return false;
}
#define MENTIONS(name, ...) mentions(name, (const char *const[]){__VA_ARGS__, NULL})

/* Only its name tells a line3 from a tri3, a quad4 from a tet4, or a quad8 from a hex8. */
static int cell_dimension(lh_text name, kind k) {
  if (MENTIONS(name, "Line2D", "Line3D", "LineLoad", "LineCondition", "Truss", "Beam", "Cable"))
    return 1;
  if (MENTIONS(name, "Shell", "Membrane", "Surface", "Triangle", "Quadrilateral")) return 2;
  return (MENTIONS(name, "2D") ? 2 : 3) - (k == CONDITIONS);
}

/* Of the types with so many nodes, that whose dimension is nearest; but no tri6 for a prism. */
static lh_cell_type type_of(int nodes, int dimension) {
  lh_cell_type best = LH_CELL_TYPES;
  for (lh_cell_type type = LH_POINT; type < LH_CELL_TYPES; type++) {
    const lh_element *element = lh_element_of(type);
    if (element->nodes == nodes && (best == LH_CELL_TYPES || element->dimension <= dimension))
      best = type;
  }
  return best == LH_TRI6 && dimension == 3 ? LH_CELL_TYPES : best;
}

/* Kratos's node at one of our places. The middle nodes of its Tetrahedra3D10 lie on the edges
 * 01 12 20 03 13 23, and those of its Hexahedra3D20 on 01 12 23 30 04 15 26 37 45 56 67 74. */
static int kratos_node(lh_cell_type type, int a) {
  static const int hex20[] = {8, 11, 12, 9, 13, 10, 14, 15, 16, 19, 17, 18};
  if (a < 8) return a;
  return type == LH_HEX20 ? hex20[a - 8] : type == LH_TET10 ? 17 - a : a;
}

/* `width` is the number of nodes of the block's cells, or 0 while that is unknown. */
static lh_status read_cell(model_part *m, kind k, int dimension, int *width, lh_error *err) {
  entry cell = {.index = (int)m->mesh->cells};
  long long properties;
  int count = 0, given[LH_MAX_NODES + 1], node[LH_MAX_NODES];
  LH_TRY(lh_input_integer(m->in, "an id", &cell.id, err));
  if (k != GEOMETRIES) LH_TRY(lh_input_integer(m->in, "the id of properties", &properties, err));
  while (count <= LH_MAX_NODES && !lh_input_line_ends(m->in))
    LH_TRY(read_reference(m, NODES, &given[count++], err));
  lh_cell_type type = type_of(count, dimension);
  if (*width != 0 && count != *width && count <= LH_MAX_NODES)
    return lh_input_fail(m->in, err, "%s %lld has %d nodes, must have %d", kinds[k].item, cell.id,
                         count, *width);
  if (type == LH_CELL_TYPES)
    return lh_input_fail(m->in, err, "%s %lld: a cell of %d nodes is not supported", kinds[k].item,
                         cell.id, *width ? *width : count);
  *width = count;
  for (int a = 0; a < count; a++) node[a] = given[kratos_node(type, a)];
  LH_TRY(LH_PUSH(m->ids[k], cell, err));
  LH_TRY(LH_PUSH(m->labels, (double)cell.id, err));
  return lh_mesh_add_cells(m->mesh, type, 1, node, err);
}

/* The number in a name that ends as "...3D8N" does, else 0. */
static int stated_width(lh_text name) {
  for (size_t digits = 1; digits <= 2 && digits + 2 <= name.length; digits++) {
    const char *end = name.at + name.length;
    if (end[-1] == 'N' && *(end - digits - 2) == 'D')
      return (int)strtol(end - digits - 1, NULL, 10);
  }
  return 0;
}

static lh_status read_items(model_part *m, kind k, lh_error *err) {
  lh_text name = k == NODES ? (lh_text){0} : lh_input_word(m->in);
  int dimension = cell_dimension(name, k), width = stated_width(name);
  m->is_3d |= k != CONDITIONS && MENTIONS(name, "3D");
  while (!ends(m->in))
    LH_TRY(k == NODES ? read_node(m, err) : read_cell(m, k, dimension, &width, err));
  return check_end(m->in, kinds[k].block, err);
}

static lh_status read_members(model_part *m, kind k, lh_error *err) {
  lh_ints *list = k == NODES ? &m->nodes : &m->cells;
  for (int index; !ends(m->in);) {
    LH_TRY(read_reference(m, k, &index, err));
    LH_TRY(LH_PUSH(*list, index, err));
  }
  return check_end(m->in, kinds[k].members, err);
}

/* A group holds cells, so a node that none of the part's cells has becomes a point. */
static lh_status make_group(model_part *m, size_t first_node, size_t first_cell, lh_error *err) {
  size_t cells = m->cells.count;
  LH_TRY(LH_FILL(m->covered, m->mesh->nodes, 0, err));
  for (size_t i = first_cell; i < cells; i++)
    for (int a = 0; a < lh_mesh_element(m->mesh, m->cells.at[i])->nodes; a++)
      m->covered.at[lh_mesh_cell_nodes(m->mesh, m->cells.at[i])[a]] = 1;
  for (size_t i = first_node; i < m->nodes.count; i++) {
    if (m->covered.at[m->nodes.at[i]]++) continue;
    LH_TRY(LH_PUSH(m->cells, (int)m->mesh->cells, err));
    LH_TRY(LH_PUSH(m->labels, 0, err));
    LH_TRY(lh_mesh_add_cells(m->mesh, LH_POINT, 1, &m->nodes.at[i], err));
  }
  size_t count = m->cells.count - first_cell;
  m->cells.count = cells;
  if (count == 0) return LH_OK;
  return lh_mesh_extend_group(m->mesh, m->name.at, count, m->cells.at + first_cell, err);
}

static lh_status read_block(model_part *m, int depth, lh_error *err);

/* A part inside another is called "outer.inner", and belongs to the outer one too. */
static lh_status read_sub_part(model_part *m, int depth, lh_error *err) {
  size_t outer = m->name.count, first_node = m->nodes.count, first_cell = m->cells.count;
  lh_text name = lh_input_line(m->in);
  if (name.length == 0) return lh_input_fail(m->in, err, "a SubModelPart needs a name");
  if (depth > DEEPEST_PART) return lh_input_fail(m->in, err, "sub-model parts nest too deeply");
  LH_TRY(LH_RESIZE(m->name, outer + name.length + 1, err));
  if (outer > 0) m->name.at[outer - 1] = '.';
  lh_copy(m->name.at + outer, name.at, name.length);
  while (!ends(m->in)) LH_TRY(read_block(m, depth, err));
  LH_TRY(check_end(m->in, "SubModelPart", err));
  m->name.at[outer + name.length] = 0;
  LH_TRY(make_group(m, first_node, first_cell, err));
  m->name.count = outer;
  return LH_OK;
}

static lh_status read_block(model_part *m, int depth, lh_error *err) {
  lh_text word = lh_input_word(m->in);
  if (!lh_text_spells(word, "Begin"))
    return lh_input_unexpected(m->in, depth ? "Begin or End" : "Begin", word, err);
  word = lh_input_word(m->in);
  if (lh_text_spells(word, "SubModelPart")) return read_sub_part(m, depth + 1, err);
  for (kind k = NODES; k < KINDS; k++) {
    if (depth == 0 && lh_text_spells(word, kinds[k].block)) return read_items(m, k, err);
    if (depth > 0 && lh_text_spells(word, kinds[k].members)) return read_members(m, k, err);
  }
  return skip_block(m->in, err);
}

static lh_status parse(model_part *m, lh_error *err) {
  lh_input *in = m->in;
  LH_TRY(lh_mesh_create(3, &m->mesh, err));
  blank_comments(in);
  while (lh_input_word(in).length > 0) {
    in->at = in->mark;
    LH_TRY(read_block(m, 0, err));
  }
  for (kind k = NODES; k < KINDS; k++) LH_TRY(sort_ids(m, k, err));
  if (m->mesh->cells > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "'%s' has no elements, conditions or geometries", in->path);
}

lh_status lh_mdpa_read(lh_input *in, double scale, int dimension, lh_mesh **out, lh_error *err) {
  model_part m = {.in = in};
  lh_input_be_lenient(in);
  lh_status status = parse(&m, err);
  if (dimension == 0 && m.is_3d) dimension = 3;
  if (status == LH_OK)
    status =
        lh_input_name(in, lh_mesh_assemble(m.mesh, m.labels.at, scale, dimension, out, err), err);
  lh_mesh_destroy(m.mesh);
  for (kind k = NODES; k < KINDS; k++) free(m.ids[k].at);
  LH_FREE(m.labels.at, m.name.at, m.nodes.at, m.cells.at, m.covered.at);
  return status;
}
