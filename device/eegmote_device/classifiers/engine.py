"""Chooses who does the matrix work: ulab where the firmware has it, and else integer kernels."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def on_ulab() -> "Any":
    """`matrices_ulab`, or None."""
    try:
        import ulab  # noqa: F401

        from eegmote_device.classifiers import matrices_ulab
    except ImportError:
        return None
    return matrices_ulab
