sources += files(
  'elastic.c',
  'lateral.c',
  'solid.c',
)
