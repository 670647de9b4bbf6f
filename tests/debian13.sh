#!/usr/bin/env bash
# Runs the README's two commands on a bare Debian 13, in a chroot. Run it by hand, as root:
#   tests/debian13.sh FOLDER [COMMAND...]
# The chroot is made in FOLDER from this machine's apt mirror, and takes about 5 GB. It is kept, so
# that a second run is quick. COMMAND is run in place of the two, in the chroot's copy of the source.
set -euo pipefail

if (($# == 0 || EUID != 0)); then
  echo "Usage, as root: $0 FOLDER [COMMAND...]" >&2
  exit 2
fi
root=$(realpath -m "$1")
shift
(($# > 0)) || set -- sh -c 'deploy/quickstart.sh && tests/run.sh'
cd "$(dirname "$0")/.."
source deploy/packages.sh
install_packages git mmdebstrap rsync

# The marker shows that the folder is ours to write in, and that it was finished.
if [[ ! -e $root/.beaconwatch-chroot ]]; then
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
  mmdebstrap --variant=minbase --include=ca-certificates trixie "$root" \
    "${mirror:?apt has no Debian mirror: run apt-get update}"
  # A mirror or a proxy may have a certificate that only this site trusts.
  rsync -r /usr/local/share/ca-certificates/ "$root/usr/local/share/ca-certificates"
  chroot "$root" update-ca-certificates
  # Packages must not start their servers, which would take this machine's ports.
  printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
  touch "$root/.beaconwatch-chroot"
fi
cp -L /etc/resolv.conf /etc/hosts "$root/etc"
mkdir -p "$root/src/beaconwatch"
rsync -a --delete --exclude=/.git --filter=':- .gitignore' ./ "$root/src/beaconwatch"

# The mounts are in a namespace of their own, so they end with the command.
# shellcheck disable=SC2016
exec unshare --mount sh -ec '
  root=$1; shift
  mount --rbind "$root" "$root"
  for folder in dev proc sys; do mount --rbind "/$folder" "$root/$folder"; done
  exec chroot "$root" env -i -C /src/beaconwatch HOME=/root LANG=C.UTF-8 \
    PATH=/usr/sbin:/usr/bin NODE_EXTRA_CA_CERTS=/etc/ssl/certs/ca-certificates.crt "$@"
' sh "$root" "$@"
