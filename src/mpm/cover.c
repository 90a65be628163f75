/* A side holds material from up to a cell away. Where a wall lies along it, as the flat foot of a
 * terrain does, the side would take the wall's load, and so its friction. So a side that slides
 * lets go of each node whose splines are all covered by walls. */
#include "mpm/solver.h"

/* In cells: a wall covers a side if it is this near. Beyond, the side bears next to nothing. */
static const double NEAR = 0.9;
/* The least cosine between the two. A steeper wall does not stay near over a whole spline. */
static const double ALONG = 0.88;
/* In cells: it may also lie this far outside, by rounding. */
static const double SLACK = 0.01;
/* A spline spans three cells, so a tile's nodes have two more than their number. */
enum { SPAN = 3, MOST_CELLS = 64 };

static bool lies_along(const lh_mpm *mpm, const lh_mpm_wall *wall, int facet, int axis, lh_vec3 x,
                       double reach) {
  lh_vec3 corner[4] = {{0}};
  int corners = lh_facet_set_corners(&wall->mesh, wall->place.at, facet, x, corner);
  if (corners < lh_mpm_dimension(mpm)) return false;
  lh_vec3 n = lh_facet_normal(corners, corner);
  if (fabs(axis == 0 ? n.x : axis == 1 ? n.y : n.z) < ALONG) return false;
  return lh_length3((wall->is_plane ? lh_facet_project : lh_facet_nearest)(corners, corner).way) <=
         reach;
}

static lh_search search_between(const lh_mpm_wall *wall, lh_vec3 low, lh_vec3 high, double reach) {
  lh_box box = {{low.x, low.y, low.z}, {high.x, high.y, high.z}};
  lh_box_widen(&box, 3, wall->is_plane ? INFINITY : reach);
  return lh_search_in(&wall->mesh.tree, box);
}

static bool covers(const lh_mpm *mpm, const lh_mpm_wall *wall, int axis, lh_vec3 x, double reach) {
  lh_search search = search_between(wall, x, x, reach);
  for (int f; (f = lh_search_next(&search)) >= 0;)
    if (lies_along(mpm, wall, f, axis, x, reach)) return true;
  return false;
}

/* Over the middle of the cell of a side that is i and j from the block's corner, or the nearest. */
static lh_vec3 over_cell(const lh_mpm *mpm, int block, int side, int i, int j) {
  const lh_grid *grid = &mpm->options.grid;
  const int *corner = mpm->blocks.sites.at[block].corner, axis = side / 2, way[2] = {i, j};
  double x[3] = {0}, height = NEAR / 2 * grid->spacing[axis];
  x[axis] = side % 2 ? mpm->blocks.length[axis] - height : height;
  for (int n = 0; n < 2 && n + 1 < grid->dimension; n++) {
    int k = (axis + 1 + n) % grid->dimension;
    x[k] = (lh_clamp(corner[k] + way[n], 0, grid->cells[k] - 1) + 0.5) * grid->spacing[k];
  }
  return lh_load3(x, 3);
}

/* A bit for each cell under a tile's splines, in rows of `cells`. */
static uint64_t covered_cells(const lh_mpm *mpm, int block, int side, int cells, int rows) {
  double reach = (NEAR / 2 + SLACK) * mpm->options.grid.spacing[side / 2];
  lh_vec3 low = over_cell(mpm, block, side, 1 - SPAN, 1 - SPAN),
          high = over_cell(mpm, block, side, cells - SPAN, cells - SPAN);
  uint64_t covered = 0;
  for (const lh_mpm_wall *wall = mpm->walls.at; wall < mpm->walls.at + mpm->walls.count; wall++) {
    lh_search search = search_between(wall, low, high, reach + wall->radius);
    if (lh_search_next(&search) < 0) continue;
    for (int c = 0; c < cells * rows && c < MOST_CELLS; c++) {
      lh_vec3 x = over_cell(mpm, block, side, c % cells + 1 - SPAN, c / cells + 1 - SPAN);
      if (covers(mpm, wall, side / 2, x, reach + wall->radius)) covered |= (uint64_t)1 << c;
    }
  }
  return covered;
}

uint64_t lh_mpm_covered_nodes(const lh_mpm *mpm, int block, int side) {
  if (mpm->walls.count == 0 || mpm->options.side[side].kind != LH_SIDE_SLIDES) return 0;
  bool planar = lh_mpm_dimension(mpm) == 2;
  int edge = lh_tile_edge(planar ? 2 : 3), cells = edge + SPAN - 1;
  uint64_t covered = covered_cells(mpm, block, side, cells, planar ? 1 : cells), nodes = 0;
  covered &= covered >> 1 & covered >> 2;
  if (!planar) covered &= covered >> cells & covered >> 2 * cells;
  for (int j = 0; j < (planar ? 1 : edge); j++)
    nodes |= (covered >> j * cells & (((uint64_t)1 << edge) - 1)) << j * edge;
  return nodes;
}

bool lh_mpm_covers_side(const lh_mpm *mpm, lh_vec3 foot, lh_vec3 normal) {
  const double x[3] = {foot.x, foot.y, foot.z}, n[3] = {normal.x, normal.y, normal.z};
  for (int k = 0; k < 3; k++) {
    if (fabs(n[k]) < ALONG) continue;
    double height = n[k] > 0 ? x[k] : mpm->blocks.length[k] - x[k];
    return mpm->options.side[2 * k + (n[k] < 0)].kind == LH_SIDE_SLIDES &&
           height * mpm->blocks.per_spacing[k] <= NEAR + SLACK;
  }
  return false;
}
