/* What the files of the solver share.
 *
 * The spheres are sorted in space and cut into chunks, whose number depends only on theirs. A chunk
 * writes only its own spheres, and a contact between two chunks is computed by both. Forces are
 * summed in the order of the contacts, which is state. So the bits depend neither on the threads
 * nor on the lists of neighbours, which are caches.
 *
 * A substep moves the spheres (motion.c, bodies.c) and the walls (wall_path.c), renews the lists
 * that no longer hold (neighbours.c, wall_lists.c), finds the contacts (meetings.c,
 * wall_contacts.c), and puts them through the law (pairs.c, wall_forces.c). */
#pragma once

#include "base/phase.h"
#include "dem/hierarchy.h"
#include "dem/law.h"
#include "dem/wall.h"

/* What comparing two lh_lanes gives: -1 for true. */
typedef int64_t lh_flags __attribute__((vector_size(32)));

/* Spheres that follow each other are searched for together, this many at a time. */
enum { LH_LEAF = 8 };

/* A facet near a sphere. */
typedef struct {
  int wall, facet;
  int next_close; /* the sphere's next close candidate, or -1 */
  bool moves;
  bool is_aside;  /* the plane is upright on the facet, and bounds where it can be touched */
  lh_vec3 normal; /* of a plane that the facet lay behind when it was last measured */
  double offset;  /* m: the gap to that plane at the sphere's start, plus the walls' travel then */
} lh_candidate;

/* A sphere near a wall. Only its close candidates are tried at every substep. */
typedef struct {
  int sphere;
  int plane; /* its only candidate, if that is a plane that stands still; or -1 */
  lh_span candidates;
  bool has_aside;      /* some candidate has been set aside */
  int first_close;     /* or -1 */
  lh_vec3 start, seen; /* where it was when listed, and when all candidates were last tried */
  double room;         /* m: the least gap of the others then, plus the walls' travel */
} lh_watch;

typedef LH_LIST(lh_pair) lh_pairs;
typedef LH_LIST(lh_touch) lh_touches;
typedef LH_LIST(lh_facet_load) lh_facet_loads;

/* A batch of contacts between spheres. `other` is above `owner`, or in another chunk. */
typedef struct {
  lh_pair pair[LH_BATCH];
  lh_memories sliding;
  lh_column3 rolling[]; /* one, if the chunk rolls */
} lh_sheet;

typedef struct {
  int first, end; /* its spheres */
  /* Its part of the state, while a solve lasts. */
  LH_LIST(lh_sheet *) sheets;
  int slots, contacts; /* in the sheets: with the blanks, and without */
  int inner;           /* the first so many were within the chunk when last tidied */
  size_t first_pair;   /* its place among the state's, while they are handed over */
  bool rolls;
  lh_touches touches;
  lh_facet_loads loads;
  lh_touches found_touches; /* before their forces are known */
  /* Caches */
  lh_pairs neighbours; /* sorted */
  lh_ints starts;      /* of each sphere's neighbours, and their end */
  LH_LIST(float) due;  /* m: what the odometer reads when each could touch */
  double odometer;
  bool is_watching; /* `due` agrees with the neighbours, the contacts and the positions */
  lh_box moves;     /* m: of its spheres, in the last substep */
  LH_LIST(lh_watch) watches;
  LH_LIST(lh_candidate) candidates;
  lh_box velocities; /* at the last survey */
  double squeeze;
  double leeway; /* m: no sphere is nearer than this to the end of its margin */
  bool strayed;  /* a sphere has left its margin */
  lh_status status;
  lh_error err;
} lh_chunk;

/* A thread's room to work. */
typedef struct {
  lh_pairs pairs;
  LH_LIST(lh_memory) memories;
  lh_touches found_touches;
  LH_LIST(lh_hit) hits;
  lh_ints leaves, spheres, places;
  lh_doubles columns, sums;
  const lh_chunk *next; /* the one that it will probably take next, or NULL */
  char gap[64];         /* keeps threads off each other's cache lines */
  int claimed;          /* chunks, by it and its partner in a race */
  char last_gap[64];
} lh_desk;

typedef struct {
  lh_dem_material given;
  double damping;
} lh_known_material;

struct lh_dem {
  lh_model model;
  lh_dem_options options;
  LH_LIST(lh_known_material) materials;
  LH_LIST(lh_contact_law) laws; /* for every two materials */
  LH_LIST(lh_wall) walls;

