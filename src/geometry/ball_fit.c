#include "geometry/ball_fit.h"

#include "base/random.h"

#include <stdlib.h>

enum { PATCH = 32 }; /* samples */

void lh_ball_fit_release(lh_ball_fit *fit) {
  LH_FREE(fit->balls.at, fit->samples.at, fit->patches.at, fit->scratch.at, fit->near.at);
}

/* The i-th of a sequence of points that covers a facet evenly. */
static lh_vec3 point_on(const lh_hull *hull, size_t facet, size_t i) {
  lh_vec3 a = lh_hull_corner(hull, facet, 0), ab = lh_sub3(lh_hull_corner(hull, facet, 1), a);
  if (hull->dimension == 2) return lh_along3(a, lh_spread(1, i, 0), ab);
  double u = lh_spread(2, i, 0), v = lh_spread(2, i, 1);
  if (u + v > 1) u = 1 - u, v = 1 - v;
  return lh_along3(lh_along3(a, u, ab), v, lh_sub3(lh_hull_corner(hull, facet, 2), a));
}

static lh_status scatter(lh_ball_fit *fit, size_t count, lh_error *err) {
  const lh_solid_body *body = fit->body;
  double area = 0, due = 0.5;
  for (size_t f = 0; f < body->inward.count; f++) area += lh_length3(body->inward.at[f]);
  fit->samples.count = 0;
  for (size_t i = 0; i < body->inward.count; i++) {
    int f = body->hull.tree.order.at[i]; /* so that small facets take turns with their neighbours */
    due += (double)count * lh_length3(body->inward.at[f]) / area;
    while ((double)fit->samples.count + 1 <= due) {
      lh_fit_sample sample = {
          .at = lh_sub3(point_on(&body->hull, f, fit->samples.count), body->centre),
          .inward = lh_unit3(body->inward.at[f])};
      LH_TRY(LH_PUSH(fit->samples, sample, err));
    }
  }
  return LH_OK;
}

static lh_status sort_in_space(lh_ball_fit *fit, lh_box_tree *tree, lh_error *err) {
  size_t count = fit->samples.count;
  LH_TRY(LH_RESIZE(tree->boxes, count, err));
  for (size_t i = 0; i < count; i++) tree->boxes.at[i] = lh_ball_box(fit->samples.at[i].at, 0);
  LH_TRY(lh_box_tree_build(tree, err));
  LH_TRY(LH_RESERVE(fit->samples, 2 * count, err));
  lh_fit_sample *sample = fit->samples.at;
  lh_copy(sample + count, sample, count * sizeof *sample);
  for (size_t i = 0; i < count; i++) sample[i] = sample[count + tree->order.at[i]];
  return LH_OK;
}

static lh_fit_sample *samples_of(const lh_ball_fit *fit, size_t patch) {
  return fit->samples.at + PATCH * patch;
}

lh_status lh_ball_fit_sample(lh_ball_fit *fit, size_t count, lh_error *err) {
  lh_box_tree tree = {0};
  LH_TRY(scatter(fit, (count / PATCH + 1) * PATCH, err));
  lh_status status = sort_in_space(fit, &tree, err);
  lh_box_tree_release(&tree);
  LH_TRY(status);
  if (fit->samples.count < PATCH) return lh_fail(err, LH_BAD_INPUT, "the mesh encloses nothing");
  LH_TRY(LH_RESIZE(fit->patches, fit->samples.count / PATCH, err));
  for (size_t p = 0; p < fit->patches.count; p++) {
    const lh_fit_sample *sample = samples_of(fit, p);
    lh_ball around = {{0, 0, 0}, 0};
    for (int i = 0; i < PATCH; i++)
      around.centre = lh_along3(around.centre, 1.0 / PATCH, sample[i].at);
    for (int i = 0; i < PATCH; i++)
      around.radius += lh_max(0, lh_ball_distance(around, sample[i].at));
    fit->patches.at[p].bounds = around;
  }
  return lh_ball_fit_assign(fit, err);
}

/* Lists the balls that may be one of the two nearest to a sample of the patch. */
static void find_near(lh_ball_fit *fit, lh_ball patch) {
  double *gap = fit->scratch.at, least = INFINITY, second = INFINITY;
  for (size_t b = 0; b < fit->balls.count; b++) {
    gap[b] = lh_ball_distance(fit->balls.at[b], patch.centre);
    second = lh_min(second, lh_max(least, gap[b]));
    least = lh_min(least, gap[b]);
  }
  fit->near.count = 0;
  for (size_t b = 0; b < fit->balls.count; b++)
    if (gap[b] <= second + 2 * patch.radius) fit->near.at[fit->near.count++] = (int)b;
}

