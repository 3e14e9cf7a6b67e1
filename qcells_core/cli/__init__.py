"""The ``qcells`` command. It only translates: flags in, files and messages out."""

from .main import main

__all__ = ["main"]
