/* STL files: loose triangles, as text or binary. The normals that they store are not trusted. */
#include "base/vec3.h"
#include "geometry/weld.h"
#include "io/assemble.h"
#include "io/mesh_file.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { HEADER_BYTES = 84, FACET_BYTES = 50 };

typedef struct {
  lh_text name;
  size_t first; /* facet */
} solid;

/* A facet that has, or once had, a node; and that node's link before, or -1. */
typedef struct {
  int facet, before;
} facet_link;

typedef struct {
  lh_doubles corner; /* nine numbers a facet */
  LH_LIST(solid) solids;
  lh_ints node;      /* three a facet; the first is -1 once the facet is dropped */
  lh_ints flat;      /* the facets without area */
  lh_ints last_link; /* for each node, or -1; `scratch` marks the nodes that need links */
  LH_LIST(facet_link) links;
  lh_ints scratch;
  lh_mesh *mesh;
  LH_LIST(char) name;
} surface;

static uint32_t little_endian(const char *at) {
  const unsigned char *byte = (const unsigned char *)at;
  return byte[0] | byte[1] << 8 | byte[2] << 16 | (uint32_t)byte[3] << 24;
}

bool lh_stl_is_binary(const lh_input *in) {
  return in->size >= HEADER_BYTES &&
         in->size - HEADER_BYTES == (uint64_t)FACET_BYTES * little_endian(in->bytes + 80);
}

static lh_status parse_binary(lh_input *in, surface *s, lh_error *err) {
  in->binary = true;
  in->mark = in->size;
  if (in->size < HEADER_BYTES) return lh_input_truncated(in, "the number of facets", err);
  size_t stated = little_endian(in->bytes + 80), count = (in->size - HEADER_BYTES) / FACET_BYTES;
  if (stated != count && stated != 0) /* a writer that cannot seek leaves a zero */
    return lh_input_fail(in, err, "the file is %s: it announces %zu facets and holds %zu",
                         count < stated ? "truncated" : "damaged", stated, count);
  LH_TRY(LH_RESIZE(s->corner, 9 * count, err));
  for (size_t i = 0; i < 9 * count; i++) {
    in->mark = HEADER_BYTES + FACET_BYTES * (i / 9) + 4 * (3 + i % 9);
    uint32_t bits = little_endian(in->bytes + in->mark);
    float value;
    memcpy(&value, &bits, sizeof value);
    if (!isfinite(value))
      return lh_input_fail(in, err, "facet %zu has a vertex that is not finite", i / 9 + 1);
    s->corner.at[i] = value;
  }
  return LH_OK;
}

static lh_status expect(lh_input *in, const char *keyword, lh_error *err) {
  lh_text word = lh_input_word(in);
  return lh_text_spells(word, keyword) ? LH_OK : lh_input_unexpected(in, keyword, word, err);
}

static lh_status parse_facet(lh_input *in, surface *s, lh_error *err) {
  lh_text word = lh_input_word(in);
  /* The normal may be missing, or "nan" in any spelling. */
  for (int i = 0; i < 4 && !lh_text_spells(word, "outer"); i++) word = lh_input_word(in);
  in->at = in->mark;
  LH_TRY(expect(in, "outer", err));
  LH_TRY(expect(in, "loop", err));
  for (int i = 0; i < 9; i++) {
    double value;
    if (i % 3 == 0) LH_TRY(expect(in, "vertex", err));
    LH_TRY(lh_input_number(in, "a coordinate", &value, err));
    LH_TRY(LH_PUSH(s->corner, value, err));
  }
  LH_TRY(expect(in, "endloop", err));
  return expect(in, "endfacet", err);
}

static lh_status parse_solid(lh_input *in, surface *s, lh_error *err) {
  LH_TRY(expect(in, "solid", err));
  solid next = {lh_input_line(in), s->corner.count / 9};
  lh_text last = s->solids.count > 0 ? s->solids.at[s->solids.count - 1].name : (lh_text){0};
  /* Some programs make a solid of every facet. */
  if (!last.at || last.length != next.name.length ||
      memcmp(last.at, next.name.at, last.length) != 0)
    LH_TRY(LH_PUSH(s->solids, next, err));
  lh_text word;
  while (word = lh_input_word(in), lh_text_spells(word, "facet")) LH_TRY(parse_facet(in, s, err));
  if (!lh_text_spells(word, "endsolid") && !lh_text_spells(word, "end")) /* as in "end solid" */
    return lh_input_unexpected(in, "facet or endsolid", word, err);
  lh_input_line(in);
  return LH_OK;
}

