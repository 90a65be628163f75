/* Which of Delaunay's cells are fluid. One with an inner node is. One that joins only nodes of the
 * boundary must pass the alpha test, and lie behind the free surface at those nodes. So surfaces
 * join when they touch, and not a spacing sooner, and a concave one is not filled in. */
#include "pfem/space/remesh.h"

/* In spacings: the longest edge of a cell with an inner node, and that of any other over alpha. */
static const double LONGEST_INNER = 3, LONGEST_OUTER = 1.8;
/* A cell on the surface is no larger than this many times what its nodes hold on average. Else a
 * crumpled sheet would swell at every remeshing. */
static const double FULLEST = 1.5;
static const double SMALLEST_BUBBLE = 0.9; /* spacings */
/* The cosine between the two faces of a plate. */
static const double PARALLEL = 0.98;
/* In spacings: a cell this low on the boundary is a sliver that covers nothing. */
static const double FLAT = 0.02;

bool lh_regions_contain(lh_regions regions, lh_vec3 point) {
  for (size_t r = 0; r < regions.count; r++)
    if (lh_shape_contains(regions.at[r].shape, (double[]){point.x, point.y, point.z})) return true;
  return false;
}

typedef struct {
  const lh_space *space;
  const lh_pfem_state *state;
  const lh_vec3 *x;
  const int *node;
  lh_vec3 centre, eye;
  double longest;
} candidate;

/* The first and the last wall on the way from the eye to a node. */
typedef struct {
  double part[2];
  int panel[2];
} crossings;

int lh_space_eye(const lh_space *space, const int *node) {
  int best = -1;
  for (int k = 0; k < 4; k++) {
    if (space->held.at[node[k]]) continue;
    if (space->role.at[node[k]] == LH_INNER) return k;
    if (best < 0 || space->role.at[node[k]] > space->role.at[node[best]]) best = k;
  }
  return best;
}

static void add_crossings(const candidate *c, int panel, crossings found[4]) {
  const lh_panels *panels = &c->space->panels;
  int below = 0;
  for (int k = 0; k < 4; k++) below += lh_panel_height(panels, panel, c->x[c->node[k]]) < 0;
  for (int k = 0; k < 4 && below % 4 != 0; k++) {
    double part = lh_panel_crossing(panels, panel, c->eye, c->x[c->node[k]]);
    if (part >= 0 && (found[k].panel[0] < 0 || part < found[k].part[0]))
      found[k].part[0] = part, found[k].panel[0] = panel;
    if (part >= found[k].part[1]) found[k].part[1] = part, found[k].panel[1] = panel;
  }
}

static bool has_twins(const candidate *c) {
  for (int k = 0; k < 4; k++)
    if (c->space->twin.at[c->node[k]] >= 0) return true;
  return false;
}

/* A way that enters a body and leaves it by a side at an angle only cuts its corner. A node on the
 * far face of a sheet or a plate will get a twin on the near one. Any other crossing would let the
 * fluid through. */
static int judge_walls(const candidate *c) {
  const lh_panels *panels = &c->space->panels;
  crossings found[4];
  for (int k = 0; k < 4; k++) found[k] = (crossings){{0, 0}, {-1, -1}};
  lh_box box = lh_box_of3(c->x[c->node[0]], c->x[c->node[1]], 0);
  lh_box other = lh_box_of3(c->x[c->node[2]], c->x[c->node[3]], 0);
  lh_box_add_box(&box, &other);
  lh_search search = lh_search_in(&panels->tree, box);
  for (int p; (p = lh_search_next(&search)) >= 0;) add_crossings(c, p, found);
  int verdict = LH_KEPT, hidden = 0;
  for (int k = 0; k < 4; k++) {
    const int *panel = found[k].panel;
    if (panel[0] < 0) continue;
    hidden++;
    double cosine = lh_inner3(panels->list.at[panel[0]].normal, panels->list.at[panel[1]].normal);
    if ((lh_panel_height(panels, panel[0], c->eye) < 0) !=
        (lh_panel_height(panels, panel[1], c->eye) < 0))
      cosine = -cosine;
    if (cosine < PARALLEL && found[k].part[1] - found[k].part[0] > 1e-9) continue;
    if (fabs(lh_panel_height(panels, panel[1], c->x[c->node[k]])) > 3 * panels->stand_off)
      return LH_PIERCED;
    verdict |= 1 << k;
  }
  return hidden == 4 && !has_twins(c) ? LH_CUT : verdict;
}

