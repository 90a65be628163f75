/* The triad of McCalpin's STREAM on arrays that no cache holds. Prints its best rate in GB/s. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

enum { COUNT = 32 << 20, ROUNDS = 10 };

int main(void) {
  double *a = malloc(sizeof(double) * 3 * COUNT);
  if (!a) return 1;
  double *b = a + COUNT, *c = b + COUNT, best = 0;
#pragma omp parallel for schedule(static)
  for (int i = 0; i < COUNT; i++) a[i] = 0, b[i] = 1, c[i] = 2;

  for (int round = 0; round < ROUNDS; round++) {
    double began = omp_get_wtime();
#pragma omp parallel for schedule(static)
    for (int i = 0; i < COUNT; i++) a[i] = b[i] + 3 * c[i];
    double rate = 3e-9 * sizeof(double) * COUNT / (omp_get_wtime() - began);
    if (rate > best) best = rate;
  }
  printf("%.2f\n", best);
  int wrong = a[COUNT - 1] != 7;
  free(a);
  return wrong;
}
