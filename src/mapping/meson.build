sources += files(
  'barycentric.c',
  'closest.c',
  'mapping.c',
  'rbf.c',
  'source.c',
  'span.c',
  'stencil.c',
  'trend.c',
)
