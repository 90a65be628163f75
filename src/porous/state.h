/* All that a porous model remembers. Amounts of fluid are volumes (m^3) at the density that it has
 * under the atmosphere. */
#pragma once

#include "base/store.h"

#define LH_AT_UNKNOWN LH_AT_BLOCK
#define LH_AT_PORE LH_AT_OWN
#define LH_AT_EDGE (LH_AT_OWN + 1)
#define LH_AT_HISTORY (LH_AT_OWN + 2)
#define LH_AT_CORNER (LH_AT_OWN + 3)

#define LH_SETTABLE (LH_PUBLIC | LH_WRITABLE)

/* For users; each follows from the state. */
#define LH_POROUS_RESULTS(X)                                           \
  X(double, position, LH_AT_NODE, LH_VECTOR, "m", LH_PUBLIC)           \
  X(double, displacement, LH_AT_NODE, LH_VECTOR, "m", LH_PUBLIC)       \
  X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_SETTABLE)     \
  X(double, water_pressure, LH_AT_NODE, 1, "Pa", LH_SETTABLE)          \
  X(double, air_pressure, LH_AT_NODE, 1, "Pa", LH_SETTABLE)            \
  X(double, head, LH_AT_NODE, 1, "m", LH_PUBLIC)                       \
  X(double, saturation, LH_AT_NODE, 1, "1", LH_PUBLIC)                 \
  X(double, darcy_velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_PUBLIC) \
  X(double, porosity, LH_AT_NODE, 1, "1", LH_SETTABLE)                 \
  X(double, fines, LH_AT_NODE, 1, "1", LH_SETTABLE)                    \
  X(double, concentration, LH_AT_NODE, 1, "1", LH_PUBLIC)              \
  X(double, stress, LH_AT_NODE, 6, "Pa", LH_PUBLIC)                    \
  X(double, total_stress, LH_AT_NODE, 6, "Pa", LH_PUBLIC)              \
  X(double, deviatoric_strain, LH_AT_NODE, 1, "1", LH_PUBLIC)          \
  X(double, plastic_strain, LH_AT_NODE, 1, "1", LH_PUBLIC)

/* Each has one meaning for a displacement, and one for a pressure:
 *   rate       the velocity; the net flow from the corner to its neighbours
 *   exchange   the reaction; what leaves by the boundary in a second, beyond the supply
 *   given      the force that rounding left over at the start; the supply of rain and fluxes */
#define LH_POROUS_UNKNOWNS(X)                            \
  X(double, unknown, LH_AT_UNKNOWN, 1, "", LH_STATE)     \
  X(double, change, LH_AT_UNKNOWN, 1, "", LH_STATE)      \
  X(double, rate, LH_AT_UNKNOWN, 1, "", LH_STATE)        \
  X(double, rate_before, LH_AT_UNKNOWN, 1, "", LH_STATE) \
  X(double, exchange, LH_AT_UNKNOWN, 1, "", LH_STATE)    \
  X(double, given, LH_AT_UNKNOWN, 1, "", LH_STATE)

/* `slack` is the pore volume that the stabilisation has moved here; `transfer` went along the edge
 * in the last step; `suspended` is the volume and the mass of fines in the water. */
#define LH_POROUS_FLUIDS(X)                                \
  X(double, stored, LH_AT_PORE, 2, "m3", LH_STATE)         \
  X(double, bishop, LH_AT_PORE, 1, "Pa", LH_STATE)         \
  X(double, first_bishop, LH_AT_PORE, 1, "Pa", LH_STATE)   \
  X(double, pore_volume, LH_AT_PORE, 1, "m3", LH_STATE)    \
  X(double, pore_saturation, LH_AT_PORE, 1, "1", LH_STATE) \
  X(double, slack, LH_AT_PORE, 1, "m3", LH_STATE)          \
  X(double, transfer, LH_AT_EDGE, 2, "m3", LH_STATE)       \
  X(double, suspended, LH_AT_CORNER, 2, "", LH_STATE)      \
  X(double, soaked, LH_AT_CORNER, 1, "kg", LH_STATE)       \
  X(double, facet_supply, LH_AT_FACET, 2, "m3 s-1", LH_STATE)

/* Means over a cell. `solids` and `dry_density` are per undeformed volume. */
#define LH_POROUS_SOIL(X)                                   \
  X(double, solids, LH_AT_CELL, 1, "1", LH_STATE)           \
  X(double, dry_density, LH_AT_CELL, 1, "kg m-3", LH_STATE) \
  X(double, cell_fines, LH_AT_CELL, 1, "1", LH_STATE)       \
  X(double, first_fines, LH_AT_CELL, 1, "1", LH_STATE)      \
  X(double, dilation, LH_AT_CELL, 1, "1", LH_STATE)         \
  X(double, shear, LH_AT_CELL, 1, "1", LH_STATE)            \
  X(double, compliance, LH_AT_CELL, 1, "Pa-1", LH_STATE)    \
  X(double, flux, LH_AT_CELL, 3, "m s-1", LH_STATE)         \
  X(double, speed_before, LH_AT_CELL, 1, "m s-1", LH_STATE) \
  X(double, origin, LH_AT_POINT, 9, "1", LH_STATE)          \
  X(double, point_stress, LH_AT_POINT, 6, "Pa", LH_STATE)   \
  X(double, history, LH_AT_HISTORY, 1, "", LH_STATE)

/* `smooth_steps` counts the steps since the last jump, up to the two that the time scheme reads.
 * The ranges are the largest changes so far, against which errors are measured. The accounts, in
 * kg, are those of water, air, soil and suspended fines. */
#define LH_POROUS_COURSE(X)                                 \
  X(int, started, LH_AT_MODEL, 1, "", LH_STATE)             \
  X(int, smooth_steps, LH_AT_MODEL, 1, "", LH_STATE)        \
  X(double, last_dt, LH_AT_MODEL, 1, "s", LH_STATE)         \
  X(double, next_dt, LH_AT_MODEL, 1, "s", LH_STATE)         \
  X(double, pressure_range, LH_AT_MODEL, 1, "Pa", LH_STATE) \
  X(double, motion_range, LH_AT_MODEL, 1, "m", LH_STATE)    \
  X(int, fate, LH_AT_MODEL, 1, "", LH_STATE)                \
  X(double, failure_time, LH_AT_MODEL, 1, "s", LH_STATE)    \
  X(double, failure_place, LH_AT_MODEL, 3, "m", LH_STATE)   \
  X(double, initial, LH_AT_MODEL, 4, "kg", LH_STATE)        \
  X(double, inflow, LH_AT_MODEL, 4, "kg", LH_STATE)         \
  X(double, outflow, LH_AT_MODEL, 4, "kg", LH_STATE)        \
  X(double, gained, LH_AT_MODEL, 4, "kg", LH_STATE)

enum { LH_SOIL_ACCOUNT = 2, LH_FINES_ACCOUNT, LH_ACCOUNTS };

#define LH_POROUS_FIELDS(X) \
  LH_POROUS_RESULTS(X)      \
  LH_POROUS_UNKNOWNS(X) LH_POROUS_FLUIDS(X) LH_POROUS_SOIL(X) LH_POROUS_COURSE(X)

typedef struct {
  lh_store store;
  LH_POROUS_FIELDS(LH_MEMBER)
} lh_porous_state;