  /* The work in hand */
  lh_dem_state *now;
  lh_substep substep;
  double owed;     /* s: the half kick that the last substep has yet to get */
  double mingling; /* m: no two spheres have closed in by more in this substep */
  double clock;    /* when the present phase began */
  bool books_loads, walls_yield;
  bool is_dealt;          /* the chunks hold the committed contacts */
  unsigned long leg_view; /* the model's view after the last leg of an unfinished solve */
  LH_LIST(lh_chunk) chunks;
  size_t chunks_made; /* those beyond `count` keep their memory */
  lh_ints runner;     /* the thread that last took each */
  LH_LIST(lh_desk) desks;
  lh_facet_loads loads;
  LH_LIST(lh_effort) falls; /* m/s^2, by id: what gravity and a fluid give a particle */

  /* The lists hold while each sphere stays in its anchor, and the walls within their margin. */
  int layouts, listed_layout;
  LH_LIST(lh_ball) anchors; /* each sphere, widened by its margin */
  lh_box_tree leaves;
  double margin;                   /* the least, as a fraction of a radius */
  double wall_margin, wall_travel; /* m */
  int list_age;                    /* substeps */
};

static inline lh_dem_state *lh_dem_committed(const lh_dem *dem) {
  return (lh_dem_state *)dem->model.committed;
}
static inline lh_dem_state *lh_dem_trial(const lh_dem *dem) {
  return (lh_dem_state *)dem->model.trial;
}
static inline const lh_dem_state *lh_dem_visible(const lh_dem *dem) {
  return (const lh_dem_state *)lh_model_visible(&dem->model);
}
static inline const lh_contact_law *lh_dem_law(const lh_dem *dem, int a, int b) {
  return &dem->laws.at[(size_t)a * dem->materials.count + (size_t)b];
}
static inline double lh_dem_rolling_friction(const lh_dem *dem, int a, int b) {
  return lh_max(dem->materials.at[a].given.rolling_friction,
                dem->materials.at[b].given.rolling_friction);
}
static inline void lh_dem_store_vector(double *to, lh_vec3 v, int dimension) {
  to[0] = v.x, to[1] = v.y;
  if (dimension == 3) to[2] = v.z;
}

/* Moves a point. Far from the origin a substep's way may be below its last digit, so what
 * rounding leaves of the way is kept for the next (Kahan's sum). `remainder` may be NULL. */
LH_INLINE void lh_dem_drift(lh_lanes *x, const lh_lanes *way, lh_effort *remainder) {
  if (!remainder) {
    *x += *way;
    return;
  }
  lh_lanes from = *x, whole = *way + LH_LANES(*remainder);
  *x = from + whole;
  LH_LANES(*remainder) = whole - (*x - from);
}
LH_INLINE lh_effort *lh_dem_remainder(const lh_dem_state *state, int id) {
  return lh_dem_rows(state, LH_AT_FAR_ID) ? &state->remainder[id - 1] : NULL;
}

static inline lh_box lh_dem_box_around(lh_vec3 x, double reach) {
  return (lh_box){{x.x - reach, x.y - reach, x.z - reach}, {x.x + reach, x.y + reach, x.z + reach}};
}
static inline void lh_desk_release(lh_desk *d) {
  LH_FREE(d->pairs.at, d->memories.at, d->found_touches.at, d->hits.at, d->leaves.at, d->spheres.at,
          d->places.at, d->columns.at, d->sums.at);
}

#define LH_SWAP(type, a, b)   \
  do {                        \
    type lh_held = (a);       \
    (a) = (b), (b) = lh_held; \
  } while (0)

/* Unless stated, these work on dem->now. */

/* dem.c */
/* Call after a change to the committed particles or walls. */
void lh_dem_changed(lh_dem *dem);

/* chunks.c */
int lh_dem_chunk_size(int spheres);
typedef lh_status lh_chunk_task(lh_dem *dem, lh_chunk *chunk, lh_desk *desk);
/* Runs a task on every chunk, on all threads. It describes a failure in the chunk's `err`. */
lh_status lh_dem_each_chunk(lh_dem *dem, lh_chunk_task *task, lh_error *err);
/* The same for a long task, with the work balanced as it goes. */
lh_status lh_dem_race_chunks(lh_dem *dem, lh_chunk_task *task, lh_error *err);
lh_status lh_dem_cut_chunks(lh_dem *dem, lh_error *err);
void lh_dem_release_lists(lh_chunk *chunk);

