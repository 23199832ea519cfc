"""The error that all three packages raise for bad input."""


class EegmoteError(Exception):
    """Something the user can put right. The message names the cause and the cure."""
