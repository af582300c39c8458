# Shared by the other scripts: installs packages and builds. Source it; do not run it.
# shellcheck shell=bash
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Prints the packages that scripts/packages.txt lists for the given purposes.
packages_for() {
  local purpose
  for purpose in "$@"; do
    awk -v purpose="$purpose" '$1 == purpose { for (i = 2; i <= NF; i++) print $i }' \
      "$root/scripts/packages.txt"
  done
}

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

install_for() {
  local package wanted missing=() as_root=()
  mapfile -t wanted < <(packages_for "$@")
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed for you. You need your system's" >&2
    echo "equivalents of: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  if ! { "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null; }; then
    echo "That failed. As root, run: apt-get install ${missing[*]}" >&2
    exit 2
  fi
}

# Unpacks Debian's kernel into build/guest for the QEMU tests. Nothing is installed.
fetch_guest_kernel() {
  local folder=$root/build/guest package
  [[ -e $folder/complete ]] && return
  mkdir -p "$folder"
  # The name changes with each update, so an old package list would give one that is gone.
  ((EUID != 0)) || apt-get update -qq
  package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2; exit }')
  (
    cd "$folder"
    apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
    dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards './boot/vmlinuz-*' \
      '*/net/can/*' '*/drivers/usb/*'
    rm ./*.deb
    touch complete
  )
}

# Usage: configure PRESET [CMAKE OPTION]...
configure() {
  cmake -S "$root" --preset "$@" --log-level=WARNING >/dev/null
}

# Usage: build PRESET [TARGET]...
build() {
  local preset=$1
  shift
  (cd "$root" && cmake --build --preset "$preset" --parallel "$(nproc)" ${1+--target "$@"})
}
