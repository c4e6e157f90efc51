"""The errors that a user can put right; they are shown without a traceback."""


class RipeError(Exception):
    """A failure whose message says what is wrong and how to fix it."""


class InputError(RipeError, ValueError):
    """Bad data or configuration. The message names the file, the place and the fix."""


class LimitError(InputError):
    """The problem is larger than a stated limit, which the message names."""
