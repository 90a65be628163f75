/* Corotational Euler-Bernoulli beams. A cell is seen from the frame halfway between those of its
 * ends. There its ends are turned by -a and a, and its chord is length (x + g): six small numbers,
 * whatever the rotation of the whole. A beam in 2D is one in 3D that stays in its plane. */
#include "fem/beam_section.h"

#include "base/memory.h"

/* In the cell's own axes, as turned to the middle frame. */
typedef struct {
  lh_matrix3 axes; /* of the middle frame, as rows */
  lh_vec3 a, g, chord;
  double length;
  /* With t = |a|: (t / sin t - 1) / t^2 and tan(t / 2) / t, and their derivatives by t^2 / 2. */
  double eta, tau, eta_slope, tau_slope;
} pose;

/* A motion of the nodes, or the forces that work on one. */
typedef struct {
  lh_vec3 apart;      /* of the second node from the first */
  lh_vec3 mean, half; /* the ends turn by mean - half and mean + half */
} motion;

/* A change of the pose, or the forces that work on one. */
typedef struct {
  lh_vec3 a, g;
} change;

static bool fits(lh_cell_type type, int space) {
  (void)space;
  return type == LH_LINE2;
}

static int geometry_size(lh_cell_type type) {
  (void)type;
  return sizeof(lh_beam_cell) / sizeof(double);
}

/* St Venant's series for a rectangle, over its area. */
static double torsion_constant(double width, double height) {
  double thin = fmin(width, height), ratio = thin / fmax(width, height), sum = 0;
  for (int n = 99; n > 0; n -= 2) sum += tanh(n * M_PI / (2 * ratio)) / (1.0 * n * n * n * n * n);
  return thin * thin / 3 * (1 - 192 / pow(M_PI, 5) * ratio * sum);
}

static lh_status prepare(const lh_member *member, double *geometry, lh_error *err) {
  const lh_section *section = member->section;
  lh_vec3 chord = lh_member_difference(member->shape->x, 1, 0, member->shape->space);
  lh_vec3 x = lh_unit3(chord), up = lh_unit3(lh_load3(section->up, 3));
  if (member->shape->space == 2)
    up = (lh_vec3){-x.y, x.x, 0};
  else if (lh_square3(up) == 0)
    up = hypot(x.x, x.y) > 1e-3 ? (lh_vec3){0, 0, 1} : (lh_vec3){1, 0, 0};
  if (lh_length3(lh_cross3(up, x)) < 1e-6)
    return lh_fail(err, LH_BAD_INPUT,
                   "it runs along the section's `up`, which must point across it");
  lh_vec3 y = lh_unit3(lh_cross3(up, x)), z = lh_cross3(x, y);
  *(lh_beam_cell *)geometry =
      (lh_beam_cell){.axes = {{{x.x, x.y, x.z}, {y.x, y.y, y.z}, {z.x, z.y, z.z}}},
                     .length = lh_length3(chord),
                     .young = lh_member_young(member->law),
                     .gyration = {section->height / sqrt(12), section->width / sqrt(12)},
                     .torsion = torsion_constant(section->width, section->height)};
  return LH_OK;
}

/* Euler and Bernoulli's beam has no inertia against bending, but an explicit step needs some. It is
 * the section's own in long cells, and vanishes as they shorten. */
static lh_matrix3 rotary_inertia(const lh_section *section, const double *geometry) {
  const lh_beam_cell *cell = (const lh_beam_cell *)geometry;
  double about_y = cell->gyration[0] * cell->gyration[0], most = cell->length * cell->length / 48;
  double about_z = cell->gyration[1] * cell->gyration[1];
  lh_matrix3 own = {
      {{about_y + about_z, 0, 0}, {0, fmin(about_y, most), 0}, {0, 0, fmin(about_z, most)}}};
  own = lh_matrix3_scale(own, lh_section_extent(section) * cell->length / 2);
  return lh_matrix3_product(lh_matrix3_transpose(cell->axes), lh_matrix3_product(own, cell->axes));
}

typedef struct {
  double w;
  lh_vec3 v;
} quaternion;

