/* A linear map known only by what it does to a few vectors, as in quasi-Newton methods. It is kept
 * as a "fit": each row holds one of an orthonormal set of n-vectors, and then that vector's image.
 * So nothing is n by n. */
#pragma once

#include "base/array.h"

#include <stdbool.h>

/* Takes in the pair that the caller has written to the row after the fit's last, by Gram-Schmidt.
 * Leaves it out, and returns false, if no more than `filter` of its length is new. */
bool lh_secant_add(lh_array *fit, double filter);
/* Takes out of x the part that the fit spans, and adds that part's image to y. */
void lh_secant_apply(lh_array fit, double *x, double *y);
