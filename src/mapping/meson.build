sources += files(
  'barycentric.c',
  'closest.c',
  'mapping.c',
  'parcels.c',
  'patch.c',
  'rbf.c',
  'sampling.c',
  'source.c',
  'span.c',
  'stencil.c',
  'trend.c',
)
