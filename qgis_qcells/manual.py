"""The manual that ships in the ZIP."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

_PLUGIN = Path(__file__).resolve().parent


def manual_url(page: str = "index") -> str:
    """The address of a page such as ``terrain#path-profiles``. A checkout has only the Markdown."""
    name, _, heading = page.partition("#")
    built = _PLUGIN / "manual" / f"{name}.html"
    file = built if built.exists() else _PLUGIN.parent / "docs" / f"{name}.md"
    return file.as_uri() + f"#{heading}" * bool(heading)


def open_manual(page: str = "index") -> bool:
    """Show a page in the user's browser, and say whether that worked."""
    return QDesktopServices.openUrl(QUrl(manual_url(page)))
