project('lahar', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2', 'libdir=lib'])

cc = meson.get_compiler('c')
# ISO mode never fuses a*b+c by itself, which the exact predicates rely on; say so for every compiler.
add_project_arguments('-D_XOPEN_SOURCE=700', '-ffp-contract=off', '-fno-math-errno',
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', language: 'c')

lua = dependency('lua5.4', 'lua-5.4', 'lua54')
# The module takes Lua's symbols from the interpreter that loads it.
lua_headers = lua.partial_dependency(compile_args: true, includes: true)

# Each folder adds its files and the libraries that they need.
sources = []
libraries = [dependency('openmp'), cc.find_library('m')]
foreach folder : ['base', 'geometry', 'linalg', 'material', 'suspension', 'fem', 'dem', 'pfem', 'mpm', 'flow', 'porous', 'mapping', 'io', 'bind']
  subdir('src' / folder)
endforeach

# Under the prefix, where Lua looks.
module_dir = get_option('libdir') / 'lua/5.4'
lua_dir = get_option('datadir') / 'lua/5.4'

# In a header, so that a compiler cache can share every other file between checkouts.
facts = configuration_data()
facts.set_quoted('LH_VERSION', meson.project_version())
facts.set_quoted('LH_CHECKOUT_LUA', meson.project_source_root() / 'lua')
facts.set_quoted('LH_INSTALLED_LUA', get_option('prefix') / lua_dir)
facts.set_quoted('LH_LUA_DIR', lua_dir)
facts.set_quoted('LH_MODULE_DIR', module_dir)
facts.set_quoted('LH_PROGRAM_DIR', get_option('bindir'))
configure_file(output: 'build_facts.h', configuration: facts)

include = include_directories('src')
core = static_library('core', sources, include_directories: include, pic: true,
  gnu_symbol_visibility: 'hidden', dependencies: [libraries, lua_headers])

# Closing a Lua state must not unload OpenMP under its waiting threads.
shared_module('lahar', name_prefix: '', link_whole: core, dependencies: libraries,
  link_args: cc.get_supported_link_arguments('-Wl,-z,nodelete'),
  build_rpath: blas_dir, install_rpath: blas_dir, install: true, install_dir: module_dir)
executable('lahar', 'src/bind/main.c', include_directories: include, link_with: core,
  dependencies: [libraries, lua], export_dynamic: true,
  build_rpath: blas_dir, install_rpath: blas_dir, install: true)

install_subdir('lua/lahar', install_dir: lua_dir)
install_subdir('examples', install_dir: get_option('datadir') / 'lahar', exclude_directories: 'out')
install_subdir('docs', install_dir: get_option('datadir') / 'lahar')
install_data('README.md', 'LICENSE', 'CITATION.cff', install_dir: get_option('datadir') / 'lahar')
