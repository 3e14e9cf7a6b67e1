"""``python -m qgis_qcells.build -o FILE.zip`` makes the plugin ZIP from a checkout. It needs no QGIS."""

from __future__ import annotations

import argparse
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from .manual_pages import manual_files

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = "qgis_qcells"
CORE = "qcells_core"
PUBLISHING = ("email", "homepage", "repository", "tracker")
_TEMPORARY_FILES = re.compile(r"/\.|__pycache__|(\.aux\.xml|-wal|-shm|\.ts|~)$")
_LEFT_OUT = (
    f"{CORE}/geo/",
    f"{CORE}/cli/",
    f"{PLUGIN}/build.py",
    f"{PLUGIN}/manual_pages.py",
    "sample_data/generate.py",
)
_CORE_IMPORT = re.compile(rf"^(\s*)from {CORE}\b", re.MULTILINE)


def members(publishing: Mapping[str, str]) -> Iterator[tuple[str, bytes]]:
    """Each file's name inside the plugin's folder, and its content."""
    metadata = (ROOT / "metadata.txt").read_text("utf-8")
    yield (
        "metadata.txt",
        (metadata + "".join(f"{key}={value}\n" for key, value in publishing.items())).encode(),
    )
    yield "LICENSE", (ROOT / "LICENSE").read_bytes()
    for name, content in manual_files(ROOT):
        yield f"manual/{name}", content
    for folder in (PLUGIN, CORE, "sample_data"):
        for file in sorted((ROOT / folder).rglob("*")):
            name = file.relative_to(ROOT).as_posix()
            if file.is_dir() or _TEMPORARY_FILES.search(name) or name.startswith(_LEFT_OUT):
                continue
            content = file.read_bytes()
            if folder == PLUGIN and file.suffix == ".py":
                # The core becomes a sub-package, so that no other copy on the path can be taken for it.
                content = _CORE_IMPORT.sub(
                    rf"\1from {'.' * name.count('/')}{CORE}", content.decode()
                ).encode()
            yield name.removeprefix(f"{PLUGIN}/"), content


def build(path: Path, publishing: Mapping[str, str] | None = None) -> None:
    """Write the ZIP. The same sources give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members(publishing or {}):
            entry = zipfile.ZipInfo(f"{PLUGIN}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(packed.getvalue())


def main() -> None:
    """The command."""
    parser = argparse.ArgumentParser(prog="python -m qgis_qcells.build", description="Make the plugin ZIP.")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.zip")
    for key in PUBLISHING:
        parser.add_argument(f"--{key}", help="For metadata.txt. The QGIS plugin repository asks for it.")
    arguments = vars(parser.parse_args())
    if arguments["output"].suffix.lower() != ".zip":
        parser.error("The output's name must end in .zip.")
    try:
        build(arguments["output"], {key: arguments[key] for key in PUBLISHING if arguments[key]})
    except OSError as error:
        parser.error(str(error))
    print(
        f"Wrote {arguments['output']}. In QGIS choose Plugins, Manage and Install Plugins, Install from ZIP."
    )


if __name__ == "__main__":
    main()
