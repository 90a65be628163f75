sources += files(
  'array.c',
  'eigen3.c',
  'memory.c',
  'model.c',
  'phase.c',
  'status.c',
  'store.c',
)