/* From the greatest of its four parts (Shepperd 1978). */
static quaternion quaternion_of(lh_matrix3 r) {
  double trace = lh_matrix3_trace(r), q[4];
  int i = r.at[1][1] > r.at[0][0];
  if (r.at[2][2] > r.at[i][i]) i = 2;
  if (trace >= r.at[i][i]) {
    q[3] = 1 + trace;
    for (int k = 0; k < 3; k++)
      q[k] = r.at[(k + 2) % 3][(k + 1) % 3] - r.at[(k + 1) % 3][(k + 2) % 3];
  } else {
    for (int k = 0; k < 3; k++) q[k] = r.at[i][k] + r.at[k][i];
    q[i] += 1 - trace;
    q[3] = r.at[(i + 2) % 3][(i + 1) % 3] - r.at[(i + 1) % 3][(i + 2) % 3];
  }
  double scale = 1 / sqrt(q[3] * q[3] + lh_square3(lh_load3(q, 3)));
  return (quaternion){scale * q[3], lh_scale3(scale, lh_load3(q, 3))};
}

/* How far the rotation moves a point; with all its digits when the rotation is small. */
static lh_vec3 moved_by(quaternion q, lh_vec3 point) {
  lh_vec3 twice = lh_scale3(2, lh_cross3(q.v, point));
  return lh_along3(lh_cross3(q.v, twice), q.w, twice);
}

static void find_coefficients(pose *p) {
  double s = lh_square3(p->a);
  if (s < 1e-3) {
    p->eta = 1.0 / 6 + s * (7.0 / 360 + s * (31.0 / 15120 + s * 127.0 / 604800));
    p->tau = 0.5 + s * (1.0 / 24 + s * (1.0 / 240 + s * 17.0 / 40320));
    p->eta_slope = 7.0 / 180 + s * (31.0 / 3780 + s * 127.0 / 100800);
    p->tau_slope = 1.0 / 12 + s * (1.0 / 60 + s * 17.0 / 6720);
    return;
  }
  double t = sqrt(s), sine = sin(t), cosine = cos(t);
  p->eta = (t / sine - 1) / s;
  p->tau = sine / (1 + cosine) / t;
  p->eta_slope = ((sine - t * cosine) / (t * sine * sine) - 2 * p->eta) / s;
  p->tau_slope = (1 / (1 + cosine) - p->tau) / s;
}

static void find_pose(const lh_member *member, pose *p) {
  const lh_beam_cell *cell = (const lh_beam_cell *)member->geometry;
  quaternion first = quaternion_of(member->rotation[0]), last = quaternion_of(member->rotation[1]);
  if (first.w * last.w + lh_inner3(first.v, last.v) < 0)
    last = (quaternion){-last.w, lh_scale3(-1, last.v)};
  quaternion middle = {first.w + last.w, lh_add3(first.v, last.v)};
  double size = sqrt(middle.w * middle.w + lh_square3(middle.v));
  middle = (quaternion){middle.w / size, lh_scale3(1 / size, middle.v)};
  quaternion back = {middle.w, lh_scale3(-1, middle.v)};

  lh_vec3 half = lh_add3(lh_along3(lh_scale3(back.w, last.v), last.w, back.v),
                         lh_cross3(back.v, last.v)); /* of the quaternion from middle to last */
  double sine = lh_length3(half);
  p->a = lh_matrix3_times(cell->axes, lh_scale3(sine > 0 ? 2 * asin(sine) / sine : 2, half));
  p->length = cell->length;
  lh_vec3 apart = lh_scale3(1 / cell->length,
                            lh_member_difference(member->displacement, 1, 0, member->shape->space));
  lh_vec3 chord = lh_add3(lh_load3(cell->axes.at[0], 3), apart);
  p->g = lh_matrix3_times(cell->axes, lh_add3(apart, moved_by(back, chord)));
  p->chord = lh_add3(p->g, (lh_vec3){1, 0, 0});
  for (int k = 0; k < 3; k++) {
    lh_vec3 axis = lh_load3(cell->axes.at[k], 3);
    axis = lh_add3(axis, moved_by(middle, axis));
    lh_copy(p->axes.at[k], &axis, sizeof axis);
  }
  find_coefficients(p);
}

