#!/bin/sh
# Installs this bundle on a Pi with 64-bit Pi OS and starts it, now and at every power-on:
#     sudo sh install.sh
# It checks the Pi, fills the slot that isn't running, switches over, and waits for a first
# decision. If none comes, the old model is put back. Logs, in /var/lib/eegmote, are not touched.
set -eu
umask 022 # the service's own user must be able to read what root makes here

bundle=$(cd "$(dirname "$0")" && pwd -P)
root=${DESTDIR:-}
home=$root/opt/eegmote
unit=$root/etc/systemd/system/eegmote.service
sign=$root/run/eegmote/deciding
wait_s=${EEGMOTE_WAIT_S:-300} # the first start compiles the kernels, which is slow on a small Pi
stage=checking

fail() {
    echo "Error: $1" >&2
    exit 1
}

point_at() {
    ln -sfn "$1" "$home/next"
    sync
    mv -T "$home/next" "$home/current"
    sync
}

# An old unit can start a new slot but not the reverse, so the order here survives a power cut.
switch_over() {
    point_at "$slot"
    install -D -m 644 "$home/$slot/eegmote.service" "$unit"
    systemctl daemon-reload
    systemctl enable --quiet eegmote
}

switch_back() {
    systemctl stop eegmote
    if [ -n "$old" ]; then
        install -D -m 644 "$home/$old/eegmote.service" "$unit"
        point_at "$old"
        systemctl daemon-reload
        if systemctl start eegmote; then
            echo "The old model was put back and started." >&2
        else
            echo "The old model was put back, but does not start either." >&2
        fi
    else
        systemctl disable --quiet eegmote
        rm -f "$unit" "$home/current"
        systemctl daemon-reload
        echo "There was no model before, so none is installed now." >&2
    fi
}

finish() {
    set +e
    trap '' HUP INT PIPE TERM
    case $stage in
    done) return ;;
    switching) switch_back ;;
    *) echo "Nothing was changed." >&2 ;;
    esac
    [ "$stage" = checking ] || rm -rf "${home:?}/$slot"
    exit 1
}
trap finish EXIT
trap 'fail "The installation was interrupted."' HUP INT TERM

no_decision() {
    echo "Error: $1 It said:" >&2
    journalctl --unit eegmote --since "@$began" --output cat --lines 12 --no-pager >&2 || true
    exit 1
}

main_pid() {
    systemctl show --property MainPID --value eegmote
}

case ${1:-} in
"" | --rewired) ;;
*) fail "There is no option $1. Run: sudo sh install.sh [--rewired]" ;;
esac
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "This needs root. Run: sudo sh install.sh"
case $bundle/ in
"$home"/*) fail "This is an installed copy. Run install.sh in the folder that flash wrote." ;;
esac
command -v python3 >/dev/null || fail "There is no Python. Run: sudo apt install python3-venv"
requirements=$(python3 "$bundle/needs.py" "$root/" "$@")

old=$(readlink "$home/current" || true)
[ -f "$home/$old/eegmote.service" ] || old=
slot=a
[ "$old" != a ] || slot=b

stage=filling
mkdir -p "$home"
rm -rf "${home:?}/$slot"
mkdir -m 700 "$home/$slot"
cp -R "$bundle/." "$home/$slot"
cd "$home/$slot"
find . ! -name settings.json -exec chmod a+rX,go-w {} +
chmod 600 settings.json # it may hold a key
chmod 755 "$home"

echo "Installing NumPy, Numba and the drivers. This takes a few minutes."
echo "$requirements" >requirements.txt
case $requirements in
*"from the system"*) python3 -m venv --system-site-packages venv ;;
*) python3 -m venv venv ;;
esac
venv/bin/python -m pip install --quiet --only-binary numpy,numba,llvmlite \
    --requirement requirements.txt ||
    fail "pip could not install the packages. Check the network, and the Pi's date."
venv/bin/python selftest.py

id eegmote >/dev/null 2>&1 || useradd --system --user-group --no-create-home eegmote
for group in spi gpio dialout; do
    if getent group "$group" >/dev/null; then usermod --append --groups "$group" eegmote; fi
done
chown eegmote settings.json

stage=switching
switch_over
systemctl stop eegmote
rm -f "$sign"
began=$(date +%s)
systemctl start eegmote || no_decision "The service did not start."
pid=$(main_pid)
echo "Waiting for the first decision."
waited_s=0
until [ -e "$sign" ]; do
    if [ "${pid:-0}" = 0 ] || [ "$(main_pid)" != "$pid" ]; then
        no_decision "The new model stopped before its first decision."
    fi
    [ "$waited_s" -lt "$wait_s" ] ||
        no_decision "The new model made no decision in $wait_s s. Check that its source sends samples."
    sleep 1
    waited_s=$((waited_s + 1))
done
stage="done"
echo "eegmote is running, and has made its first decision."
echo "Watch it with: journalctl --follow --unit eegmote"