static lh_status parse_text(lh_input *in, surface *s, lh_error *err) {
  lh_input_be_lenient(in);
  do {
    LH_TRY(parse_solid(in, s, err));
    lh_input_word(in);
    in->at = in->mark;
  } while (in->at < in->size);
  return LH_OK;
}

static lh_vec3 side(const surface *s, const int *node, int a) {
  return lh_sub3(lh_load3(lh_mesh_point(s->mesh, node[(a + 1) % 3]), 3),
                 lh_load3(lh_mesh_point(s->mesh, node[a]), 3));
}

static int longest_side(const surface *s, const int *node) {
  int longest = 0;
  for (int a = 1; a < 3; a++)
    if (lh_square3(side(s, node, a)) > lh_square3(side(s, node, longest))) longest = a;
  return longest;
}

static bool is_flat(const surface *s, const int *node) {
  return lh_length3(lh_cross3(side(s, node, 0), side(s, node, 1))) <=
         1e-12 * lh_square3(side(s, node, longest_side(s, node)));
}

/* Drops the facets that have a vertex twice, and those that repeat an earlier one. */
static lh_status drop_needless(surface *s, lh_error *err) {
  size_t facets = s->node.count / 3;
  double *key = s->corner.at; /* no longer needed */
  for (size_t f = 0; f < facets; f++) {
    const int *node = s->node.at + 3 * f;
    int least = node[1] < node[0];
    if (node[2] < node[least]) least = 2;
    for (int a = 0; a < 3; a++) key[3 * f + a] = node[(least + a) % 3];
  }
  LH_TRY(lh_weld_points(facets, 3, key, 0, &s->scratch, err));
  for (size_t f = 0, distinct = 0; f < facets; f++) {
    int *node = s->node.at + 3 * f;
    bool is_new = (size_t)s->scratch.at[f] == distinct;
    distinct += is_new;
    if (!is_new || node[0] == node[1] || node[1] == node[2] || node[2] == node[0]) node[0] = -1;
  }
  return LH_OK;
}

static lh_status link_facet(surface *s, int facet, lh_error *err) {
  for (int a = 0; a < 3; a++) {
    int node = s->node.at[3 * (size_t)facet + a];
    if (!s->scratch.at[node]) continue;
    LH_TRY(LH_PUSH(s->links, ((facet_link){facet, s->last_link.at[node]}), err));
    s->last_link.at[node] = (int)s->links.count - 1;
  }
  return LH_OK;
}

static lh_status find_flat(surface *s, lh_error *err) {
  LH_TRY(LH_FILL(s->scratch, s->mesh->nodes, 0, err));
  int *marked = s->scratch.at;
  for (size_t f = 0; 3 * f < s->node.count; f++) {
    const int *node = s->node.at + 3 * f;
    if (node[0] < 0 || !is_flat(s, node)) continue;
    LH_TRY(LH_PUSH(s->flat, (int)f, err));
    for (int a = 0; a < 3; a++) marked[node[a]] = 1;
  }
  LH_TRY(LH_FILL(s->last_link, s->mesh->nodes, 0xff, err));
  for (size_t f = s->node.count / 3; f-- > 0;) /* so that the earlier ones are met first */
    if (s->node.at[3 * f] >= 0) LH_TRY(link_facet(s, (int)f, err));
  return LH_OK;
}

/* A facet whose vertices are on one line closes a crack. It becomes a part of the facet across its
 * longest side, cut at the middle vertex, and so the surface stays closed. */
static lh_status mend(surface *s, int facet, bool *mended, lh_error *err) {
  int *flat = s->node.at + 3 * (size_t)facet;
  int longest = longest_side(s, flat);
  int from = flat[longest], to = flat[(longest + 1) % 3], middle = flat[(longest + 2) % 3];
  for (int i = s->last_link.at[from]; i >= 0; i = s->links.at[i].before) {
    int across = s->links.at[i].facet, *other = s->node.at + 3 * (size_t)across;
    for (int a = 0; a < 3; a++) {
      int b = (a + 1) % 3;
      bool shares = (other[a] == from && other[b] == to) || (other[a] == to && other[b] == from);
      if (!shares || is_flat(s, other)) continue;
      lh_copy(flat, other, 3 * sizeof *flat);
      flat[a] = other[b] = middle;
      *mended = true;
      LH_TRY(link_facet(s, facet, err));
      return link_facet(s, across, err);
    }
  }
  return LH_OK;
}

