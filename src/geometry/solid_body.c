#include "geometry/solid_body.h"

#include "base/random.h"

#include <stdlib.h>

static bool hull_contains(const lh_hull *hull, lh_vec3 x) {
  return lh_hull_contains(hull, (double[]){x.x, x.y, x.z});
}

bool lh_solid_body_contains(const lh_solid_body *body, lh_vec3 point) {
  return hull_contains(&body->hull, lh_add3(body->centre, point));
}

static double diagonal(const lh_box *box) {
  return lh_length3(lh_sub3(lh_load3(box->max, 3), lh_load3(box->min, 3)));
}

/* A facet's normal into the solid times its area, as seen at one place on it. Looks on both sides,
 * and so needs no winding. Zero between two solid parts. */
static lh_vec3 inward_area(const lh_hull *hull, size_t facet, double u, double v) {
  lh_vec3 a = lh_hull_corner(hull, facet, 0), ab = lh_sub3(lh_hull_corner(hull, facet, 1), a);
  lh_vec3 ac = hull->dimension == 3 ? lh_sub3(lh_hull_corner(hull, facet, 2), a) : ab;
  lh_vec3 area =
      hull->dimension == 3 ? lh_scale3(0.5, lh_cross3(ab, ac)) : (lh_vec3){-ab.y, ab.x, 0};
  lh_vec3 place = lh_along3(lh_along3(a, u, ab), v, ac);
  double offset = fmax(1e-9 * diagonal(&hull->bounds), 4 * hull->tolerance);
  lh_vec3 step = lh_scale3(offset, lh_unit3(area));
  int sign = hull_contains(hull, lh_add3(place, step)) - hull_contains(hull, lh_sub3(place, step));
  return lh_scale3(sign, area);
}

/* Where the surface crosses a facet, the solid changes sides. That matters on large facets only. */
static lh_status check_uncrossed(const lh_solid_body *body, lh_error *err) {
  enum { LOOKS = 16 };
  double total = 0, crossed = 0;
  for (size_t f = 0; f < body->inward.count; f++) total += lh_length3(body->inward.at[f]);
  for (size_t f = 0; f < body->inward.count; f++) {
    lh_vec3 inward = body->inward.at[f];
    for (int i = 1; i <= LOOKS && lh_length3(inward) > 1e-3 * total; i++) {
      double u = lh_spread(2, i, 0), v = lh_spread(2, i, 1);
      lh_vec3 seen = inward_area(&body->hull, f, u + v < 1 ? u : 1 - u, u + v < 1 ? v : 1 - v);
      crossed += lh_length3(lh_sub3(seen, inward)) / LOOKS;
    }
  }
  if (crossed <= 0.002 * total) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "the surface crosses itself, so its solid is not clear; unite "
                 "the overlapping parts in the program that made it");
}

/* The integrals of 1, x and x x^T, with x measured from an origin near the body. */
typedef struct {
  double origin[3], volume, first[3], second[3][3];
} moments;

/* The cell's coordinates are measured from the origin. */
static void integrate(moments *m, const lh_cell *cell, double sign) {
  lh_rule rule;
  lh_element_rule(cell->type, LH_MASS_RULE, &rule);
  for (int q = 0; q < rule.count; q++) {
    lh_basis basis;
    double x[3];
    lh_element_basis(cell->type, rule.xi[q], &basis);
    lh_cell_position(cell, &basis, x);
    double weight = sign * rule.weight[q] * fabs(lh_cell_jacobian(cell, &basis));
    m->volume += weight;
    for (int i = 0; i < 3; i++) {
      m->first[i] += weight * x[i];
      for (int j = 0; j < 3; j++) m->second[i][j] += weight * (x[i] * x[j]);
    }
  }
}

static void integrate_cells(moments *m, const lh_mesh *mesh) {
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_element *element = lh_mesh_element(mesh, c);
    if (element->dimension != mesh->dimension) continue;
    lh_cell cell;
    lh_mesh_cell(mesh, c, &cell);
    for (int a = 0; a < element->nodes; a++)
      for (int k = 0; k < 3; k++) cell.x[a][k] -= m->origin[k];
    integrate(m, &cell, 1);
  }
}

/* The solid is the sum of the simplices that join its facets to the origin, with their signs. */
static void integrate_facets(moments *m, const lh_solid_body *body) {
  int dimension = body->hull.dimension;
  lh_cell cell = {.type = dimension == 2 ? LH_TRI3 : LH_TET4, .space = dimension};
  for (size_t f = 0; f < body->inward.count; f++) {
    for (int a = 0; a < dimension; a++) {
      lh_vec3 x = lh_sub3(lh_hull_corner(&body->hull, f, a), lh_load3(m->origin, 3));
      lh_copy(cell.x[a], &x, sizeof x);
    }
    double facing = lh_inner3(body->inward.at[f], lh_load3(cell.x[0], 3));
    integrate(m, &cell, (facing < 0) - (facing > 0));
  }
}

static void set_inertia(lh_solid_body *body, const moments *m) {
  body->volume = m->volume;
  body->centre = lh_along3(lh_load3(m->origin, 3), 1 / m->volume, lh_load3(m->first, 3));
  double trace = 0;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++)
      body->inertia[i][j] = m->first[i] * m->first[j] / m->volume - m->second[i][j];
    trace -= body->inertia[i][i];
  }
  for (int i = 0; i < 3; i++) body->inertia[i][i] += trace;
}

