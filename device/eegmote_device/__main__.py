"""`python -m eegmote_device FOLDER` runs a Pi's bundle, which has no training stack."""

import argparse
import os
import sys

from eegmote_device.cpython.signals import stopped_by_signals
from eegmote_device.errors import EegmoteError
from eegmote_device.settings import parse_link


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m eegmote_device", description="Run a bundle.")
    parser.add_argument("folder", help="holds model.bin and settings.json")
    parser.add_argument("--source", help="KIND[:ARGUMENT][,name=value...], over the settings'")
    parser.add_argument("--link", action="append", help="stdout, serial:PORT or ble; may repeat")
    parser.add_argument("--runtime", choices=["arrays", "onnx"], help="what classifies")
    parser.add_argument("--seconds", type=float, help="stop after this much signal")
    return parser


def main() -> None:
    options = _parser().parse_args()
    try:
        from eegmote_device import app

        changes: dict = {}
        if options.source:
            from eegmote_device.cpython.sources.spec import parse

            changes["source"] = parse(options.source)
            if "path" in changes["source"]:
                changes["source"]["path"] = os.path.abspath(changes["source"]["path"])
        if options.link:
            changes["links"] = [parse_link(text) for text in options.link]
        if options.runtime:
            changes["classifier"] = options.runtime
        if options.seconds is not None and not 0 < options.seconds < float("inf"):
            raise EegmoteError("--seconds must be a positive number.")
        with stopped_by_signals():
            app.main(options.folder, seconds=options.seconds, changes=changes)
    except BrokenPipeError:
        sys.exit(1)
    except EegmoteError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
