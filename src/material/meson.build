sources += files(
  'damage.c',
  'elastic.c',
  'lateral.c',
  'principal.c',
  'program.c',
  'solid.c',
  'traced.c',
  'von_mises.c',
)