lh_status lh_solid_body_build(lh_solid_body *body, const lh_mesh *mesh, lh_error *err) {
  const lh_hull *hull = &body->hull;
  LH_TRY(lh_hull_build(&body->hull, mesh, err));
  LH_TRY(LH_RESIZE(body->inward, lh_hull_facets(hull), err));
#pragma omp parallel for schedule(static)
  for (size_t i = 0; i < body->inward.count; i++) {
    int f = hull->tree.order.at[i]; /* neighbours search the same branches */
    body->inward.at[f] = inward_area(hull, f, 0.3331, 0.3337); /* off any line of symmetry */
  }
  LH_TRY(check_uncrossed(body, err));
  moments m = {0};
  for (int k = 0; k < 3; k++) m.origin[k] = (hull->bounds.min[k] + hull->bounds.max[k]) / 2;
  if (lh_mesh_top_dimension(mesh, NULL) == mesh->dimension)
    integrate_cells(&m, mesh);
  else
    integrate_facets(&m, body);
  if (!(m.volume > 1e-9 * pow(diagonal(&hull->bounds), mesh->dimension)))
    return lh_fail(err, LH_BAD_INPUT, "the mesh encloses nothing");
  set_inertia(body, &m);
  return LH_OK;
}

void lh_solid_body_release(lh_solid_body *body) {
  lh_hull_release(&body->hull);
  free(body->inward.at);
}

/* Where a line up the last axis enters a ball (1), leaves one (-1), or crosses the surface (0). */
typedef struct {
  double height;
  int change;
} event;

typedef struct {
  const lh_solid_body *body;
  const lh_balls *balls;
  lh_box_tree tree;
  lh_doubles crossings;
  LH_LIST(event) events;
} survey;

static int compare_events(const void *first, const void *second) {
  const event *a = first, *b = second;
  return (a->height > b->height) - (a->height < b->height);
}

/* Adds the stretch of the line inside a ball, joined to the last stretch if they overlap. */
static lh_status add_chord(survey *s, double low, double high, lh_error *err) {
  if (s->events.count >= 2) {
    event *last = s->events.at + s->events.count - 2;
    if (low <= last[1].height && high >= last[0].height) {
      last[0].height = lh_min(last[0].height, low);
      last[1].height = lh_max(last[1].height, high);
      return LH_OK;
    }
  }
  LH_TRY(LH_PUSH(s->events, ((event){low, 1}), err));
  return LH_PUSH(s->events, ((event){high, -1}), err);
}

/* The last coordinate of `place` is 0. */
static lh_status find_events(survey *s, lh_vec3 place, lh_error *err) {
  int up = s->body->hull.dimension - 1;
  lh_box line = lh_ball_box(place, 0);
  line.min[up] = -INFINITY, line.max[up] = INFINITY;
  lh_search search = lh_search_in(&s->tree, line);
  s->events.count = 0;
  for (int i; (i = lh_search_next(&search)) >= 0;) {
    lh_ball ball = s->balls->at[i];
    double level = up == 2 ? ball.centre.z : ball.centre.y;
    double square =
        ball.radius * ball.radius + level * level - lh_square3(lh_sub3(place, ball.centre));
    if (square > 0) LH_TRY(add_chord(s, level - sqrt(square), level + sqrt(square), err));
  }
  lh_vec3 at = lh_add3(s->body->centre, place);
  const double x[] = {at.x, at.y, at.z};
  LH_TRY(lh_hull_crossings(&s->body->hull, x, &s->crossings, err));
  for (size_t i = 0; i < s->crossings.count; i++)
    LH_TRY(LH_PUSH(s->events, ((event){s->crossings.at[i] - x[up], 0}), err));
  if (s->events.count > 0) qsort(s->events.at, s->events.count, sizeof(event), compare_events);
  return LH_OK;
}

static void add_lengths(const survey *s, double weight, lh_mismatch *sum) {
  int in_balls = 0, in_body = 0;
  for (size_t i = 0; i + 1 < s->events.count; i++) {
    const event *here = &s->events.at[i];
    in_balls += here->change;
    in_body ^= here->change == 0;
    if (in_body && in_balls <= 0) sum->missing += weight * (here[1].height - here->height);
    if (!in_body && in_balls > 0) sum->excess += weight * (here[1].height - here->height);
  }
}

static lh_status measure(survey *s, size_t lines, lh_mismatch *mismatch, lh_error *err) {
  const lh_solid_body *body = s->body;
  LH_TRY(lh_box_balls(&s->tree, s->balls, 1, err));
  LH_TRY(lh_box_tree_build(&s->tree, err));
  int across = body->hull.dimension == 2 ? 1 : 2;
  const double centre[] = {body->centre.x, body->centre.y};
  double min[2], width[2], share = 1 / (double)lines / body->volume;
  for (int k = 0; k < across; k++) {
    const lh_box *balls = &s->tree.branches.at[0].box, *solid = &body->hull.bounds;
    min[k] = fmin(balls->min[k], solid->min[k] - centre[k]);
    width[k] = fmax(balls->max[k], solid->max[k] - centre[k]) - min[k];
    share *= width[k];
  }
  *mismatch = (lh_mismatch){0, 0};
  for (size_t i = 0; i < lines; i++) { /* a golden lattice */
    lh_vec3 place = {min[0] + width[0] * ((double)i + 0.5) / (double)lines, 0, 0};
    if (across == 2) place.y = min[1] + width[1] * lh_spread(1, i, 0);
    LH_TRY(find_events(s, place, err));
    add_lengths(s, share, mismatch);
  }
  return LH_OK;
}

lh_status lh_solid_body_mismatch(const lh_solid_body *body, const lh_balls *balls, size_t lines,
                                 lh_mismatch *mismatch, lh_error *err) {
  survey s = {.body = body, .balls = balls};
  lh_status status = measure(&s, lines, mismatch, err);
  lh_box_tree_release(&s.tree);
  LH_FREE(s.crossings.at, s.events.at);
  return status;
}
