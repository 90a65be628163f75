/* Keeps an implicit step from making energy. Newmark's rule takes the mean of the forces at a
 * step's two ends, so a cable that goes slack early in a step goes on pulling for half of it, and a
 * stiff one gains energy without bound. Once that gain would show, the forces of cables and
 * membranes lean towards their values at the end:
 *   (f0 + f1) / 2 + lean (f1 - f0) / 2.
 * Their energy is convex, so a lean of 1 can only lose energy. Momentum and the way that the nodes
 * move are not touched, nor is any motion that the step resolves. */
#include "fem/step.h"

/* The gain that is let pass, as a share of the energy in motion and in those members. */
static const double ALLOWED = 1e-3;
enum { MOST_LEANS = 3 };

/* J, of the cables and membranes over the step. */
typedef struct {
  double stored;   /* at its start */
  double gain;     /* of energy, beyond the work of the mean force */
  double leverage; /* by how much a lean of 1 lowers that */
} account;

/* Also adds the cell's forces at the start to step->excess. */
static lh_status add_cell(lh_fem_step *step, size_t cell, const lh_fem_motion *ends, account *sum,
                          lh_error *err) {
  const lh_fem_body *body = &step->fem->body;
  double force[2][LH_MEMBER_UNKNOWNS];
  lh_energy energy[2];
  for (int end = 0; end < 2; end++) {
    lh_member_response wanted = {.force = force[end], .energy = &energy[end]};
    lh_status status = lh_fem_respond_member(body, cell, &ends[end], wanted);
    if (status != LH_OK) return lh_fem_describe_fault(body, (lh_fem_fault){(int)cell, status}, err);
  }
  const int *node = lh_mesh_cell_nodes(body->mesh, cell), dim = step->fem->dimension;
  double work = 0;
  for (int i = 0; i < dim * body->cells.at[cell].nodes; i++) {
    int unknown = dim * node[i / dim] + i % dim;
    step->excess[unknown] += force[0][i];
    work += (force[0][i] + force[1][i]) / 2 * step->x[unknown];
    sum->leverage += (force[1][i] - force[0][i]) / 2 * step->x[unknown];
  }
  if (lh_fem_part_of(body, cell)->law.lacks_energy) return LH_OK;
  sum->stored += energy[0].stored;
  sum->gain +=
      (energy[1].stored - energy[0].stored) + (energy[1].dissipated - energy[0].dissipated) - work;
  return LH_OK;
}

static lh_status audit(lh_fem_step *step, account *sum, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_motion ends[] = {lh_fem_standing(fem, step->state), lh_fem_standing(fem, step->state)};
  ends[0].dt = LH_FEM_SUDDEN;
  ends[1].displacement = step->displacement;
  for (size_t i = 0; i < fem->unknowns; i++) {
    step->displacement[i] = step->state->u[i] + step->x[i];
    step->excess[i] = 0;
  }
  *sum = (account){0};
  for (size_t c = 0; c < fem->body.cells.count; c++)
    if (lh_part_is_limp(lh_fem_part_of(&fem->body, c))) LH_TRY(add_cell(step, c, ends, sum, err));
  sum->gain -= step->lean * sum->leverage;
  return LH_OK;
}

lh_status lh_fem_curb_recoil(lh_fem_step *step, lh_error *err) {
  double *gained = step->state->gained_energy;
  account sum;
  LH_TRY(audit(step, &sum, err));
  if (sum.gain > 0 && *gained + sum.gain > 0) {
    double allowed = ALLOWED * (lh_fem_kinetic_energy(step->fem, step->state) + sum.stored);
    double room = fmax(allowed - *gained, 0);
    for (int i = 0; i < MOST_LEANS && step->lean < 1 && sum.leverage > 0; i++) {
      if (sum.gain <= room + (i > 0 ? allowed : 0)) break;
      step->lean = i + 1 < MOST_LEANS ? fmin(step->lean + (sum.gain - room) / sum.leverage, 1) : 1;
      step->level = 1 - step->lean; /* which takes so much of f0 off the residual */
      lh_status status = lh_fem_equilibrate(step, false, err);
      LH_TRY(status == LH_OK || status == LH_NO_MEMORY ? status : lh_fem_descend(step, err));
      LH_TRY(audit(step, &sum, err));
    }
  }
  *gained += sum.gain;
  step->lean = 0;
  return LH_OK;
}

void lh_fem_rebalance(lh_fem_step *step) {
  lh_fem_state *state = step->state;
  double *change = step->spare[3];
  lh_fem_accelerate(step, change);
  lh_fem_add_inertia(step->fem, change, step->force);
  for (size_t i = 0; i < step->fem->nodes * step->fem->dimension; i++)
    state->a[i] += change[i], state->lagging_a[i] += change[i];
}