static bool is_within_surface(const candidate *c, int verdict) {
  const lh_space *space = c->space;
  double h = lh_spacing_at(&space->pfem.options, c->centre), outside = 0, held = 0;
  int highest = LH_GONE;
  for (int k = 0; k < 4; k++) {
    int node = verdict >> k & 1 ? space->twin.at[c->node[k]] : c->node[k];
    if (node < 0) continue;
    int role = space->role.at[node];
    if (role == LH_INNER) return true;
    if (role == LH_ON_SURFACE)
      outside += lh_inner3(lh_sub3(c->centre, c->x[node]), space->surface.at[node]);
    if (role > highest && !lh_space_solids_of(space, c->state, node)) highest = role;
    held += c->state->volume[node] / 4;
  }
  if (highest == LH_ON_WALL && space->pfem.openings.inlets.count > 0)
    return true; /* cells stretch along an inlet's rim, and no surface is near this one */
  if (highest <= LH_DROP || (outside >= FLAT * h && c->longest > SMALLEST_BUBBLE * h) ||
      c->longest >= LONGEST_OUTER * space->pfem.options.alpha * h)
    return false;
  lh_vec3 gradient[4];
  return highest == LH_ON_WALL || lh_tet_shape(c->x, c->node, gradient) < FULLEST * held;
}

/* Which side the nodes of a pierced cell are on is not known, so the free surface cannot judge it.
 */
static bool is_beside_fluid(const candidate *c) {
  for (int k = 0; k < 4; k++)
    if ((c->space->role.at[c->node[k]] == LH_INNER ||
         c->space->role.at[c->node[k]] == LH_ON_WALL) &&
        !lh_space_solids_of(c->space, c->state, c->node[k]))
      return true;
  return false;
}

/* A cell that reaches into a solid stays only if it would leave a void. */
static bool is_in_fluid(const candidate *c, lh_regions regions) {
  int material = lh_regions_material(regions, c->centre);
  return material >= 0 && (!c->space->pfem.materials.at[material].is_solid || is_beside_fluid(c));
}

static bool lacks_fluid(const lh_space *space, const lh_pfem_state *state, const int *node) {
  for (int k = 0; k < 4; k++)
    if (!lh_space_solids_of(space, state, node[k])) return false;
  return true;
}

static int judge(const lh_space *space, const lh_pfem_state *state, const lh_tetrahedron *cell,
                 lh_regions regions) {
  if (lh_is_ghost_cell(cell) || lacks_fluid(space, state, cell->vertex)) return LH_OUTSIDE;
  const lh_vec3 *x = lh_vectors3(state->position);
  candidate c = {space, state, x, cell->vertex, .centre = lh_tet_mean(x, cell->vertex)};
  for (int a = 1; a < 4; a++)
    for (int b = 0; b < a; b++)
      c.longest = lh_max(c.longest, lh_square3(lh_sub3(x[c.node[a]], x[c.node[b]])));
  c.longest = sqrt(c.longest);
  if (c.longest > LONGEST_INNER * lh_spacing_at(&space->pfem.options, c.centre)) return LH_OUTSIDE;
  int eye = lh_space_eye(space, c.node);
  c.eye = eye < 0 ? c.centre : x[c.node[eye]];
  int verdict = judge_walls(&c);
  if (verdict == LH_CUT) return verdict;
  if (verdict == LH_PIERCED && is_beside_fluid(&c)) return verdict;
  bool is_fluid = regions.count > 0 ? is_in_fluid(&c, regions)
                                    : is_within_surface(&c, verdict < LH_KEPT ? 0 : verdict);
  return is_fluid ? verdict : LH_OUTSIDE;
}

static bool is_outer_sliver(const lh_space *space, const lh_vec3 *x, const int *node) {
  for (int k = 0; k < 4; k++)
    if (space->role.at[node[k]] == LH_INNER) return false;
  lh_vec3 gradient[4];
  return lh_tet_shape(x, node, gradient) <
         FLAT * space->pfem.options.spacing * lh_tet_breadth(gradient);
}

void lh_space_select(lh_space *space, const lh_pfem_state *state, lh_regions regions) {
  enum { PEELINGS = 3, SLIVER = 2 * LH_KEPT /* a mark on a verdict, until the last peeling */ };
  const lh_tetrahedron *cells = space->delaunay.cells.at;
  unsigned char *verdict = space->verdict.at;
  size_t count = space->delaunay.cells.count;
#pragma omp parallel for schedule(dynamic, 1024) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (size_t c = 0; c < count; c++) {
    verdict[c] = (unsigned char)judge(space, state, &cells[c], regions);
    if (verdict[c] >= LH_KEPT &&
        is_outer_sliver(space, lh_vectors3(state->position), cells[c].vertex))
      verdict[c] += SLIVER;
  }
  for (int pass = 1; pass <= PEELINGS; pass++)
    for (size_t c = 0; c < count; c++) {
      if (verdict[c] < SLIVER) continue;
      int open = 0;
      for (int k = 0; k < 4; k++) open += verdict[cells[c].across[k] / 4] < LH_KEPT;
      if (open >= 2)
        verdict[c] = LH_OUTSIDE;
      else if (pass == PEELINGS)
        verdict[c] -= SLIVER;
    }
}
