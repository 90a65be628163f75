/* Moving a node among walls. Every change of a node's position goes through here, which is why no
 * node can cross a wall, however thin or fast either is. */
#pragma once

#include "pfem/plane/walls.h"

/* What a node touches. It has the layout of a field with three components. */
typedef struct {
  lh_side side[2]; /* the first is filled first */
  int pin;         /* 1 + the wall vertex that holds it at a corner, else 0 */
} lh_contact;

static inline lh_contact lh_pinned_to(lh_corner corner) {
  return (lh_contact){{corner.side[0], corner.side[1]}, corner.vertex + 1};
}

/* Moves a node from *position towards `target` while the walls make their present move. It slides
 * along the sides that it touches until they end, and stops at, and then touches, any that it
 * meets. Returns false, and changes nothing, if the walls close on it. */
bool lh_contact_move(const lh_walls *walls, lh_vec2 *position, lh_contact *contact, lh_vec2 target);
/* Whether a wall stands between two points. The walls must be at rest. */
bool lh_walls_between(const lh_walls *walls, lh_vec2 a, lh_vec2 b);