static void offer(lh_fit_sample *sample, lh_ball ball, int index) {
  double gap = lh_ball_distance(ball, sample->at);
  if (gap >= sample->next_gap) return;
  if (gap < sample->gap) {
    sample->next_gap = sample->gap, sample->heir = sample->owner;
    sample->gap = gap, sample->owner = index;
  } else {
    sample->next_gap = gap, sample->heir = index;
  }
}

lh_status lh_ball_fit_assign(lh_ball_fit *fit, lh_error *err) {
  LH_TRY(LH_RESIZE(fit->scratch, fit->balls.count, err));
  LH_TRY(LH_RESERVE(fit->near, fit->balls.count, err));
  double squares = 0;
  for (size_t p = 0; p < fit->patches.count; p++) {
    lh_fit_patch *patch = &fit->patches.at[p];
    find_near(fit, patch->bounds);
    patch->worst = -INFINITY;
    for (lh_fit_sample *sample = samples_of(fit, p); sample < samples_of(fit, p + 1); sample++) {
      sample->gap = sample->next_gap = INFINITY;
      sample->owner = sample->heir = 0;
      for (size_t j = 0; j < fit->near.count; j++)
        offer(sample, fit->balls.at[fit->near.at[j]], fit->near.at[j]);
      patch->worst = lh_max(patch->worst, sample->gap);
      squares += sample->gap * sample->gap;
    }
  }
  fit->misfit = squares / (double)fit->samples.count;
  return LH_OK;
}

static lh_ball touching(const lh_fit_sample *sample, double radius) {
  return (lh_ball){lh_along3(sample->at, radius, sample->inward), radius};
}

/* The largest ball that touches the surface at a sample and holds no other more deeply than
 * `slack`. Without slack its centre is on the medial axis; with it, roughness is passed over. */
static lh_ball medial_ball(const lh_ball_fit *fit, const lh_fit_sample *from, double slack) {
  const lh_box *bounds = &fit->body->hull.bounds;
  double radius = lh_length3(lh_sub3(lh_load3(bounds->max, 3), lh_load3(bounds->min, 3))) / 2;
  for (size_t p = 0; p < fit->patches.count; p++) {
    lh_ball patch = fit->patches.at[p].bounds;
    if (lh_ball_distance(touching(from, radius), patch.centre) > patch.radius - slack) continue;
    for (const lh_fit_sample *to = samples_of(fit, p); to < samples_of(fit, p + 1); to++) {
      lh_vec3 chord = lh_sub3(to->at, from->at);
      double rise = lh_inner3(chord, from->inward) - slack;
      double span = lh_square3(chord) - slack * slack;
      if (span > 0 && span < 2 * rise * radius) radius = span / (2 * rise);
    }
  }
  for (int i = 0; i < 30 && !lh_solid_body_contains(fit->body, touching(from, radius).centre); i++)
    radius *= 0.7;
  return touching(from, radius);
}

static bool may_change(const lh_fit_patch *patch, lh_ball ball) {
  return lh_ball_distance(ball, patch->bounds.centre) - patch->bounds.radius < patch->worst;
}

static double gain_of(const lh_ball_fit *fit, lh_ball ball) {
  double gain = 0;
  for (size_t p = 0; p < fit->patches.count; p++) {
    if (!may_change(&fit->patches.at[p], ball)) continue;
    for (const lh_fit_sample *s = samples_of(fit, p); s < samples_of(fit, p + 1); s++) {
      double gap = lh_min(s->gap, lh_ball_distance(ball, s->at));
      gain += s->gap * s->gap - gap * gap;
    }
  }
  return gain;
}

/* The farthest out of a few samples drawn at random. */
static const lh_fit_sample *uncovered_sample(lh_ball_fit *fit) {
  const lh_fit_sample *worst = NULL;
  for (int i = 0; i < 12; i++) {
    const lh_fit_sample *drawn =
        &fit->samples.at[(size_t)(lh_random(&fit->random) * (double)fit->samples.count)];
    if (!worst || drawn->gap > worst->gap) worst = drawn;
  }
  return worst;
}

static lh_ball best_candidate(lh_ball_fit *fit) {
  enum { CANDIDATES = 12 };
  lh_ball best = {{0, 0, 0}, 0};
  double most = -INFINITY;
  for (int i = 0; i < CANDIDATES; i++) {
    double slack = 2 * lh_random(&fit->random) * sqrt(fit->misfit);
    lh_ball candidate = medial_ball(fit, uncovered_sample(fit), slack);
    double gain = gain_of(fit, candidate);
    if (i == 0 || gain > most) most = gain, best = candidate;
  }
  return best;
}

