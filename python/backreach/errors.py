"""What Backreach raises. A call that raises has no verdict, and so has proved nothing."""


class Error(Exception):
    """The work could not be done. It is the command's exit code 1, and the base of the rest."""


class InputError(Error, ValueError):
    """A setting, a network or a table is at fault. It is the command's exit code 2."""


class UnexpectedVerdictError(Error):
    """The verdict is not that of `expect`. It is the command's exit code 3."""


class CoordinatorError(Error):
    """The coordinator or its database cannot be reached, refuses the token, or has failed."""


class WaitTimeoutError(Error, TimeoutError):
    """`Campaign.wait` has run out of time. The campaign goes on."""


class NetworksWarning(UserWarning):
    """There is reason to doubt every verdict on these networks, such as an unfitting scaling."""
