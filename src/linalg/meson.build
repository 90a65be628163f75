sources += files(
  'aggregation.c',
  'band.c',
  'blocks.c',
  'cholesky.c',
  'dense.c',
  'direct.c',
  'dissection.c',
  'effort.c',
  'galerkin.c',
  'krylov.c',
  'linear.c',
  'multigrid.c',
  'mumps.c',
  'newton.c',
  'pattern.c',
  'smoother.c',
  'secant.c',
  'sparse.c',
  'transfer.c',
)
# MUMPS has no pkg-config file.
libraries += [dependency('openblas'), dependency('lapacke'),
  cc.find_library('dmumps_seq', has_headers: ['dmumps_c.h'])]
