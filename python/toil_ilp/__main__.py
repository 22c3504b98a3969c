"""`python -m toil_ilp` is the `toil` command, and its workbench."""

import signal
import sys

from . import _native

if __name__ == "__main__":
    # The command has its own use for Ctrl+C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_command(["toil", *sys.argv[1:]]))
