"""What the package raises and warns."""


class QCellsError(ValueError):
    """Bad input or settings. The message names the cause and the cure."""


class QCellsWarning(UserWarning):
    """A note on something that was skipped, merged, assumed or renamed."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work."""
