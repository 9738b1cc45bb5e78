# shellcheck shell=bash
# Shared by the scripts in this folder: installing Debian packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Installs those of the packages in the named groups of packages.txt that are missing.
install_packages() {
  local missing=() package sudo=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of tools/packages.txt yourself." >&2
    return
  fi
  while read -r package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done < <(for group; do sed -n "s/^$group: //p" "$root/tools/packages.txt"; done | tr ' ' '\n')
  ((${#missing[@]} > 0)) || return 0
  echo "Installing Debian packages: ${missing[*]}" >&2
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build FOLDER TARGET [CMAKE_OPTION...]. It says nothing if there is nothing to do.
build() (
  folder=$root/$1 target=$2
  shift 2
  mkdir -p "$folder"
  # Several runs may start at once.
  exec 9>"$folder/.lock"
  flock 9
  if [[ ! -f $folder/build.ninja ]] || (($# > 0)); then
    cmake -S "$root" -B "$folder" -G Ninja "$@" >"$folder/configure.log" 2>&1 || {
      cat "$folder/configure.log" >&2
      exit 1
    }
  fi
  ninja -C "$folder" -j "$(nproc)" "$target" | sed -u -E '/^ninja: (Entering|no work)|Re-checking globbed/d' >&2
)