/* Takes half the difference of the ends' turns to the change of a. It is symmetric. */
static lh_vec3 unwind(const pose *p, lh_vec3 v) {
  return lh_along3(v, -p->eta, lh_cross3(p->a, lh_cross3(p->a, v)));
}

/* The changes of unwind(v), and of tau a x v, when a changes by da. */
static lh_vec3 unwind_change(const pose *p, lh_vec3 da, lh_vec3 v) {
  lh_vec3 across = lh_cross3(p->a, v);
  lh_vec3 sum = lh_add3(lh_cross3(da, across), lh_cross3(p->a, lh_cross3(da, v)));
  return lh_along3(lh_scale3(-p->eta, sum), -p->eta_slope * lh_inner3(p->a, da),
                   lh_cross3(p->a, across));
}

static lh_vec3 lean_change(const pose *p, lh_vec3 da, lh_vec3 v) {
  return lh_cross3(lh_along3(lh_scale3(p->tau, da), p->tau_slope * lh_inner3(p->a, da), p->a), v);
}

/* How the middle frame turns. */
static lh_vec3 spin_of(const pose *p, motion m) {
  return lh_along3(m.mean, -p->tau, lh_cross3(p->a, m.half));
}

static change change_of(const pose *p, motion m) {
  return (change){unwind(p, m.half),
                  lh_along3(lh_cross3(p->chord, spin_of(p, m)), 1 / p->length, m.apart)};
}

/* The transpose of change_of. */
static motion forces_of(const pose *p, change f) {
  lh_vec3 moment = lh_cross3(f.g, p->chord);
  return (motion){lh_scale3(1 / p->length, f.g), moment,
                  lh_along3(unwind(p, f.a), p->tau, lh_cross3(p->a, moment))};
}

/* m + s w x m: the first-order effect of a turn. */
static motion add_turned(motion to, lh_vec3 w, motion m) {
  return (motion){lh_add3(to.apart, lh_cross3(w, m.apart)), lh_add3(to.mean, lh_cross3(w, m.mean)),
                  lh_add3(to.half, lh_cross3(w, m.half))};
}

/* The modes of a rod with a cubic deflection, to second order in a and g. The squares are the
 * shortening of a bent chord, which gives Euler's loads; the rest let a beam buckle sideways. */
enum { AX, AY, AZ, GX, GY, GZ };
static const struct {
  int from;
  double factor;
} LINEAR[LH_BEAM_MODES] = {{GX, 1}, {AX, 1}, {AY, 1}, {AZ, 1}, {GZ, 1}, {GY, -1}};
static const struct {
  int mode, first, second;
  double factor;
} PRODUCTS[] = {{LH_STRETCH, AY, AY, 1.0 / 6}, {LH_STRETCH, AZ, AZ, 1.0 / 6},
                {LH_STRETCH, GY, GY, 0.6},     {LH_STRETCH, GZ, GZ, 0.6},
                {LH_TWIST, AY, GY, 1},         {LH_TWIST, AZ, GZ, 1},
                {LH_BEND_Y, AX, GY, -1},       {LH_BEND_Z, AX, GZ, -1},
                {LH_WAVE_Y, AX, AZ, -1.0 / 6}, {LH_WAVE_Z, AX, AY, 1.0 / 6}};
enum { TERMS = sizeof PRODUCTS / sizeof *PRODUCTS };

typedef union {
  change change;
  double at[6];
} numbers;

/* Adds the change of the modes along d at `at`: `linear` times that at rest, and the remainder. */
static void add_modes(double linear, change at, change d, double *mode) {
  numbers x = {at}, dx = {d};
  for (int i = 0; i < LH_BEAM_MODES; i++)
    mode[i] += linear * LINEAR[i].factor * dx.at[LINEAR[i].from];
  for (int n = 0; n < TERMS; n++) {
    int i = PRODUCTS[n].first, j = PRODUCTS[n].second;
    mode[PRODUCTS[n].mode] += PRODUCTS[n].factor * (x.at[i] * dx.at[j] + x.at[j] * dx.at[i]);
  }
}

