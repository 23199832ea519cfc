"""Errors and warnings meant for the user."""

import warnings

from eegmote_device.errors import EegmoteError

__all__ = ["EegmoteError", "EegmoteWarning", "warn"]


class EegmoteWarning(UserWarning):
    """The work went on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, EegmoteWarning, stacklevel=3)
