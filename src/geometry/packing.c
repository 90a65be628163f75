/* Descent, with momentum, on the squares of the overlaps. */
#include "geometry/packing.h"

#include "base/random.h"

#include <stdlib.h>

/* Balls push until this part of the smaller diameter lies between them, so that true overlaps end
 * after finitely many steps. */
static const double MARGIN = 0.015;
static const double SKIN = 0.25; /* pairs are listed as if their radii were larger by this part */
static const double STIFFNESS = 0.6, MOMENTUM = 0.88;
static const double LONGEST_STEP = 0.5; /* in radii; no centre can pass through a wall */

void lh_packing_release(lh_packing *packing) {
  lh_box_tree_release(&packing->tree);
  LH_FREE(packing->balls.at, packing->motions.at, packing->pairs.at, packing->pushes.at);
}

static double deepest_overlap(const lh_packing *p, lh_ball ball) {
  double deepest = 0;
  lh_search search = lh_search_in(&p->tree, lh_ball_box(ball.centre, ball.radius));
  for (int i; (i = lh_search_next(&search)) >= 0;)
    deepest = lh_max(deepest, ball.radius - lh_ball_distance(p->balls.at[i], ball.centre));
  return deepest;
}

/* Moves ball i to the best of so many random places, and tells whether there was any. */
static bool throw_ball(lh_packing *p, size_t i, int choices, int attempts) {
  lh_ball ball = p->balls.at[i], best = ball;
  double least = INFINITY;
  for (int found = 0; attempts-- > 0 && found < choices && least > 4 * ball.radius / choices;) {
    if (lh_room_throw(p->room, &ball, &p->random) < 0) continue;
    double overlap = deepest_overlap(p, ball);
    if (overlap < least) least = overlap, best = ball;
    found++;
  }
  p->balls.at[i] = best;
  p->motions.at[i] = (lh_ball_motion){.rank = p->motions.at[i].rank};
  return isfinite(least);
}

lh_status lh_packing_add(lh_packing *packing, double radius, int rank, lh_error *err) {
  enum { CHOICES = 10, ATTEMPTS = 50, FIRST_ATTEMPTS = 50000 };
  size_t i = packing->balls.count;
  if (i == 0) packing->tree.branches.count = 0;
  /* Failing all else, it can go where a larger one went. */
  lh_ball ball = {i > 0 ? packing->balls.at[i - 1].centre : (lh_vec3){0, 0, 0}, radius};
  LH_TRY(LH_PUSH(packing->balls, ball, err));
  LH_TRY(LH_PUSH(packing->motions, (lh_ball_motion){.rank = rank}, err));
  if (throw_ball(packing, i, CHOICES, i > 0 ? ATTEMPTS : FIRST_ATTEMPTS) || i > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "none fitted: the shape has no free place for a radius of %g m",
                 radius);
}

/* Puts the balls in the order of a new tree, so that neighbours are near in memory. */
static lh_status sort_in_space(lh_packing *p, lh_error *err) {
  size_t count = p->balls.count;
  LH_TRY(lh_box_balls(&p->tree, &p->balls, 1, err));
  LH_TRY(lh_box_tree_build(&p->tree, err));
  int *from = p->tree.order.at;
  for (size_t start = 0; start < count; start++) { /* follows each cycle of the permutation */
    lh_ball ball = p->balls.at[start];
    lh_ball_motion motion = p->motions.at[start];
    size_t i = start;
    for (size_t next; (next = (size_t)from[i]) != start; i = next) {
      p->balls.at[i] = p->balls.at[next], p->motions.at[i] = p->motions.at[next];
      from[i] = (int)i;
    }
    p->balls.at[i] = ball, p->motions.at[i] = motion;
    from[i] = (int)i;
  }
  return LH_OK;
}

static lh_status pair_up(lh_packing *p, const lh_branch *one, const lh_branch *other,
                         lh_error *err) {
  LH_TRY(LH_RESERVE(p->pairs, p->pairs.count + (size_t)(one->count * other->count), err));
  for (int a = one->first; a < one->first + one->count; a++)
    for (int b = one == other ? a + 1 : other->first; b < other->first + other->count; b++) {
      const lh_ball *x = &p->balls.at[a], *y = &p->balls.at[b];
      double reach = (1 + SKIN) * (x->radius + y->radius);
      p->pairs.at[p->pairs.count] = (lh_ball_pair){a, b};
      p->pairs.count += lh_square3(lh_sub3(x->centre, y->centre)) < reach * reach;
    }
  return LH_OK;
}

