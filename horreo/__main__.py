"""Run the `horreo` command."""

import gc
import os
import sys

from horreo.cli import main


def run() -> None:
    if sys.getfilesystemencoding() != "utf-8":
        # File names must not depend on the locale, and only a new interpreter can change how they are read.
        environment = {"PYTHONIOENCODING": sys.getfilesystemencoding(), **os.environ}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)
    # With the default of 700, a fifth of the start-up time is garbage collection over modules and format signatures.
    gc.set_threshold(100_000)
    main(prog_name="horreo")


if __name__ == "__main__":
    run()
