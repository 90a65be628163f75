sources += files(
  'cells.c',
  'depth.c',
  'figure.c',
  'gmsh.c',
  'gmsh_parse.c',
  'hdf5_file.c',
  'input.c',
  'netcdf_file.c',
  'png.c',
  'render.c',
  'sha256.c',
  'sketch.c',
  'surface.c',
)
libraries += [
  dependency('cairo', include_type: 'system'),
  dependency('hdf5-serial', 'hdf5', method: 'pkg-config', include_type: 'system'),
  dependency('netcdf', method: 'pkg-config', include_type: 'system'),
  dependency('zlib'),
]