/* Lists the pairs between two branches, or within one. */
static lh_status search_pairs(lh_packing *p, const lh_branch *one, const lh_branch *other,
                              lh_error *err) {
  enum { FEW = 8 }; /* no fewer than a leaf of the tree may hold */
  if (!lh_boxes_meet(&one->box, &other->box)) return LH_OK;
  if (one->count < other->count) return search_pairs(p, other, one, err);
  if (one->count <= FEW) return pair_up(p, one, other, err);
  const lh_branch *left = one + 1, *right = p->tree.branches.at + left->skip;
  if (one == other) LH_TRY(search_pairs(p, left, left, err));
  LH_TRY(search_pairs(p, left, one == other ? right : other, err));
  return search_pairs(p, right, one == other ? right : other, err);
}

static lh_status list_pairs(lh_packing *p, lh_error *err) {
  LH_TRY(lh_box_balls(&p->tree, &p->balls, 1 + SKIN, err));
  lh_box_tree_refit(&p->tree);
  for (size_t i = 0; i < p->balls.count; i++) p->motions.at[i].listed = p->balls.at[i].centre;
  p->pairs.count = 0;
  return search_pairs(p, p->tree.branches.at, p->tree.branches.at, err);
}

typedef struct {
  double strains, squares;
  size_t pushing, overlaps;
} tally;

static double wanted_distance(const lh_ball *a, const lh_ball *b) {
  return a->radius + b->radius + 2 * MARGIN * lh_min(a->radius, b->radius);
}

static void push_pair(const lh_ball *ball, lh_ball_pair pair, lh_vec3 *push, tally *sum) {
  const lh_ball *a = &ball[pair.a], *b = &ball[pair.b];
  lh_vec3 apart = lh_sub3(a->centre, b->centre);
  double distance = lh_length3(apart), lack = wanted_distance(a, b) - distance;
  double diameter = 2 * lh_min(a->radius, b->radius), strain = lack / diameter;
  if (distance == 0) apart.x = distance = diameter;
  /* A large ball has neighbours in proportion to its surface, and yields that much less. */
  double surface_a = a->radius * a->radius, surface_b = b->radius * b->radius;
  double weight = STIFFNESS * lack / (distance * (surface_a + surface_b));
  push[pair.a] = lh_along3(push[pair.a], weight * surface_b, apart);
  push[pair.b] = lh_along3(push[pair.b], -weight * surface_a, apart);
  sum->strains += strain, sum->squares += strain * strain;
  sum->overlaps += strain > 0.999 * MARGIN;
  sum->pushing++;
}

/* Sets the pushes, the overlaps and the strain, and gives the sum of the squared strains. */
static double push_apart(lh_packing *p) {
  enum { BATCH = 256 };
  const lh_ball *ball = p->balls.at;
  tally sum = {0};
  lh_fill(p->pushes.at, 0, p->balls.count * sizeof *p->pushes.at);
  for (size_t first = 0; first < p->pairs.count; first += BATCH) {
    lh_ball_pair near[BATCH] = {
        0}; /* gathered without a branch, which no processor could predict */
    size_t count = 0, end = first + BATCH < p->pairs.count ? first + BATCH : p->pairs.count;
    for (size_t k = first; k < end; k++) {
      const lh_ball *a = &ball[p->pairs.at[k].a], *b = &ball[p->pairs.at[k].b];
      double wanted = wanted_distance(a, b);
      near[count] = p->pairs.at[k];
      count += lh_square3(lh_sub3(a->centre, b->centre)) < wanted * wanted;
    }
    for (size_t k = 0; k < count; k++) push_pair(ball, near[k], p->pushes.at, &sum);
  }
  p->pushing = sum.pushing, p->overlaps = sum.overlaps;
  p->strain = sum.pushing ? sum.strains / (double)sum.pushing : 0;
  return sum.squares;
}

