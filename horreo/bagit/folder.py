"""This module keeps the old import path of `Folder`."""

from horreo.bagit.byte_source import Folder

__all__ = ["Folder"]
