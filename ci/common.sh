# shellcheck shell=bash
# What the scripts of this folder share. Sourcing it moves to the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export LQO_BUILD=${LQO_BUILD:-$PWD/build}
cores=$(nproc)
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}

# The active conda environment, if it has a PETSc. It then brings all else too, and apt is left alone.
environment=
if [[ -n ${CONDA_PREFIX:-} && -f $CONDA_PREFIX/lib/pkgconfig/petsc.pc ]]; then environment=$CONDA_PREFIX; fi

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "There is no sudo here. As root, run: $*" >&2
    return 1
  fi
}

# Installs those of the named Debian packages that are missing, unless an environment is active.
install_packages() {
  local package missing=()
  [[ -z $environment ]] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. docs/install.md lists what is needed." >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  # One unreachable source must not stop packages that the others have.
  as_root apt-get update -qq || true
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Makes a Python environment in the folder $1, with the packages that the file $2 pins.
install_python_environment() {
  cmp -s "$2" "$1/requirements.txt" && "$1/bin/python" -c '' && return
  install_packages python3-venv
  /usr/bin/python3 -m venv --clear "$1"
  "$1/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$2"
  cp "$2" "$1/requirements.txt"
}
