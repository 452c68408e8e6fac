"""The failures that a user can act on. Each is shown as one message, with no traceback."""


class BipolaronError(Exception):
    """The job cannot go on, for a reason that the message gives."""

    exit_code = 1


class InputError(BipolaronError):
    """A parameter, an argument or a file given by the user is wrong."""

    exit_code = 2
