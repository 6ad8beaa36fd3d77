# What examples/run, spec/run and the CI steps share: installing, building and finding the build.
# Source it from bash.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# look_in PATH|CPATH TEMPLATES: has Lua search there first, then in the user's paths, and then in its own.
look_in() {
  local name paths plain=LUA_$1
  for name in "LUA_$1_5_4" "LUA_$1_5_5"; do
    paths=${!name:-${!plain:-}}
    [[ $paths == *";;"* ]] || paths="${paths%;};;"
    export "$name=${2:+$2;}$paths"
  done
}
look_in PATH ""
look_in CPATH ""
LUA_PATH_5_5=${LUA_PATH_5_5/;;/;;/usr/share/lua/5.4/?.lua;} # Debian's argparse and dkjson work in 5.5 too

# skip REASON: ends a step that cannot run here. .ci/run counts this status as skipped.
skip() {
  echo "skipped: $1"
  exit 77
}

# Sets `lua`, `lua_version` and, if they are here, `lua_headers`. HEAPSIM_LUA names the Lua to use.
# Otherwise it is a 5.4, by any of its names, or else a 5.5 that has its headers.
find_lua() {
  for lua_version in 5.4 5.5; do
    for lua in "lua$lua_version" "lua${lua_version/./}" "lua-$lua_version" lua \
      {/opt/homebrew,/usr/local}/opt/"lua@$lua_version"/bin/lua; do
      lua=${HEAPSIM_LUA:-$lua}
      "$lua" -e "os.exit(_VERSION == 'Lua $lua_version')" 2>/dev/null || continue
      lua=$(command -v "$lua")
      [[ $lua == /* ]] || lua=$PWD/$lua
      find_lua_headers || [[ $lua_version == 5.4 ]] && return
    done
  done
  return 1
}

# Those beside the interpreter come before the system's.
find_lua_headers() {
  local v=$lua_version
  for lua_headers in ${LUA_INCDIR:+"$LUA_INCDIR"} \
    {"${lua%/*/*}",/usr,/usr/local,/opt/homebrew,/opt/local}/include{"/lua$v","/lua-$v","/lua${v/./}",/lua,}; do
    grep -Eqs "LUA_VERSION_(NUM[[:space:]]+50|MINOR_N[[:space:]]+)${v#5.}" "$lua_headers/lua.h" && return
  done
  lua_headers=
  return 1
}

has_module() { find_lua && "$lua" -e "require '$1'"; }

# Whether what a Debian package provides is here, however it was installed.
has() {
  case $1 in
    gcc) echo '#include <stdio.h>' | "${CC:-cc}" -E - ;;
    lua5.4) find_lua ;;
    liblua5.4-dev) find_lua && [[ $lua_headers ]] ;;
    lua-argparse) find_lua && "$lua" -e 'assert(require "argparse"():command "c".summary)' ;; # 0.7 or later
    lua-dkjson) has_module dkjson ;;
    lua-busted) has_module busted.core ;;
    lua-penlight) has_module pl.pretty ;;
    lua-check) command -v luacheck ;;
    libclang-rt-dev) ls "$(clang -print-runtime-dir)"/libclang_rt.fuzzer* ;;
    locales) ls /usr/share/i18n/locales/de_DE ;;
    gcc-arm-linux-gnueabihf) command -v arm-linux-gnueabihf-gcc ;;
    libc6-dev-armhf-cross) echo '#include <stdio.h>' | arm-linux-gnueabihf-gcc -E - ;;
    gcc-mingw-w64-x86-64-win32) command -v x86_64-w64-mingw32-gcc ;;
    wine64) command -v wine64 || ls /usr/lib/wine/wine64 ;;
    qemu-user) command -v qemu-arm ;;
    newlib-source) ls /usr/src/newlib/newlib-*.tar.xz ;;
    xz-utils) command -v xz ;;
    lld) command -v ld.lld ;;
    llvm) command -v llvm-addr2line ;;
    musl-tools) command -v musl-gcc ;;
    gcc-aarch64-linux-gnu) command -v aarch64-linux-gnu-gcc ;;
    libc6-dev-arm64-cross) echo '#include <stdio.h>' | aarch64-linux-gnu-gcc -E - ;;
    graphviz) command -v dot ;;
    emscripten) command -v emcmake ;;
    nodejs) command -v node ;;
    chromium) command -v "${CHROMIUM:-chromium}" ;;
    *) command -v "$1" ;;
  esac >/dev/null 2>&1
}

