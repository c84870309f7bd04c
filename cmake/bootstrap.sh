# shellcheck shell=bash
# What the run scripts share: installing packages, configuring and building. All that it prints goes to
# standard error, so that standard output is the program's own.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=${COBAND_BUILD_DIR:-$root/build}

# Debian's names. In package:program, the program will do wherever it came from.
library_packages=(g++:c++ cmake:cmake ninja-build:ninja libeigen3-dev libboost-dev)
# shellcheck disable=SC2034  # the scripts that source this use it
command_packages=("${library_packages[@]}" pkgconf:pkg-config libcli11-dev libtomlplusplus-dev
  nlohmann-json3-dev libmatio-dev libhdf5-dev libzip-dev zlib1g-dev)

say() { echo "coband: $*" >&2; }
have() { command -v "$1" >/dev/null; }
on_debian() { have dpkg-query && have apt-get; }

# The system's own Python, which is the one that sees Debian's python3-* packages.
python=python3
if on_debian; then python=/usr/bin/python3; fi

wanted=()  # Packages that may be missing, to be named if the build fails.

# Installs the packages that are missing. Where it cannot, it names them and goes on: they may be there
# under other names, or may serve only pictures.
install_packages() {
  local entry missing=() sudo=()
  for entry in "$@"; do
    if [[ $entry == *:* ]] && have "${entry#*:}"; then continue; fi
    if on_debian && [[ $(dpkg-query -Wf '${db:Status-Status}\n' "${entry%:*}" 2>/dev/null) =~ (^|$'\n')installed ]]; then
      continue
    fi
    missing+=("${entry%:*}")
  done
  ((${#missing[@]})) || return 0
  if on_debian; then
    say "installing with apt-get: ${missing[*]}"
    ((EUID == 0)) || sudo=(sudo)
    local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null </dev/null && return 0
    say "could not install them. As root, run: apt-get install ${missing[*]}"
  elif [[ ! -e $build/settings ]]; then
    say "this needs your system's equivalents of these Debian packages: ${missing[*]}"
  fi
  wanted+=("${missing[@]}")
}

# Makes build/venv hold these PyPI packages, and leaves its folder of programs in $venv.
install_python_packages() {
  install_packages python3-venv
  venv=$build/venv/bin
  "$venv/python" -m pip --version &>/dev/null || "$python" -m venv --clear "$build/venv"
  if ! "$venv/python" -m pip install --quiet --no-index "$@" &>/dev/null; then
    say "installing with pip into $build/venv: $*"
    "$venv/python" -m pip install --quiet --disable-pip-version-check "$@" >&2
  fi
}

# Installs the Python package where `install_python_packages` does, as a user would get it: an sdist is made, a
# wheel from that, and Eigen comes from the build's own requirements. It is built again only if a source changed.
install_coband_wheel() {
  install_packages g++:c++ python3-dev
  install_python_packages build
  local sources dist=$build/dist
  sources=$(cd "$root" && find CMakeLists.txt pyproject.toml include examples/cli bindings/door bindings/python \
    -type f ! -name '*.pyc' ! -name '*.so' -print0 | sort -z | xargs -0 cat | sha256sum)
  [[ $(cat "$venv/../coband-sources" 2>/dev/null) == "$sources" ]] && return 0
  say "building the Python package, which takes a few minutes"
  rm -rf "$dist"
  if ! CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(compile_jobs)} CMAKE_ARGS=-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON \
    "$venv/python" -m build --outdir "$dist" "$root" >"$build/wheel.log" 2>&1; then
    tail -n 50 "$build/wheel.log" >&2
    return 1
  fi
  "$venv/python" -m pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$dist"/*.whl >&2
  echo "$sources" >"$venv/../coband-sources"
}

# A compiler takes up to 2 GB here, so memory bounds the jobs too.
compile_jobs() {
  awk -v cores="$(nproc)" '/^MemTotal/ { n = int($2 / 2e6 + 0.5); print n < 1 ? 1 : n < cores ? n : cores }' /proc/meminfo
}

# Configures with these options, unless that was done already.
configure() {
  local avx2=OFF cache=$build/CMakeCache.txt generator=()
  if grep -qsw avx2 /proc/cpuinfo && grep -qsw fma /proc/cpuinfo; then avx2=ON; fi
  local options=(-DCOBAND_AVX2="$avx2" -DCOBAND_SANITIZE="${COBAND_SANITIZE:-}" "$@")
  # This one stays as it was last set, since changing it recompiles everything.
  if [[ -n ${COBAND_WERROR:-} ]]; then options+=(-DCOBAND_WERROR="$COBAND_WERROR"); fi
  local settings
  settings="$root ${options[*]} $(command -v mpicc || true)"
  [[ -e $cache && $(cat "$build/settings" 2>/dev/null) == "$settings" ]] && return 0

  # CMake refuses a cache that was made in another folder, as after moving or copying the checkout.
  grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache" || rm -rf "$cache" "$build/CMakeFiles"
  if [[ ! -e $cache ]] && have ninja; then generator=(-G Ninja); fi
  if ! cmake -S "$root" -B "$build" "${generator[@]}" --log-level=WARNING "${options[@]}" >"$build/configure.log"; then
    say "could not configure the build.${wanted[*]:+ Install these packages, or their equivalents: ${wanted[*]}}"
    return 1
  fi
  echo "$settings" >"$build/settings"
}

# build_targets "TARGET..." [OPTION...]. A lock lets several scripts start at once.
build_targets() {
  local targets
  read -ra targets <<<"$1"
  mkdir -p "$build"
  (
    if have flock; then flock 9; fi
    configure "${@:2}" || exit
    cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(compile_jobs)}" --target "${targets[@]}" |
      sed -uE '/Re-checking globbed|no work to do/d' >&2
  ) 9>"$build/lock"
}