lh_status lh_ball_fit_add(lh_ball_fit *fit, size_t count, lh_error *err) {
  for (size_t added = 0; added < count; added++) {
    lh_ball ball = best_candidate(fit);
    for (size_t p = 0; p < fit->patches.count; p++)
      if (may_change(&fit->patches.at[p], ball))
        for (int i = 0; i < PATCH; i++) offer(samples_of(fit, p) + i, ball, (int)fit->balls.count);
    LH_TRY(LH_PUSH(fit->balls, ball, err));
  }
  return lh_ball_fit_assign(fit, err);
}

lh_status lh_ball_fit_remove(lh_ball_fit *fit, size_t count, lh_error *err) {
  LH_TRY(LH_FILL(fit->scratch, fit->balls.count, 0, err));
  double *loss = fit->scratch.at;
  const lh_fit_sample *end = fit->samples.at + fit->samples.count;
  for (const lh_fit_sample *s = fit->samples.at; s < end; s++)
    loss[s->owner] += s->next_gap * s->next_gap - s->gap * s->gap;
  for (size_t removed = 0; removed < count; removed++) {
    size_t least = 0;
    for (size_t b = 1; b < fit->balls.count; b++)
      if (loss[b] < loss[least]) least = b;
    loss[least] = INFINITY;
    /* Of two balls that stand in for each other, one must stay. */
    for (const lh_fit_sample *s = fit->samples.at; s < end; s++)
      if ((size_t)s->owner == least) loss[s->heir] += fit->misfit + s->next_gap * s->next_gap;
  }
  size_t kept = 0;
  for (size_t b = 0; b < fit->balls.count; b++)
    if (isfinite(loss[b])) fit->balls.at[kept++] = fit->balls.at[b];
  fit->balls.count = kept;
  return lh_ball_fit_assign(fit, err);
}

/* The normal equations for a ball's shift and growth; the last column is the right-hand side. */
typedef struct {
  double at[4][5];
} equations;

static void add_sample(equations *e, const lh_fit_sample *sample, lh_ball ball) {
  lh_vec3 out = lh_unit3(lh_sub3(sample->at, ball.centre));
  const double row[] = {out.x, out.y, out.z, 1, sample->gap};
  for (int i = 0; i < 4; i++)
    for (int j = 0; j < 5; j++) e->at[i][j] += row[i] * row[j];
}

/* A Gauss-Newton step, damped because a nearly flat patch says little about the radius. */
static lh_ball improved(const lh_solid_body *body, lh_ball ball, equations e) {
  double samples = e.at[3][3], mean_gap = e.at[3][4] / samples, step[4];
  for (int i = 0; i < 4; i++) e.at[i][i] += 0.004 * samples + 0.05;
  for (int pivot = 0; pivot < 4; pivot++)
    for (int i = 0; i < 4; i++) {
      double factor = i == pivot ? 0 : e.at[i][pivot] / e.at[pivot][pivot];
      for (int j = pivot; j < 5; j++) e.at[i][j] -= factor * e.at[pivot][j];
    }
  for (int i = 0; i < 4; i++) step[i] = e.at[i][4] / e.at[i][i];
  double largest = lh_max(lh_length3(lh_load3(step, 3)), fabs(step[3])), limit = 0.3 * ball.radius;
  double part = largest > limit ? limit / largest : 1;
  lh_ball moved = {lh_along3(ball.centre, part, lh_load3(step, 3)), ball.radius + part * step[3]};
  if (lh_solid_body_contains(body, moved.centre)) return moved;
  return (lh_ball){ball.centre, ball.radius + lh_clamp(mean_gap, -limit, limit)};
}

lh_status lh_ball_fit_adjust(lh_ball_fit *fit, int passes, lh_error *err) {
  for (int pass = 0; pass < passes; pass++) {
    LH_TRY(LH_FILL(fit->scratch, fit->balls.count * sizeof(equations) / sizeof(double), 0, err));
    equations *system = (equations *)fit->scratch.at;
    for (size_t i = 0; i < fit->samples.count; i++) {
      const lh_fit_sample *sample = &fit->samples.at[i];
      add_sample(&system[sample->owner], sample, fit->balls.at[sample->owner]);
    }
    for (size_t b = 0; b < fit->balls.count; b++)
      if (system[b].at[3][3] > 0)
        fit->balls.at[b] = improved(fit->body, fit->balls.at[b], system[b]);
    LH_TRY(lh_ball_fit_assign(fit, err));
  }
  return LH_OK;
}
