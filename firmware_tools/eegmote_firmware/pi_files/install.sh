#!/bin/sh
# Installs this bundle on a Pi and starts it, now and at every power-on: sudo sh install.sh
# It fills the slot that isn't running and switches over last, so a failure or a power cut leaves
# the old model running. Logs, in /var/lib/eegmote, are not touched.
set -eu

bundle=$(cd "$(dirname "$0")" && pwd)
home=${DESTDIR:-}/opt/eegmote
slot=a
if [ "$(readlink "$home/current" || true)" = a ]; then slot=b; fi

mkdir -p "$home"
rm -rf "${home:?}/$slot"
mkdir "$home/$slot"
cp -R "$bundle/." "$home/$slot"
chmod -R a+rX "$home/$slot/eegmote_device"
cd "$home/$slot"
python3 -m venv venv
venv/bin/python -m pip install --quiet --requirement requirements.txt
venv/bin/python selftest.py

id eegmote >/dev/null 2>&1 || useradd --system --user-group --no-create-home eegmote
for group in spi gpio dialout; do
    if getent group "$group" >/dev/null; then usermod --append --groups "$group" eegmote; fi
done
chown eegmote settings.json
chmod 600 settings.json

install -D -m 644 eegmote.service "${DESTDIR:-}/etc/systemd/system/eegmote.service"
ln -sfn "$slot" "$home/next"
sync
mv -T "$home/next" "$home/current"
sync
systemctl daemon-reload
systemctl enable eegmote
systemctl restart eegmote
echo "eegmote is running. Watch it with: journalctl --follow --unit eegmote"
