#include "mapping/sampling.h"

#include "geometry/box_tree.h"
#include "linalg/share.h"
#include "mapping/patch.h"

#include <float.h>
#include <stdlib.h>

enum { WORTH_THREADS = 5000, BYTES_A_POINT = 700 };
static const double INSIDE = 1e-3; /* in reference units: how far a cell reaches beyond itself */
static const double MOST_BOXES = 1e9, SLOW = 0.01; /* the second is of the fastest speed */

void lh_sampling_release(lh_sampling *sampling) {
  lh_mesh_destroy(sampling->mesh);
  free(sampling->cell.at);
  lh_parcels_release(&sampling->parcels);
  *sampling = (lh_sampling){0};
}

static lh_box box_of(const lh_mesh *mesh, const int *node, int count) {
  lh_box box = lh_box_empty(mesh->dimension);
  for (int a = 0; a < count; a++)
    lh_box_add_point(&box, mesh->dimension, lh_mesh_point(mesh, (size_t)node[a]));
  return box;
}

static lh_box box_of_cell(const lh_mesh *mesh, size_t c) {
  return box_of(mesh, lh_mesh_cell_nodes(mesh, c), lh_mesh_element(mesh, c)->nodes);
}

/* The boxes that the region may touch. */
static lh_box reach_of(const lh_box_lattice *lattice, int dimension) {
  lh_box box = {0};
  if (lattice->within) lh_shape_bounds(lattice->within, box.min, box.max);
  for (int k = 0; k < dimension; k++) {
    box.min[k] = (box.min[k] - lattice->origin[k]) / lattice->size[k];
    box.max[k] = (box.max[k] - lattice->origin[k]) / lattice->size[k];
  }
  lh_box_widen(&box, dimension, lattice->within ? 2 : INFINITY);
  return box;
}

static lh_status deform(lh_sampling *s, lh_error *err) {
  const lh_mesh *given = s->matter->mesh;
  size_t dimension = (size_t)given->dimension;
  LH_TRY(lh_mesh_create(given->dimension, &s->mesh, err));
  LH_TRY(lh_mesh_add_points(s->mesh, given->nodes, given->point.at, err));
  double *x = s->mesh->point.at;
  for (size_t node = 0, i = 0; node < given->nodes; node++)
    for (size_t k = 0; k < dimension; k++, i++)
      x[i] = (x[i] - s->lattice.origin[k] + s->matter->displacement[i]) / s->lattice.size[k];
  lh_box reach = reach_of(&s->lattice, given->dimension);
  for (size_t c = 0; c < s->matter->cells.count; c++) {
    size_t index = (size_t)s->matter->cells.at[c].index;
    const int *node = lh_mesh_cell_nodes(given, index);
    lh_box box = box_of(s->mesh, node, lh_mesh_element(given, index)->nodes);
    if (!lh_boxes_meet(&box, &reach)) continue;
    LH_TRY(lh_mesh_add_cells(s->mesh, given->type.at[index], 1, node, err));
    LH_TRY(LH_PUSH(s->cell, (int)c, err));
  }
  return LH_OK;
}

static lh_status check_size(const lh_sampling *s, lh_error *err) {
  double count = s->matter->volume * (double)s->cell.count / (double)s->matter->cells.count;
  lh_box all = box_of(s->mesh, s->mesh->node.at, (int)s->mesh->node.count);
  for (int k = 0; k < s->mesh->dimension; k++) {
    count /= s->lattice.size[k];
    if (!(lh_max(-all.min[k], all.max[k]) < MOST_BOXES))
      return lh_fail(err, LH_BAD_INPUT, "the material lies far outside the grid, along %c",
                     "xyz"[k]);
  }
  if (count > MOST_BOXES) return lh_fail(err, LH_NO_MEMORY, "%.3g points are too many", count);
  return lh_check_memory(count * BYTES_A_POINT, "so many material points", err);
}

lh_status lh_sampling_plan(lh_sampling *sampling, const lh_matter *matter, lh_box_lattice lattice,
                           lh_error *err) {
  sampling->matter = matter, sampling->lattice = lattice;
  if (matter->cells.count == 0) return LH_OK;
  LH_TRY(deform(sampling, err));
  sampling->parcels.is_trimmed = sampling->cell.count < matter->cells.count;
  if (sampling->cell.count == 0) return LH_OK;
  LH_TRY(check_size(sampling, err));
  return lh_parcels_cut(&sampling->parcels, sampling->mesh, &lattice, err);
}

/* A row has been sampled once it has a volume. */
typedef struct {
  const lh_sampling *sampling;
  const lh_samples *out;
  double slow; /* m/s */
} job;

static void sample_row(const job *j, const lh_patch *patch, lh_parcel_row row, int from, int to) {
  const lh_parcels *parcels = &j->sampling->parcels;
  for (int x = from > row.low ? from : row.low; x < to && x < row.high; x++) {
    size_t box = lh_parcels_box(row, x);
    int number = parcels->number.at[box];
    double xi[3];
    if (number >= 0 && j->out->volume[number] == 0 &&
        lh_patch_locate(patch, parcels->boxes.at[box].centre, INSIDE, xi) <= INSIDE)
      lh_patch_sample(patch, &parcels->boxes.at[box], xi, (size_t)number, j->out);
  }
}