static lh_status mend_all(surface *s, lh_error *err) {
  enum { MOST_PASSES = 100 }; /* a crack may hold many flat facets, each behind the last */
  bool mended = true;
  for (int pass = 0; mended && pass < MOST_PASSES; pass++) {
    mended = false;
    for (size_t i = 0; i < s->flat.count; i++)
      if (is_flat(s, s->node.at + 3 * (size_t)s->flat.at[i]))
        LH_TRY(mend(s, s->flat.at[i], &mended, err));
  }
  return LH_OK;
}

/* A solid is often named after its file, in some code page. That must not make it unreadable. */
static void mask_legacy_bytes(unsigned char *name) {
  while (*name) {
    int length = 1 + (*name >= 0xc2) + (*name >= 0xe0) + (*name >= 0xf0), valid = 1;
    while (valid < length && name[valid] >> 6 == 2) valid++;
    bool is_legacy = valid < length || (length == 1 && *name >= 0x80) || *name > 0xf4;
    if (is_legacy) *name = '?';
    name += is_legacy ? 1 : length;
  }
}

/* Adds a range of facets, as a group if there is a name. */
static lh_status add_facets(surface *s, size_t first, size_t end, lh_text name, lh_error *err) {
  s->scratch.count = 0;
  for (const int *node = s->node.at + 3 * first; node < s->node.at + 3 * end; node += 3) {
    if (node[0] < 0 || is_flat(s, node)) continue;
    LH_TRY(LH_PUSH(s->scratch, (int)s->mesh->cells, err));
    LH_TRY(lh_mesh_add_cells(s->mesh, LH_TRI3, 1, node, err));
  }
  if (name.length == 0 || s->scratch.count == 0) return LH_OK;
  LH_TRY(LH_FILL(s->name, name.length + 1, 0, err));
  lh_copy(s->name.at, name.at, name.length);
  mask_legacy_bytes((unsigned char *)s->name.at);
  return lh_mesh_extend_group(s->mesh, s->name.at, s->scratch.count, s->scratch.at, err);
}

static lh_status join(surface *s, double scale, int dimension, lh_mesh **out, lh_error *err) {
  size_t facets = s->corner.count / 9;
  LH_TRY(lh_mesh_create(3, &s->mesh, err));
  LH_TRY(lh_weld_points(3 * facets, 3, s->corner.at, 0, &s->node, err));
  for (size_t i = 0; i < s->node.count; i++)
    if ((size_t)s->node.at[i] == s->mesh->nodes)
      LH_TRY(lh_mesh_add_points(s->mesh, 1, s->corner.at + 3 * i, err));
  LH_TRY(drop_needless(s, err));
  LH_TRY(find_flat(s, err));
  LH_TRY(mend_all(s, err));
  if (s->solids.count == 0) LH_TRY(add_facets(s, 0, facets, (lh_text){0}, err));
  for (size_t i = 0; i < s->solids.count; i++) {
    size_t end = i + 1 < s->solids.count ? s->solids.at[i + 1].first : facets;
    LH_TRY(add_facets(s, s->solids.at[i].first, end, s->solids.at[i].name, err));
  }
  if (s->mesh->cells == 0) return lh_fail(err, LH_BAD_INPUT, "it has no facet with an area");
  LH_TRY(lh_mesh_place(s->mesh, scale, dimension == 2 ? 2 : 3, err));
  *out = s->mesh;
  s->mesh = NULL;
  LH_TRY(lh_mesh_orient(*out, NULL, err));
  return lh_mesh_derive_groups(*out, err);
}

static lh_status read_surface(lh_input *in, bool binary, double scale, int dimension, lh_mesh **out,
                              lh_error *err) {
  surface s = {0};
  lh_status status = binary ? parse_binary(in, &s, err) : parse_text(in, &s, err);
  if (status == LH_OK) status = lh_input_name(in, join(&s, scale, dimension, out, err), err);
  lh_mesh_destroy(s.mesh);
  LH_FREE(s.corner.at, s.solids.at, s.node.at, s.flat.at, s.last_link.at, s.links.at, s.scratch.at,
          s.name.at);
  return status;
}

lh_status lh_stl_read_binary(lh_input *in, double scale, int dimension, lh_mesh **out,
                             lh_error *err) {
  return read_surface(in, true, scale, dimension, out, err);
}

lh_status lh_stl_read_text(lh_input *in, double scale, int dimension, lh_mesh **out,
                           lh_error *err) {
  return read_surface(in, false, scale, dimension, out, err);
}
