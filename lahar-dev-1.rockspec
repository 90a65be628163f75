-- From a checkout: luarocks --lua-version 5.4 make. docs/installing.md lists what the build needs.
rockspec_format = "3.0"
package = "lahar"
version = "dev-1"
source = { url = "git+file://." }
description = {
  summary = "Simulates water, soil and rock in motion, and what they do to structures",
  license = "MIT",
}
supported_platforms = { "linux" }
dependencies = { "lua ~> 5.4", "luafilesystem", "dkjson" }

-- LuaRocks moves these three folders into its tree, where they lie as under any other prefix.
build = {
  type = "command",
  install_command = [[
    set -e
    stage=$(mktemp -d)
    trap 'rm -rf "$stage"' EXIT
    scripts/harness/stage "$stage" lib
    mkdir -p "$(BINDIR)" "$(LIBDIR)" "$(LUADIR)"
    cp "$stage/usr/bin/lahar" "$(BINDIR)"
    cp "$stage/usr/lib/lua/5.4/lahar.so" "$(LIBDIR)"
    cp -R "$stage/usr/share/lua/5.4/lahar" "$(LUADIR)"
    cp -R "$stage/usr/share/lahar" "$(LUADIR)/lahar/share"
  ]],
  copy_directories = {},
}
