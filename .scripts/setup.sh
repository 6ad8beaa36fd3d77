# What examples/run, spec/run and the CI steps share: installing, building and finding the build.
# Source it from bash.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# The user's Lua paths, and then Lua's own, where the system's packages are.
with_default() { [[ $1 == *";;"* ]] && echo "$1" || echo "${1%;};;"; }
LUA_PATH_5_4=$(with_default "${LUA_PATH_5_4:-${LUA_PATH:-}}")
LUA_CPATH_5_4=$(with_default "${LUA_CPATH_5_4:-${LUA_CPATH:-}}")
export LUA_PATH_5_4 LUA_CPATH_5_4

# skip REASON: ends a step that cannot run here. .ci/run counts this status as skipped.
skip() {
  echo "skipped: $1"
  exit 77
}

# Some systems call Lua 5.4 by another name.
find_lua() {
  for lua in lua5.4 lua54 lua-5.4 lua; do
    "$lua" -e 'os.exit(_VERSION == "Lua 5.4")' 2>/dev/null && return
  done
  return 1
}

has_module() { find_lua && "$lua" -e "require '$1'"; }

has_lua_headers() {
  grep -qs 'LUA_VERSION_NUM[[:space:]]*504' ${LUA_INCDIR:+"$LUA_INCDIR/lua.h"} \
    {/usr,/usr/local,/opt/homebrew,/opt/local}/include/{lua5.4/,lua-5.4/,lua54/,lua/,}lua.h
}

# Whether what a Debian package provides is here, however it was installed.
has() {
  case $1 in
    gcc) echo '#include <stdio.h>' | "${CC:-cc}" -E - ;;
    lua5.4) find_lua ;;
    liblua5.4-dev) has_lua_headers ;;
    lua-argparse) find_lua && "$lua" -e 'assert(require "argparse"():command "c".summary)' ;; # 0.7 or later
    lua-dkjson) has_module dkjson ;;
    lua-busted) has_module busted.core ;;
    lua-penlight) has_module pl.pretty ;;
    lua-check) command -v luacheck ;;
    libclang-rt-dev) ls "$(clang -print-runtime-dir)"/libclang_rt.fuzzer* ;;
    locales) ls /usr/share/i18n/locales/de_DE ;;
    gcc-arm-linux-gnueabihf) command -v arm-linux-gnueabihf-gcc ;;
    libc6-dev-armhf-cross) echo '#include <stdio.h>' | arm-linux-gnueabihf-gcc -E - ;;
    qemu-user) command -v qemu-arm ;;
    newlib-source) ls /usr/src/newlib/newlib-*.tar.xz ;;
    xz-utils) command -v xz ;;
    graphviz) command -v dot ;;
    nodejs) command -v node ;;
    chromium) command -v "${CHROMIUM:-chromium}" ;;
    *) command -v "$1" ;;
  esac >/dev/null 2>&1
}

# need PACKAGE...: installs those that are missing on Debian and Ubuntu, and names them elsewhere.
need() {
  local package missing=() sudo=()
  for package; do
    has "$package" || missing+=("$package")
  done
  if ((${#missing[@]})); then
    [[ " ${missing[*]} " == *" gcc "* ]] && missing+=(libc6-dev)
    ((EUID == 0)) || sudo=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${sudo[0]:-apt-get}" >/dev/null; then
      echo "Please install these (by their Debian names), then run this again: ${missing[*]}" >&2
      exit 2
    fi
    echo "Installing with ${sudo:+sudo }apt-get: ${missing[*]}" >&2
    "${sudo[@]}" apt-get -qq update >&2 || true
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null </dev/null
  fi
  find_lua
}

need_basics() { need gcc make cmake lua5.4 liblua5.4-dev lua-argparse lua-dkjson "$@"; }

# from_conda PROGRAM PACKAGE: puts a program that Debian lacks on PATH, or skips the step.
from_conda() {
  local place=$root/build/tools/$1
  command -v "$1" >/dev/null && return
  [[ -x $place/bin/$1 ]] || { command -v micromamba >/dev/null &&
    quietly micromamba create -y -q -p "$place" --override-channels -c conda-forge "$2"; } ||
    skip "$1 is not on PATH, and could not be installed with micromamba"
  export PATH=$PATH:$place/bin
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || { echo "$output" >&2; return 1; }
}

# build NAME [CMAKE_OPTION]...: builds in build/NAME, and points Lua and PATH at that build.
build() {
  export HEAPSIM_BUILD=$root/build/$1
  [[ -d $HEAPSIM_BUILD ]] || echo "Building in build/$1" >&2
  quietly cmake -S "$root" -B "$HEAPSIM_BUILD" ${LUA_INCDIR:+-DLUA_INCLUDE_DIR="$LUA_INCDIR"} "${@:2}"
  quietly cmake --build "$HEAPSIM_BUILD" --parallel "$(getconf _NPROCESSORS_ONLN)"
  export LUA_PATH_5_4="$root/lua/?.lua;$root/lua/?/init.lua;$LUA_PATH_5_4"
  export LUA_CPATH_5_4="$HEAPSIM_BUILD/?.so;$LUA_CPATH_5_4"
  export PATH=$root/lua/bin:$PATH
}

# fetch_lua_sources VERSION...: puts the C files of Debian's source of each Lua in build/lua-sources/VERSION.
# apt gets a list of sources and a state of its own, so the system's stay as they are.
fetch_lua_sources() {
  local version apt=$root/build/lua-sources/.apt
  local options=(-qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$apt/parts"
    -o "Dir::State::lists=$apt/lists" -o "Dir::Cache=$apt/cache")
  rm -rf "$apt"
  for version; do
    [[ -d $root/build/lua-sources/$version ]] && continue
    if [[ ! -d $apt ]]; then
      need xz-utils
      mkdir -p "$apt"/{parts,lists/partial,cache}
      sed -sn 's/^deb /deb-src /p' /dev/null /etc/apt/sources.list /etc/apt/sources.list.d/*.list \
        >"$apt/parts/lua.list" 2>/dev/null || true
      sed -s "s/^Types:.*/Types: deb-src/; \$G" /dev/null /etc/apt/sources.list.d/*.sources \
        >"$apt/parts/lua.sources" 2>/dev/null || true
      quietly apt-get "${options[@]}" update
    fi
    mkdir "$apt/$version"
    (cd "$apt/$version" && quietly apt-get "${options[@]}" source --download-only "lua$version")
    tar -xf "$apt/$version"/*.orig.tar.?z -C "$apt/$version" --strip-components=1 --no-same-owner
    mv "$apt/$version/src" "$root/build/lua-sources/$version"
  done
  rm -rf "$apt"
}

# need_devices VERSION...: what building and running these Luas for 32-bit ARM takes.
need_devices() {
  need gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user
  fetch_lua_sources "$@"
  export HEAPSIM_LUA_SOURCES=$root/build/lua-sources HEAPSIM_CACHE=$root/build/runners
}

# run_specs [BUSTED_ARGUMENT]...: runs busted on the last build.
run_specs() {
  cd "$root" || exit
  LUA_PATH_5_4="$root/?.lua;$root/?/init.lua;$LUA_PATH_5_4" HEAPSIM_CACHE=$root/build/runners HEAPSIM_LUA=$lua \
    "$lua" spec/support/runner.lua "$@"
}