/* dealing.c */
/* Makes the trial state a copy of the committed one, but for its contacts. */
lh_status lh_dem_copy_without_contacts(lh_dem *dem, lh_error *err);
/* Cuts the chunks and hands them the state's contacts; copies theirs to it. */
lh_status lh_dem_deal(lh_dem *dem, lh_error *err);
lh_status lh_dem_collect(lh_dem *dem, lh_error *err);
/* Completes the trial state with the chunks' contacts. Unless it fails, the committed one has then
 * lost its own, and must be replaced. */
lh_status lh_dem_hand_over(lh_dem *dem, lh_error *err);
/* Around a sort, which is the peak of a large model's memory: gives the system the lists that it
 * outdates, the holes in the heap, and the trial state's contacts. */
void lh_dem_shed_memory(lh_dem *dem);

/* sheets.c */
/* Contacts in the form that the state has. `rolling` is NULL if nothing resists that. */
typedef struct {
  lh_pair *pair;
  lh_memory *sliding, *rolling;
} lh_contact_rows;
lh_status lh_dem_fill_sheets(lh_chunk *chunk, lh_contact_rows from, int count);
void lh_dem_read_sheets(const lh_chunk *chunk, lh_contact_rows to);
lh_status lh_dem_open_contact(lh_chunk *chunk, lh_pair pair);
/* Drops the blanks, and puts the contacts in the order of their spheres. */
lh_status lh_dem_tidy_sheets(lh_chunk *chunk, lh_desk *desk);
void lh_dem_release_sheets(lh_chunk *chunk);

LH_INLINE lh_sheet *lh_sheet_of(const lh_chunk *chunk, int slot) {
  return chunk->sheets.at[(unsigned)slot / LH_BATCH];
}
LH_INLINE lh_pair lh_pair_in(const lh_chunk *chunk, int slot) {
  return lh_sheet_of(chunk, slot)->pair[(unsigned)slot % LH_BATCH];
}
/* A blank is a sphere paired with itself. */
LH_INLINE bool lh_pair_is_blank(lh_pair pair) { return pair.owner == pair.other; }
LH_INLINE void lh_sheet_blank(const lh_chunk *chunk, lh_sheet *sheet, int k) {
  int sphere = chunk->first + k < chunk->end ? chunk->first + k : chunk->first;
  sheet->pair[k] = (lh_pair){sphere, sphere}, sheet->sliding.approach[k] = 0;
  lh_column_set(&sheet->sliding.spring, k, (lh_vec3){0});
  if (chunk->rolls) lh_column_set(sheet->rolling, k, (lh_vec3){0});
}

/* order.c */
/* Both need the contacts in the state. `order` lists the spheres to keep. */
lh_status lh_dem_rearrange(lh_dem *dem, int count, const int *order, lh_error *err);
lh_status lh_dem_sort(lh_dem *dem, lh_error *err);

/* neighbours.c */
/* Remakes the lists that no longer hold. */
lh_status lh_dem_update_lists(lh_dem *dem, lh_error *err);

/* meetings.c, wall_lists.c, wall_contacts.c: find the contacts. */
lh_chunk_task lh_dem_find_pairs, lh_dem_list_facets, lh_dem_find_touches;
/* Call when two spheres have parted. */
void lh_dem_watch_pair(lh_chunk *chunk, lh_pair pair);

/* pairs.c, wall_forces.c: the first sets the forces and ends the contacts that have parted, and the
 * second adds to the forces. */
lh_chunk_task lh_dem_press_pairs;
void lh_dem_press_touches(const lh_dem *dem, lh_chunk *chunk);

/* motion.c */
/* Pays the half kick that is owed, and moves everything through a substep of h (s), if not 0. */
lh_status lh_dem_move(lh_dem *dem, double h, lh_error *err);

/* bodies.c */
lh_vec3 lh_body_spin(const lh_body *body);
lh_vec3 lh_body_momentum_for(const lh_body *body, lh_vec3 spin);
void lh_dem_place_members(lh_dem_state *state, int index);
/* Kicks by dem->owed, and then takes the first half of dem->substep. If that has a length, the
 * members' forces, which are about to be replaced, are left holding where they were. */
void lh_dem_move_bodies(lh_dem *dem);
void lh_dem_count_contacts(const lh_dem *dem, const lh_chunk *chunk);
void lh_dem_share_masses(lh_dem *dem);
void lh_dem_sum_body_forces(lh_dem *dem);

