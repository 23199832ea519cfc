"""What systemd starts: this folder's model, with a sign for the installer once it decides."""

import os
import sys
from pathlib import Path

from eegmote_device import app
from eegmote_device.cpython.signals import stopped_by_signals
from eegmote_device.decision import Decision
from eegmote_device.errors import EegmoteError

sign = Path(os.environ.get("RUNTIME_DIRECTORY", "."), "deciding")


def note(decision: Decision) -> None:
    """Electrodes may well be off during an installation, but samples must be arriving."""
    if decision.quality != "gap" and not sign.exists():
        sign.touch()


try:
    with stopped_by_signals():
        app.main(str(Path(__file__).parent), on_decision=note)
except EegmoteError as error:
    sys.exit(f"Error: {error}")