/* Adds the transpose of the same, acting on the forces of the modes. */
static change add_forces(change to, double linear, change at, const double *force) {
  numbers x = {at}, sum = {to};
  for (int i = 0; i < LH_BEAM_MODES; i++)
    sum.at[LINEAR[i].from] += linear * LINEAR[i].factor * force[i];
  for (int n = 0; n < TERMS; n++) {
    double f = PRODUCTS[n].factor * force[PRODUCTS[n].mode];
    sum.at[PRODUCTS[n].first] += f * x.at[PRODUCTS[n].second];
    sum.at[PRODUCTS[n].second] += f * x.at[PRODUCTS[n].first];
  }
  return sum.change;
}

/* From a row for each block of unknowns. */
static motion read_motion(const pose *p, int space, const double (*rows)[3]) {
  lh_vec3 turn[2];
  for (int end = 0; end < 2; end++)
    turn[end] = space == 2 ? (lh_vec3){0, 0, rows[2 + end][0]} : lh_load3(rows[2 + end], 3);
  return (motion){lh_matrix3_times(p->axes, lh_member_difference(rows, 1, 0, space)),
                  lh_matrix3_times(p->axes, lh_scale3(0.5, lh_add3(turn[1], turn[0]))),
                  lh_matrix3_times(p->axes, lh_scale3(0.5, lh_sub3(turn[1], turn[0])))};
}

/* To every `stride`-th number. */
static void write_forces(const pose *p, int space, motion f, double *out, int stride) {
  lh_matrix3 back = lh_matrix3_transpose(p->axes);
  lh_vec3 pull = lh_matrix3_times(back, f.apart);
  const lh_vec3 block[] = {lh_scale3(-1, pull), pull,
                           lh_matrix3_times(back, lh_scale3(0.5, lh_sub3(f.mean, f.half))),
                           lh_matrix3_times(back, lh_scale3(0.5, lh_add3(f.mean, f.half)))};
  for (int b = 0; b < 4; b++, out += space * stride) {
    bool about_z = space == 2 && b >= 2;
    out[0] = about_z ? block[b].z : block[b].x;
    out[stride] = about_z ? 0 : block[b].y;
    if (space == 3) out[2 * stride] = block[b].z;
  }
}

typedef struct {
  pose pose;
  change shape, rate, force; /* the pose's a and g, their rates, and what works on them */
  motion velocity, nodal;
  double viscosity[LH_BEAM_MODES];
  lh_beam_resistance resistance;
} state;

/* The change of the modes' rates when the nodes move by m, and so the pose by d. */
static void add_rate_change(const lh_member *member, const state *s, motion m, change d,
                            double *rate) {
  const pose *p = &s->pose;
  change faster = change_of(p, add_turned((motion){0}, lh_scale3(-1, spin_of(p, m)), s->velocity));
  faster.a = lh_add3(faster.a, unwind_change(p, d.a, s->velocity.half));
  faster.g = lh_add3(faster.g, lh_sub3(lh_cross3(d.g, spin_of(p, s->velocity)),
                                       lh_cross3(p->chord, lean_change(p, d.a, s->velocity.half))));
  add_modes(1, s->shape,
            (change){lh_along3(faster.a, member->rate_factor, d.a),
                     lh_along3(faster.g, member->rate_factor, d.g)},
            rate);
  add_modes(0, d, s->rate, rate);
}

/* The change of the nodal forces when the nodes move by m. */
static motion differentiate(const lh_member *member, const state *s, motion m) {
  const pose *p = &s->pose;
  change d = change_of(p, m);
  double mode[LH_BEAM_MODES] = {0}, rate[LH_BEAM_MODES] = {0}, force[LH_BEAM_MODES];
  add_modes(1, s->shape, d, mode);
  if (member->damping > 0) add_rate_change(member, s, m, d, rate);
  for (int i = 0; i < LH_BEAM_MODES; i++) {
    force[i] = s->viscosity[i] * rate[i];
    for (int j = 0; j < LH_BEAM_MODES; j++) force[i] += s->resistance.tangent[i][j] * mode[j];
  }
  change df = add_forces(add_forces((change){0}, 1, s->shape, force), 0, d, s->resistance.force);
  motion out = forces_of(p, df);
  lh_vec3 lever = lh_cross3(s->force.g, d.g);
  out.mean = lh_add3(out.mean, lever);
  out.half =
      lh_add3(lh_along3(out.half, p->tau, lh_cross3(p->a, lever)),
              lh_add3(unwind_change(p, d.a, s->force.a), lean_change(p, d.a, s->nodal.mean)));
  return add_turned(out, spin_of(p, m), s->nodal);
}