static void move_ball(const lh_room *room, lh_ball *ball, lh_ball_motion *motion, lh_vec3 push) {
  lh_vec3 step = lh_along3(push, MOMENTUM, motion->step);
  double length = lh_length3(step), longest = LONGEST_STEP * ball->radius;
  if (length > longest) step = lh_scale3(longest / length, step), length = longest;
  lh_ball moved = {lh_add3(ball->centre, step), ball->radius};
  double slack = motion->slack - length;
  if (slack < 0) slack = lh_room_settle(room, &moved);
  if (slack < 0) moved = *ball, slack = 0;
  motion->step = lh_sub3(moved.centre, ball->centre);
  motion->slack = slack;
  *ball = moved;
}

/* Gives the number of balls that may now touch one that they are not paired with. */
static size_t move_balls(lh_packing *p) {
  size_t strayed = 0;
  for (size_t i = 0; i < p->balls.count; i++) {
    lh_ball *ball = &p->balls.at[i];
    move_ball(p->room, ball, &p->motions.at[i], p->pushes.at[i]);
    double limit = SKIN * ball->radius;
    strayed += lh_square3(lh_sub3(ball->centre, p->motions.at[i].listed)) > limit * limit;
  }
  return strayed;
}

lh_status lh_packing_relax(lh_packing *packing, int most, lh_error *err) {
  enum { PATIENCE = 30 }; /* steps in which the overlaps must shrink */
  LH_TRY(sort_in_space(packing, err));
  LH_TRY(LH_RESIZE(packing->pushes, packing->balls.count, err));
  double before = INFINITY;
  bool is_stale = true, is_ending = false;
  for (int step = 1;; step++) {
    /* A few missed pairs do no harm on the way, but the verdict needs all of them. */
    if (is_stale || is_ending) LH_TRY(list_pairs(packing, err));
    double squares = push_apart(packing);
    bool has_jammed = step >= most || (step % PATIENCE == 0 && squares > 0.8 * before);
    if (is_ending && (packing->overlaps == 0 || step > most)) return LH_OK;
    if (has_jammed) most = step;
    if (step % PATIENCE == 0) before = squares;
    is_ending = has_jammed || packing->overlaps == 0;
    if (!is_ending) is_stale = move_balls(packing) > packing->balls.count / 10;
  }
}

/* The smaller ball of a pair, if more than `strain` of its diameter overlaps the other; else -1. */
static int squeezed(const lh_packing *p, size_t pair, double strain) {
  const lh_ball *ball = p->balls.at;
  int a = p->pairs.at[pair].a, b = p->pairs.at[pair].b;
  int smaller = ball[a].radius < ball[b].radius ? a : b;
  double overlap = ball[a].radius - lh_ball_distance(ball[b], ball[a].centre);
  return overlap > 2 * strain * ball[smaller].radius ? smaller : -1;
}

size_t lh_packing_rethrow(lh_packing *packing, double strain) {
  enum { CHOICES = 200, ATTEMPTS = 1000 };
  size_t thrown = 0;
  for (size_t k = 0; k < packing->pairs.count; k++) {
    int i = squeezed(packing, k, strain);
    if (i >= 0) thrown += throw_ball(packing, i, CHOICES, ATTEMPTS);
  }
  return thrown;
}

void lh_packing_vacate(lh_packing *packing, size_t count, double strain) {
  lh_ball *ball = packing->balls.at;
  lh_ball_motion *motion = packing->motions.at;
  for (size_t k = 0, next = 0; k < packing->pairs.count; k++) {
    int i = squeezed(packing, k, strain);
    size_t ranks =
        (size_t)fmax(motion[packing->pairs.at[k].a].rank, motion[packing->pairs.at[k].b].rank);
    if (i < 0 || ranks >= count) continue;
    while (next < packing->balls.count &&
           ((size_t)motion[next].rank < count || ball[next].radius < ball[i].radius))
      next++;
    if (next == packing->balls.count) return;
    ball[i].centre = ball[next++].centre;
    motion[i] = (lh_ball_motion){.rank = motion[i].rank};
  }
}

void lh_packing_keep(lh_packing *packing, size_t count) {
  size_t kept = 0;
  for (size_t i = 0; i < packing->balls.count; i++) {
    if ((size_t)packing->motions.at[i].rank >= count) continue;
    packing->balls.at[kept] = packing->balls.at[i];
    packing->motions.at[kept++] = packing->motions.at[i];
  }
  packing->balls.count = packing->motions.count = kept;
}
