"""The `backreach` command, in a process made to behave as the Rust program's would."""

import os
import signal
import sys
from typing import NoReturn

from backreach import _native


def main() -> NoReturn:
    """Run the command that `sys.argv` spells, and exit with its code."""
    # Python's handler would hold Ctrl-C back until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # A socket must not take the number of a closed stream, and with it the command's output.
    while (null := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(null, True)
    os.close(null)
    sys.exit(_native.main(["backreach", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