static void write_tangent(const lh_member *member, state *s, double *tangent) {
  int space = member->shape->space, unknowns = 4 * space;
  if (member->law->history > 0) {
    double elastic[LH_BEAM_MODES], young = ((const lh_beam_cell *)member->geometry)->young;
    lh_beam_stiffness(member, elastic);
    if (member->stiffest) lh_fill(s->resistance.tangent, 0, sizeof s->resistance.tangent);
    for (int i = 0; i < LH_BEAM_MODES; i++)
      s->resistance.tangent[i][i] +=
          (member->stiffest ? 1 : member->steadying / young) * elastic[i];
  }
  for (int j = 0; j < unknowns; j++) {
    double unit[4][3] = {{0}};
    unit[j / space][j % space] = 1;
    motion m = read_motion(&s->pose, space, (const double(*)[3])unit);
    write_forces(&s->pose, space, differentiate(member, s, m), tangent + j, unknowns);
  }
}

static void add_damping(const lh_member *member, state *s) {
  double rate[LH_BEAM_MODES] = {0};
  s->velocity = read_motion(&s->pose, member->shape->space, member->velocity);
  s->rate = change_of(&s->pose, s->velocity);
  add_modes(1, s->shape, s->rate, rate);
  lh_beam_stiffness(member, s->viscosity);
  for (int i = 0; i < LH_BEAM_MODES; i++) {
    s->viscosity[i] *= member->damping;
    s->resistance.force[i] += s->viscosity[i] * rate[i];
  }
}

static void write_stress(const lh_member *member, const state *s, double (*stress)[6]) {
  const lh_beam_cell *cell = (const lh_beam_cell *)member->geometry;
  lh_fill(stress, 0, 2 * sizeof *stress);
  for (int end = 0; end < 2; end++) {
    lh_vec3 axis = lh_matrix3_times(member->rotation[end], lh_load3(cell->axes.at[0], 3));
    lh_add_dyad(stress[end], s->resistance.stress[end], axis, axis);
  }
}

static lh_status respond(const lh_member *member, lh_member_response response) {
  state s;
  find_pose(member, &s.pose);
  s.shape = (change){s.pose.a, s.pose.g};
  double mode[LH_BEAM_MODES] = {0};
  add_modes(1, (change){lh_scale3(0.5, s.shape.a), lh_scale3(0.5, s.shape.g)}, s.shape, mode);
  LH_TRY(lh_beam_resist(member, mode, &s.resistance));
  for (int i = 0; i < LH_BEAM_MODES; i++) s.viscosity[i] = 0;
  if (member->damping > 0) add_damping(member, &s);
  s.force = add_forces((change){0}, 1, s.shape, s.resistance.force);
  s.nodal = forces_of(&s.pose, s.force);
  if (response.force) write_forces(&s.pose, member->shape->space, s.nodal, response.force, 1);
  if (response.tangent) write_tangent(member, &s, response.tangent);
  if (response.energy) *response.energy = s.resistance.energy;
  if (response.stress) write_stress(member, &s, response.stress);
  if (response.measure) *response.measure = lh_member_measure(member);
  if (response.tension) *response.tension = s.resistance.force[LH_STRETCH] / s.pose.length;
  return LH_OK;
}

const lh_member_kind lh_beam = {.fits = fits,
                                .cells = "line2 cells",
                                .points = lh_beam_points,
                                .geometry_size = geometry_size,
                                .prepare = prepare,
                                .respond = respond,
                                .rotary_inertia = rotary_inertia};
