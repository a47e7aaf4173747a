"""The `horreo` command."""

import gc
import os
import sys

from horreo.cli import main


def run() -> None:
    if sys.getfilesystemencoding() != "utf-8":
        # File names must not depend on the locale, and only a new interpreter can change how they are read.
        environment = {"PYTHONIOENCODING": sys.getfilesystemencoding(), **os.environ}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)
    # With the usual 700, a fifth of the time to start goes on looking for garbage among modules and signatures.
    gc.set_threshold(100_000)
    main(prog_name="horreo")


if __name__ == "__main__":
    run()
