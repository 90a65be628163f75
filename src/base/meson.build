sources += files(
  'array.c',
  'eigen3.c',
  'memory.c',
  'model.c',
  'phase.c',
  'rotation.c',
  'status.c',
  'store.c',
)