/* walls.c, wall_path.c */
/* Gives a state the rows of the walls that it does not know yet. */
lh_status lh_dem_enrol_walls(const lh_dem *dem, lh_dem_state *state, lh_error *err);
/* Sets the walls' courses for a leg, and gives their highest speed (m/s). */
lh_status lh_dem_plan_walls(lh_dem *dem, double dt, double from, double to, double *speed,
                            lh_error *err);
/* Puts the walls where they are at `time` of the solve, with their velocity at `midway` (s). */
void lh_dem_move_walls(lh_dem *dem, double time, double midway);
void lh_dem_walls_arrive(lh_dem *dem, bool ends_solve);
/* Puts the walls where they were set between a solve and its commit. */
void lh_dem_settle_walls(const lh_dem *dem, lh_dem_state *state);
/* Adds what the walls have moved since the last call to dem->wall_travel. */
lh_status lh_dem_follow_walls(lh_dem *dem, lh_error *err);

/* yielding.c */
bool lh_dem_any_wall_yields(const lh_dem *dem);
/* Gives the nodes the impulse of the touches over `duration` (s). */
void lh_dem_kick_walls(lh_dem *dem, double duration);
/* Books the work of the touches on them over `duration` (s), at the velocities they now have. */
void lh_dem_book_work(lh_dem *dem, double duration);
/* Shares the nodes' masses among the touches that have been found. */
void lh_dem_share_walls(lh_dem *dem);
/* Adapts the law of a touch on a wall that yields, where the steps are too long for the wall's
 * mass: it is no stiffer than the substep can bear, and damps what the step cannot follow. */
void lh_dem_soften(const lh_dem *dem, const lh_touch *touch, lh_contact_law *law);

/* loads.c */
/* Books the impulse of the chunk's touches over `duration` (s). */
lh_status lh_dem_book_loads(lh_chunk *chunk, double duration);
/* Moves the chunks' impulses to dem->loads. */
lh_status lh_dem_gather_loads(lh_dem *dem, lh_error *err);
lh_status lh_dem_average_loads(lh_dem *dem, double dt, lh_error *err);

/* immersion.c. Both do nothing without a fluid. */
/* Gives the particles their added mass, and sets their falls. */
lh_status lh_dem_sink(lh_dem *dem, lh_error *err);
/* Takes that mass away again, `duration` (s) after the committed state. */
void lh_dem_surface(lh_dem *dem, double duration);

/* pace.c */
enum { LH_SURVEY_INTERVAL = 32 }; /* substeps */
typedef struct {
  double stable, accurate; /* s */
} lh_step_limits;
lh_step_limits lh_dem_limits(const lh_dem *dem, const lh_dem_state *state, double wall_speed);
/* The stable substep (s) of the set-up itself, without any motion or overlap. */
double lh_dem_stable_at_rest(const lh_dem *dem, const lh_dem_state *state);
/* Measures what depends only on the set-up, and what changes with the motion. */
lh_status lh_dem_gauge(lh_dem *dem, lh_error *err);
lh_status lh_dem_survey(lh_dem *dem, lh_error *err);

/* Where the walls end, below. */
typedef struct {
  lh_vec3 up;
  double bottom, size; /* m; the bottom is -infinity if nothing can fall off */
} lh_brink;
lh_brink lh_dem_brink(const lh_dem *dem, const lh_dem_state *state);
/* How far (m) a sphere's particle has fallen past the walls; not positive if it has not. */
double lh_dem_fallen(const lh_brink *brink, const lh_dem_state *state, int sphere);

/* step.c */
/* Advances the trial state, which holds a copy of the committed one, by dt (s). */
lh_status lh_dem_solve(lh_model *model, double dt, lh_error *err);

/* results.c */
/* The place in `by_id` of a particle's first sphere, or -1. */
int lh_dem_locate(const lh_dem_state *state, int id);
lh_dem_particle lh_dem_particle_of(const lh_dem_state *state, int sphere);
void lh_dem_stats(lh_model *model, const lh_store *store, lh_stats *stats);
/* Whether a sphere is free, or the first of its cluster: there is one such for each particle. */
static inline bool lh_dem_leads(const lh_dem_state *state, int sphere) {
  int body = state->label[sphere].body;
  return body < 0 || state->member_sphere[state->members[body].first] == sphere;
}
static inline double lh_dem_ball_volume(double radius, int dimension) {
  return M_PI * radius * radius * (dimension == 3 ? 4 * radius / 3 : 1);
}
