"""Checks that this machine computes what the machine that made the bundle did."""

import json
import sys
from pathlib import Path

from eegmote_device import model, selftest
from eegmote_device.errors import EegmoteError

here = Path(__file__).parent
try:
    answers = selftest.run(model.load(here / "model.bin"))["answers"]
except EegmoteError as error:
    sys.exit(f"Error: {error}")
if answers != json.loads((here / "selftest.json").read_text()):
    sys.exit("Error: The self-test gave wrong answers. Copy the bundle again.")
print("The self-test passed.")
