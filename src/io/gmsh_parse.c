/* The format is that of Gmsh's reference manual, "MSH file format". No count in a file reserves
 * memory: lists grow as items are read, so a false count runs into the end of its section. */
#include "io/gmsh_parse.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_GROUPS_OF_CELL = 1000 };

static int compare_pairs(const void *first, const void *second) {
  const lh_gmsh_pair *a = first, *b = second;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return (a->value > b->value) - (a->value < b->value);
}

void lh_gmsh_sort(lh_gmsh_pairs *pairs) {
  if (pairs->count > 0) qsort(pairs->at, pairs->count, sizeof *pairs->at, compare_pairs);
}

/* The index of the first pair whose key is not less than this. */
static size_t search(const lh_gmsh_pairs *sorted, long long key) {
  size_t low = 0, high = sorted->count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (sorted->at[middle].key < key)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static lh_status add_pair(lh_gmsh_pairs *pairs, long long key, long long value, lh_error *err) {
  lh_gmsh_pair pair = {key, value};
  return LH_PUSH(*pairs, pair, err);
}

/* The kinds of whole number. A binary file has some of them as text too. */
typedef enum { TEXT, INT, SIZE, DIMENSION } whole_kind;

static lh_status read_whole(lh_gmsh_file *f, whole_kind kind, const char *what, long long *value,
                            lh_error *err) {
  if (!f->in.binary || kind == TEXT) {
    LH_TRY(lh_input_integer(&f->in, what, value, err));
    /* A file never ends with a number, so this one may have lost digits. */
    if (f->in.at == f->in.size) return lh_input_truncated(&f->in, what, err);
  } else if (kind == SIZE && f->size_bytes == 8) {
    LH_TRY(lh_input_raw(&f->in, what, 8, value, err));
  } else {
    int32_t narrow = 0;
    LH_TRY(lh_input_raw(&f->in, what, 4, &narrow, err));
    *value = narrow;
  }
  long long max = kind == SIZE ? LLONG_MAX : kind == DIMENSION ? 3 : INT_MAX;
  if (*value >= (kind == INT ? -INT_MAX : 0) && *value <= max) return LH_OK;
  return lh_input_fail(&f->in, err, "%s cannot be %lld", what, *value);
}

static lh_status skip_wholes(lh_gmsh_file *f, whole_kind kind, const char *what, long long count,
                             lh_error *err) {
  for (long long i = 0, unused = 0; i < count; i++) LH_TRY(read_whole(f, kind, what, &unused, err));
  return LH_OK;
}

static lh_status skip_list(lh_gmsh_file *f, const char *what, int each, lh_error *err) {
  long long count = 0;
  LH_TRY(read_whole(f, SIZE, "a count", &count, err));
  for (long long i = 0; i < count; i++) LH_TRY(skip_wholes(f, INT, what, each, err));
  return LH_OK;
}

/* An empty entity has a box that is not finite, and parameters are of no use here. */
static lh_status skip_reals(lh_gmsh_file *f, const char *what, long long count, lh_error *err) {
  for (long long i = 0; i < count; i++) {
    double unused;
    if (f->in.binary) {
      LH_TRY(lh_input_raw(&f->in, what, sizeof unused, &unused, err));
      continue;
    }
    lh_text word = lh_input_word(&f->in);
    if (word.length == 0 || word.at[0] == '$') return lh_input_unexpected(&f->in, what, word, err);
  }
  return LH_OK;
}

/* The count that opens a section, on a line of its own. */
static lh_status read_count_line(lh_gmsh_file *f, long long *count, lh_error *err) {
  LH_TRY(read_whole(f, TEXT, "a count", count, err));
  if (f->in.binary) lh_input_line(&f->in);
  return LH_OK;
}

static lh_status read_format(lh_gmsh_file *f, lh_error *err) {
  double version;
  long long binary, size;
  if (f->version) return lh_input_fail(&f->in, err, "a second mesh begins here");
  LH_TRY(lh_input_number(&f->in, "the version", &version, err));
  LH_TRY(read_whole(f, TEXT, "the file type", &binary, err));
  LH_TRY(read_whole(f, TEXT, "the data size", &size, err));
  if (version != 4.1 && !(version >= 2 && version <= 2.2))
    return lh_input_fail(&f->in, err, "version %g is not supported; save it as 2.2 or 4.1",
                         version);
  f->version = (int)version;
  if (binary == 0) return LH_OK;
  if (binary != 1 || (size != 8 && (size != 4 || f->version == 2)))
    return lh_input_fail(&f->in, err, "there is no file type %lld with data size %lld", binary,
                         size);
  f->size_bytes = f->version == 2 ? 4 : (int)size;
  lh_input_line(&f->in);
  f->in.binary = true;
  int32_t one = 0;
  LH_TRY(lh_input_raw(&f->in, "the mark of byte order", 4, &one, err));
  f->in.swapped = one == 1 << 24;
  if (one == 1 || f->in.swapped) return LH_OK;
  return lh_input_fail(&f->in, err, "the mark of byte order is damaged");
}

static lh_status read_names(lh_gmsh_file *f, lh_error *err) {
  long long count, dimension, tag;
  LH_TRY(read_whole(f, TEXT, "a count", &count, err));
  for (long long i = 0; i < count; i++) {
    LH_TRY(read_whole(f, TEXT, "a group's dimension", &dimension, err));
    if (dimension > 3) return lh_input_fail(&f->in, err, "a dimension cannot be %lld", dimension);
    LH_TRY(read_whole(f, TEXT, "a group's tag", &tag, err));
    lh_text quoted = lh_input_line(&f->in);
    if (quoted.length < 2 || quoted.at[0] != '"' || quoted.at[quoted.length - 1] != '"')
      return lh_input_unexpected(&f->in, "a name in double quotes", quoted, err);
    lh_gmsh_name name = {lh_gmsh_key(dimension, tag), {quoted.at + 1, quoted.length - 2}};
    if (name.name.length > 0) LH_TRY(LH_PUSH(f->names, name, err));
    if (f->names.count > LH_MOST_GROUPS)
      return lh_input_fail(&f->in, err, "a mesh may have at most %d groups", LH_MOST_GROUPS);
  }
  return LH_OK;
}

static lh_status read_entity(lh_gmsh_file *f, int dimension, bool partitioned, lh_error *err) {
  long long tag, groups, group, parent_dimension = dimension;
  LH_TRY(read_whole(f, INT, "an entity's tag", &tag, err));
  if (partitioned) {
    LH_TRY(read_whole(f, INT, "the parent's dimension", &parent_dimension, err));
    LH_TRY(skip_wholes(f, INT, "the parent's tag", 1, err));
    LH_TRY(skip_list(f, "a partition", 1, err));
  }
  LH_TRY(skip_reals(f, "an entity's bounds", dimension == 0 ? 3 : 6, err));
  LH_TRY(read_whole(f, SIZE, "a count of groups", &groups, err));
  for (long long i = 0; i < groups; i++) {
    LH_TRY(read_whole(f, INT, "a group's tag", &group, err));
    if (parent_dimension != dimension) continue; /* a cut between partitions */
    LH_TRY(add_pair(&f->entities, lh_gmsh_key(dimension, tag), lh_gmsh_key(dimension, group), err));
  }
  return dimension == 0 ? LH_OK : skip_list(f, "a bounding entity", 1, err);
}

static lh_status read_entities(lh_gmsh_file *f, bool partitioned, lh_error *err) {
  long long count[4];
  if (f->mesh->cells > 0) return lh_input_fail(&f->in, err, "entities must come before elements");
  if (partitioned) {
    LH_TRY(skip_wholes(f, SIZE, "a count of partitions", 1, err));
    LH_TRY(skip_list(f, "a ghost entity", 2, err));
  }
  for (int d = 0; d < 4; d++) LH_TRY(read_whole(f, SIZE, "a count of entities", &count[d], err));
  for (int d = 0; d < 4; d++)
    for (long long i = 0; i < count[d]; i++) LH_TRY(read_entity(f, d, partitioned, err));
  lh_gmsh_sort(&f->entities);
  return LH_OK;
}

static lh_status read_node_tag(lh_gmsh_file *f, lh_error *err) {
  long long tag;
  LH_TRY(read_whole(f, SIZE, "a node's tag", &tag, err));
  return add_pair(&f->nodes, tag, (long long)f->nodes.count, err);
}

static lh_status read_point(lh_gmsh_file *f, lh_error *err) {
  double x[3] = {0};
  for (int k = 0; k < 3; k++) {
    LH_TRY(f->in.binary ? lh_input_raw(&f->in, "a coordinate", sizeof x[k], &x[k], err)
                        : lh_input_number(&f->in, "a coordinate", &x[k], err));
    if (!isfinite(x[k])) return lh_input_fail(&f->in, err, "a coordinate is not finite");
  }
  return lh_mesh_add_points(f->mesh, 1, x, err);
}

static lh_status read_nodes_2(lh_gmsh_file *f, bool parametric, lh_error *err) {
  long long count, dimension;
  LH_TRY(read_count_line(f, &count, err));
  for (long long i = 0; i < count; i++) {
    LH_TRY(read_node_tag(f, err));
    LH_TRY(read_point(f, err));
    if (!parametric) continue;
    LH_TRY(read_whole(f, DIMENSION, "an entity's dimension", &dimension, err));
    LH_TRY(skip_wholes(f, INT, "an entity's tag", 1, err));
    LH_TRY(skip_reals(f, "a node's parameter", dimension % 3, err));
  }
  return LH_OK;
}

/* In version 4, nodes and elements come in blocks, one for each entity. */
typedef struct {
  long long dimension, entity, kind, count; /* kind: whether parametric, or the element type */
} block;
typedef lh_status block_reader(lh_gmsh_file *f, const block *b, lh_error *err);

static lh_status read_blocks(lh_gmsh_file *f, block_reader *read_block, lh_error *err) {
  long long blocks, promised, found = 0;
  LH_TRY(read_whole(f, SIZE, "a count of blocks", &blocks, err));
  LH_TRY(read_whole(f, SIZE, "a count", &promised, err));
  LH_TRY(skip_wholes(f, SIZE, "the range of tags", 2, err));
  for (long long i = 0; i < blocks; i++) {
    block b;
    LH_TRY(read_whole(f, DIMENSION, "a block's dimension", &b.dimension, err));
    LH_TRY(read_whole(f, INT, "a block's entity", &b.entity, err));
    LH_TRY(read_whole(f, INT, "a block's type", &b.kind, err));
    LH_TRY(read_whole(f, SIZE, "a block's count", &b.count, err));
    LH_TRY(read_block(f, &b, err));
    found += b.count;
  }
  if (found == promised) return LH_OK;
  return lh_input_fail(&f->in, err, "the section announces %lld items and holds %lld", promised,
                       found);
}

static lh_status read_node_block(lh_gmsh_file *f, const block *b, lh_error *err) {
  for (long long i = 0; i < b->count; i++) LH_TRY(read_node_tag(f, err));
  for (long long i = 0; i < b->count; i++) {
    LH_TRY(read_point(f, err));
    LH_TRY(skip_reals(f, "a node's parameter", b->kind ? b->dimension : 0, err));
  }
  return LH_OK;
}

static lh_status read_nodes(lh_gmsh_file *f, bool parametric, lh_error *err) {
  LH_TRY(f->version == 2 ? read_nodes_2(f, parametric, err) : read_blocks(f, read_node_block, err));
  lh_gmsh_sort(&f->nodes);
  for (size_t i = 1; i < f->nodes.count; i++)
    if (f->nodes.at[i].key == f->nodes.at[i - 1].key)
      return lh_input_fail(&f->in, err, "two nodes have the tag %lld", f->nodes.at[i].key);
  return LH_OK;
}

static lh_status find_type(lh_gmsh_file *f, long long number, lh_cell_type *type, lh_error *err) {
  static const char *const names[] = {"",      "line2",  "tri3",     "quad4",   "tet4",
                                      "hex8",  "prism6", "pyramid5", "line3",   "tri6",
                                      "quad9", "tet10",  "hex27",    "prism18", "pyramid14",
                                      "point", "quad8",  "hex20",    "prism15", "pyramid13"};
  bool is_named = number > 0 && number < (long long)(sizeof names / sizeof *names);
  *type = is_named ? lh_element_named(names[number]) : LH_CELL_TYPES;
  if (*type != LH_CELL_TYPES) return LH_OK;
  return lh_input_fail(&f->in, err, "element type %lld (%s) is not supported%s", number,
                       is_named ? names[number] : "of order above 2, or unknown",
                       number == 12 ? "; Mesh.SecondOrderIncomplete = 1 gives hex20" : "");
}

static lh_status read_cell(lh_gmsh_file *f, lh_cell_type type, long long tag, lh_error *err) {
  int node[LH_MAX_NODES];
  for (int a = 0; a < lh_element_of(type)->nodes; a++) {
    long long wanted;
    LH_TRY(read_whole(f, SIZE, "an element's node", &wanted, err));
    size_t at = (size_t)wanted - 1; /* where it is if the tags have no gaps */
    if (at >= f->nodes.count || f->nodes.at[at].key != wanted) at = search(&f->nodes, wanted);
    if (at == f->nodes.count || f->nodes.at[at].key != wanted)
      return lh_input_fail(&f->in, err, "element %lld has node %lld, which does not exist", tag,
                           wanted);
    node[a] = (int)f->nodes.at[at].value;
  }
  LH_TRY(LH_PUSH(f->cell_tags, (double)tag, err));
  return lh_mesh_add_cells(f->mesh, type, 1, node, err);
}

/* The first of an element's labels is its group, or 0. */
static lh_status read_labelled_cell(lh_gmsh_file *f, long long tag, long long number,
                                    long long labels, lh_error *err) {
  lh_cell_type type;
  long long group = 0;
  LH_TRY(find_type(f, number, &type, err));
  if (labels > 0) LH_TRY(read_whole(f, INT, "an element's group", &group, err));
  LH_TRY(skip_wholes(f, INT, "an element's label", labels - 1, err));
  long long key = lh_gmsh_key(lh_element_of(type)->dimension, group);
  if (group != 0) LH_TRY(add_pair(&f->members, key, (long long)f->mesh->cells, err));
  return read_cell(f, type, tag, err);
}

/* As text each element states its type and number of labels; in binary a run of them shares those.
 */
static lh_status read_elements_2(lh_gmsh_file *f, lh_error *err) {
  long long count, tag = 0, number, run = 1, labels;
  LH_TRY(read_count_line(f, &count, err));
  for (long long done = 0; done < count; done += run) {
    if (!f->in.binary) LH_TRY(read_whole(f, SIZE, "an element's tag", &tag, err));
    LH_TRY(read_whole(f, INT, "an element's type", &number, err));
    if (f->in.binary) LH_TRY(read_whole(f, SIZE, "a count of elements", &run, err));
    LH_TRY(read_whole(f, SIZE, "a count of labels", &labels, err));
    for (long long i = 0; i < run; i++) {
      if (f->in.binary) LH_TRY(read_whole(f, SIZE, "an element's tag", &tag, err));
      LH_TRY(read_labelled_cell(f, tag, number, labels, err));
    }
  }
  return LH_OK;
}

static lh_status read_element_block(lh_gmsh_file *f, const block *b, lh_error *err) {
  lh_cell_type type;
  LH_TRY(find_type(f, b->kind, &type, err));
  long long entity = lh_gmsh_key(b->dimension, b->entity), tag;
  size_t first = search(&f->entities, entity), end = search(&f->entities, entity + 1);
  if (end - first > MOST_GROUPS_OF_CELL)
    return lh_input_fail(&f->in, err, "entity %lld is in %zu groups, and may be in %d", b->entity,
                         end - first, MOST_GROUPS_OF_CELL);
  for (long long i = 0; i < b->count; i++) {
    LH_TRY(read_whole(f, SIZE, "an element's tag", &tag, err));
    for (size_t g = first; g < end; g++)
      LH_TRY(add_pair(&f->members, f->entities.at[g].value, (long long)f->mesh->cells, err));
    LH_TRY(read_cell(f, type, tag, err));
  }
  return LH_OK;
}

static bool closes(lh_text word, lh_text section) {
  return word.length == section.length + 3 && memcmp(word.at, "$End", 4) == 0 &&
         memcmp(word.at + 4, section.at + 1, section.length - 1) == 0;
}

/* Stops before the line that closes the section. */
static lh_status skip_section(lh_input *in, lh_text section) {
  while (in->at < in->size) {
    if (!closes(lh_input_line(in), section)) continue;
    in->at = in->mark;
    break;
  }
  return LH_OK;
}

static lh_status read_contents(lh_gmsh_file *f, lh_text section, lh_error *err) {
  if (lh_text_is(section, "$MeshFormat")) return read_format(f, err);
  if (!f->version) return skip_section(&f->in, section);
  if (lh_text_is(section, "$PhysicalNames")) return read_names(f, err);
  if (lh_text_is(section, "$Entities")) return read_entities(f, false, err);
  if (lh_text_is(section, "$PartitionedEntities")) return read_entities(f, true, err);
  if (lh_text_is(section, "$Nodes")) return read_nodes(f, false, err);
  if (lh_text_is(section, "$ParametricNodes")) return read_nodes(f, true, err);
  if (!lh_text_is(section, "$Elements")) return skip_section(&f->in, section);
  return f->version == 2 ? read_elements_2(f, err) : read_blocks(f, read_element_block, err);
}

static lh_status read_section(lh_gmsh_file *f, lh_text section, lh_error *err) {
  LH_TRY(read_contents(f, section, err));
  lh_text word = lh_input_word(&f->in);
  if (closes(word, section) || !f->version) return LH_OK;
  lh_error wanted;
  lh_describe(&wanted, "$End%.*s", section.length > 32 ? 32 : (int)section.length - 1,
              section.at + 1);
  return lh_input_unexpected(&f->in, wanted.message, word, err);
}

lh_status lh_gmsh_parse(lh_gmsh_file *f, const char *path, lh_error *err) {
  LH_TRY(lh_input_open(&f->in, path, err));
  LH_TRY(lh_mesh_create(3, &f->mesh, err));
  while (f->in.at < f->in.size) { /* like Gmsh, passes over text between sections */
    lh_text line = lh_input_line(&f->in);
    if (line.length > 0 && line.at[0] == '$') LH_TRY(read_section(f, line, err));
  }
  if (!f->version)
    return lh_fail(err, LH_BAD_INPUT, "'%s' is not a Gmsh mesh of version 2.2 or 4.1: %s", path,
                   f->in.size ? "it has no $MeshFormat" : "it is empty");
  if (f->mesh->cells > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "'%s' has no elements: it is truncated, or was saved unmeshed",
                 path);
}

void lh_gmsh_release(lh_gmsh_file *f) {
  lh_input_close(&f->in);
  lh_mesh_destroy(f->mesh);
  free(f->cell_tags.at);
  free(f->nodes.at);
  free(f->entities.at);
  free(f->members.at);
  free(f->names.at);
}