# need PACKAGE...: installs those that are missing on Debian and Ubuntu, and names them elsewhere.
need() {
  local package missing=() sudo=()
  if [[ ${HEAPSIM_LUA:-} ]] && ! find_lua; then
    echo "HEAPSIM_LUA must be Lua 5.4 or 5.5 with its headers (LUA_INCDIR names their folder), not $HEAPSIM_LUA" >&2
    exit 2
  fi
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
      apt-get -qq -o DPkg::Lock::Timeout=1200 install --no-install-recommends "${missing[@]}" >/dev/null </dev/null
  fi
  find_lua
}

need_basics() { need gcc make cmake lua5.4 liblua5.4-dev lua-argparse lua-dkjson "$@"; }

# from_conda PROGRAM PACKAGE [ITS_NAME_THERE]: puts a program that Debian lacks on PATH, or skips the step.
from_conda() {
  local place=$root/build/tools/$1
  command -v "$1" >/dev/null && return
  [[ -x $place/bin/${3:-$1} ]] || { command -v micromamba >/dev/null &&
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
  [[ $lua_version == 5.4 ]] || HEAPSIM_BUILD+=-$lua_version
  [[ -d $HEAPSIM_BUILD ]] || echo "Building in ${HEAPSIM_BUILD#"$root"/}" >&2
  mkdir -p "$HEAPSIM_BUILD"
  local alone=(env) # two scripts may want one build at once
  ! command -v flock >/dev/null || alone=(flock "$HEAPSIM_BUILD")
  quietly "${alone[@]}" cmake -S "$root" -B "$HEAPSIM_BUILD" -DLUA_INCLUDE_DIR="$lua_headers" -DLUA_EXECUTABLE="$lua" "${@:2}"
  quietly "${alone[@]}" cmake --build "$HEAPSIM_BUILD" --parallel "$(getconf _NPROCESSORS_ONLN)"
  look_in PATH "$root/lua/?.lua;$root/lua/?/init.lua"
  look_in CPATH "$HEAPSIM_BUILD/?.so"
  export PATH=$HEAPSIM_BUILD/bin:$PATH
}

# fetch_source PACKAGE NAME [SUITE]: puts the src folder of a Debian source package in build/lua-sources/NAME.
# apt gets a list of sources and a state of its own, so the system's stay as they are.
fetch_source() {
  local place=$root/build/lua-sources/$2 apt=$root/build/lua-sources/.apt-$2 mirror
  local options=(-qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$apt/parts"
    -o "Dir::State::lists=$apt/lists" -o "Dir::Cache=$apt/cache")
  [[ -d $place ]] && return
  need xz-utils
  rm -rf "$apt"
  mkdir -p "$apt"/{parts,lists/partial,cache,source}
  sed -sn 's/^deb /deb-src /p' /dev/null /etc/apt/sources.list /etc/apt/sources.list.d/*.list \
    >"$apt/parts/lua.list" 2>/dev/null || true
  sed -s "s/^Types:.*/Types: deb-src/; \$G" /dev/null /etc/apt/sources.list.d/*.sources \
    >"$apt/parts/lua.sources" 2>/dev/null || true
  if [[ ${3:-} ]]; then # that suite alone, from the system's mirror
    mirror=$(sed -En '/^#/d; s,.* ([^ ]+/debian)/?( .*)?$,\1,p' "$apt"/parts/* | head -n 1)
    rm "$apt"/parts/*
    echo "deb-src $mirror $3 main" >"$apt/parts/lua.list"
  fi
  quietly apt-get "${options[@]}" update &&
    (cd "$apt/source" && quietly apt-get "${options[@]}" source --download-only --tar-only "$1") &&
    tar -xf "$apt/source"/*.orig.tar.?z -C "$apt/source" --strip-components=1 --no-same-owner &&
    mv "$apt/source/src" "$place" && rm -rf "$apt"
}

# fetch_lua_sources VERSION...: the C files of each Lua. Debian 12 and 13 have no 5.5.
fetch_lua_sources() {
  local version
  for version; do
    fetch_source "lua$version" "$version" "$([[ $version != 5.5 ]] || echo sid)" || return
  done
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
  look_in PATH "$root/?.lua;$root/?/init.lua"
  HEAPSIM_CACHE=$root/build/runners HEAPSIM_LUA=$lua "$lua" spec/support/runner.lua "$@"
}
