"""``qcells:importsites``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qcells_core import options
from qcells_core.errors import QCellsError
from qcells_core.options import Input, Output

from ..algorithm import Algorithm
from ..parameters import PLANE
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run

TABLE = Input(
    "input",
    "file",
    "Site table",
    "A text table (CSV, TSV, TXT), an Excel workbook, JSON records or an .osm file, zipped or not.",
)
TABLE_CRS = Input(
    "crs",
    "crs",
    "CRS of the coordinates",
    "It is needed for eastings and northings. By default longitude and latitude.",
    optional=True,
)


class ImportSites(Algorithm):
    """A register as people save it, made a point layer."""

    ID = "importsites"
    GROUP = "preparation"
    PAGE = "input"
    IN_VIEW = ("crs",)
    TITLE = tr("Import a site table")
    TAGS = tr("import,csv,excel,xlsx,table,register,opencellid,dms,coordinates,xy")
    HELP = tr(
        "Makes a point layer from an operator's or a regulator's table, as it was saved.\n\n"
        "It finds the encoding, the separator, the header and the coordinate columns. "
        "Coordinates may be decimal "
        "degrees, degrees with minutes and seconds, grid values or WKT. IDs such as 007 stay text.\n\n"
        "Rows with no usable position are left out and named in the log. They can all be saved as a table."
    )
    INPUTS = (TABLE, TABLE_CRS, *options.READING, PLANE)
    OUTPUTS = (
        Output("output", "points", "Sites", "One point for each usable row."),
        Output(
            "output_skipped",
            "table",
            "Skipped rows",
            "The number, the reason and the text of each row left out.",
            optional=True,
            by_default=False,
        ),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        import shapely

        from qcells_core.answers.shared.results import Layer
        from qcells_core.study.importing import grid_notes, import_table
        from qcells_core.tables.locating import ASK_CRS

        from ..lasting_crs import lasting_crs
        from ..run import JoinedLayer

        crs = run.given_crs()
        plain = run["plane"]
        degrees = crs.is_geographic if crs else None
        table = import_table(
            run["input"] or "", degrees=degrees, plain=plain, job=run.job, **run.values(options.READING)
        )
        if crs is None and not plain:
            crs = run.core_crs(lasting_crs(f"EPSG:{table.epsg or 4326}"))
            if crs is None or crs.is_geographic != table.degrees:
                message = tr("The coordinates do not fit the table's SRID {code}.").format(code=table.epsg)
                raise QCellsError(f"{message} {ASK_CRS}")
        if crs is not None:
            named = bool(run["x"] or run["y"])
            table.notes.extend(grid_notes(Path(run["input"]).name, table, crs, may_refuse=not named))
        sites = Layer(
            table.columns, shapely.points(table.xy), {"content": "sites"}, "Point", notes=table.notes
        )
        return {
            "output": JoinedLayer(sites, crs),
            "output_skipped": JoinedLayer(Layer(table.skipped, None, {}), None),
        }
