#include "suspension/particles.h"

#include "linalg/share.h"

enum { WORTH_THREADS = 500 };

void lh_particles_release(lh_particles *particles) {
  lh_box_tree_release(&particles->sparse);
  LH_FREE(particles->list.at, particles->sparse_rows.at);
}

void lh_particles_share(const lh_particles *particles, void (*work)(const void *, size_t, size_t),
                        const void *job) {
  lh_share(particles->list.count, particles->list.count >= WORTH_THREADS, work, job);
}

void lh_particle_expect(lh_particle *p, lh_vec3 force, double dt) {
  p->change = lh_scale3(dt / (p->mass + p->grip), lh_add3(p->force, force));
}

void lh_particle_load(lh_particle *p, double dt) {
  p->load = lh_sub3(lh_scale3((p->mass + p->added_mass) / dt, p->change), p->force);
}
