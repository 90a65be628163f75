sources += files(
  'damage.c',
  'elastic.c',
  'lateral.c',
  'principal.c',
  'solid.c',
  'von_mises.c',
)
