sources += files(
  'aggregation.c',
  'band.c',
  'bisection.c',
  'blocks.c',
  'cholesky.c',
  'dense.c',
  'direct.c',
  'dissection.c',
  'effort.c',
  'frontal.c',
  'galerkin.c',
  'krylov.c',
  'laplace.c',
  'linear.c',
  'multigrid.c',
  'mumps.c',
  'newton.c',
  'pattern.c',
  'secant.c',
  'smoother.c',
  'sparse.c',
  'transfer.c',
)
# Where several builds of OpenBLAS are installed Debian prefers the pthread one, which fights OpenMP.
openblas = dependency('openblas')
blas_dir = openblas.get_variable(pkgconfig: 'libdir', default_value: '')
openmp_dir = blas_dir.replace('openblas-pthread', 'openblas-openmp')
if import('fs').is_dir(openmp_dir) and openmp_dir != blas_dir
  blas_dir = openmp_dir
  openblas = cc.find_library('openblas', dirs: blas_dir)
endif
# MUMPS has no pkg-config file.
libraries += [openblas, dependency('lapacke'),
  cc.find_library('dmumps_seq', has_headers: ['dmumps_c.h'])]
