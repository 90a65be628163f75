sources += files(
  'disturbance.c',
  'particles.c',
)
