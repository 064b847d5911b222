"""The error that a user can mend."""


class KnockonError(Exception):
    """Bad input or a wrong request. The message names the file, the cause and the cure, and needs no traceback."""