/* Each thread has layers of its own across y, in which the first cell to hold a parcel takes it. */
static void sample_layers(const void *context, size_t first, size_t end) {
  const job *j = context;
  const lh_sampling *s = j->sampling;
  for (size_t c = 0; c < s->mesh->cells; c++) {
    lh_box box = box_of_cell(s->mesh, c);
    int low[3], high[3]; /* the boxes that it meets; most of those that it grazes are spared */
    for (int k = 0; k < 3; k++)
      low[k] = (int)floor(box.min[k] + 0.25), high[k] = (int)floor(box.max[k] - 0.25) + 1;
    if (s->mesh->dimension == 2) high[2] = 1;
    low[1] = (int)lh_max(low[1], s->parcels.low[1] + (double)first);
    high[1] = (int)lh_min(high[1], s->parcels.low[1] + (double)end);
    if (low[1] >= high[1]) continue;
    lh_patch patch;
    lh_patch_make(s, c, j->slow, &patch);
    for (int z = low[2]; z < high[2]; z++)
      for (int y = low[1]; y < high[1]; y++)
        sample_row(j, &patch, lh_parcels_row(&s->parcels, y, z), low[0], high[0]);
  }
}

/* A parcel whose centre no cell has taken, as in a hollow or at a bulge, joins the nearest. */
static lh_status adopt(const job *j, const lh_box_tree *tree, size_t box, lh_error *err) {
  const lh_sampling *s = j->sampling;
  const lh_parcel *parcel = &s->parcels.boxes.at[box];
  lh_box about = lh_box_empty(s->mesh->dimension);
  lh_box_add_point(&about, s->mesh->dimension, parcel->centre);
  lh_patch patch, best;
  double least = INFINITY, xi[3], best_xi[3] = {0};
  for (int reach = 0; reach < 3 && least == INFINITY; reach++) {
    lh_search search = lh_search_in(tree, about);
    for (int c; least > 0 && (c = lh_search_next(&search)) >= 0;) {
      lh_patch_make(s, (size_t)c, j->slow, &patch);
      double outside = lh_patch_locate(&patch, parcel->centre, 1, xi);
      if (outside == INFINITY) outside = DBL_MAX, xi[0] = xi[1] = xi[2] = 0;
      if (outside < least) least = outside, best = patch, lh_copy(best_xi, xi, sizeof xi);
    }
    lh_box_widen(&about, s->mesh->dimension, 1);
  }
  if (least == INFINITY) return lh_fail(err, LH_BAD_INPUT, "the mesh is folded over itself");
  lh_patch_sample(&best, parcel, best_xi, (size_t)s->parcels.number.at[box], j->out);
  return LH_OK;
}

static lh_status adopt_the_rest(const job *j, lh_box_tree *tree, lh_error *err) {
  const lh_sampling *s = j->sampling;
  for (size_t box = 0; box < s->parcels.boxes.count; box++) {
    int number = s->parcels.number.at[box];
    if (number < 0 || j->out->volume[number] > 0) continue;
    if (tree->boxes.count == 0) {
      LH_TRY(LH_RESIZE(tree->boxes, s->mesh->cells, err));
      for (size_t c = 0; c < s->mesh->cells; c++) tree->boxes.at[c] = box_of_cell(s->mesh, c);
      LH_TRY(lh_box_tree_build(tree, err));
    }
    LH_TRY(adopt(j, tree, box, err));
  }
  return LH_OK;
}

static void scale_to(double total, size_t count, double *mass) {
  long double sum = 0;
  for (size_t i = 0; i < count; i++) sum += mass[i];
  double factor = sum > 0 ? (double)(total / sum) : 1;
  for (size_t i = 0; i < count; i++) mass[i] *= factor;
}

lh_status lh_sampling_take(const lh_sampling *s, const lh_samples *out, lh_error *err) {
  const lh_matter *matter = s->matter;
  size_t count = s->parcels.count;
  if (count == 0) return LH_OK;
  job j = {s, out, 0};
  for (size_t i = 0; i < matter->mesh->point.count; i++)
    j.slow = lh_max(j.slow, SLOW * fabs(matter->velocity[i]));
  lh_share((size_t)(s->parcels.high[1] - s->parcels.low[1]), count >= WORTH_THREADS, sample_layers,
           &j);
  lh_box_tree tree = {0};
  lh_status status = adopt_the_rest(&j, &tree, err);
  lh_box_tree_release(&tree);
  LH_TRY(status);
  if (!s->parcels.is_trimmed) scale_to(matter->solid_mass, count, out->mass);
  if (!s->parcels.is_trimmed && out->water) scale_to(matter->water_mass, count, out->water);
  for (size_t i = 0; out->water && i < count; i++) out->mass[i] += out->water[i];
  return LH_OK;
}
