"""A network of sites, for geopandas."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..answers.arcs.arc_layer import arc_layer
from ..answers.cells.cell_layer import cell_layer
from ..answers.cells.cell_maker import CellMaker
from ..answers.cells.cell_options import CellOptions, kinds_for
from ..errors import QCellsError
from ..files.formats import PathLike
from ..job import Job, Progress
from ..options import NETWORK, Option
from ..radio import Model
from ..sites.crs import Crs
from ..study.columns import as_label
from ..study.frequencies import bands_named
from ..study.lists import arranged
from ..study.loss_folder import LossFolder
from ..study.network import Study
from ..study.radio_columns import overruled_units
from ..views import plots
from .calibrating import Calibrating, calibration_of
from .crs import PLAIN, ProjCrs, is_plain
from .frames import FrameColumns, area_of, as_column, attributes_of, points_of
from .links import Paths
from .losses import Losses
from .planning import Planning
from .publishing import Publishing
from .read.people import people_of
from .read.rasters import raster_file, raster_files
from .read.source import source_of
from .readings import Readings
from .statistics import Statistics
from .write.layer_files import inputs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = str | ArrayLike | None
Rasters = PathLike | Sequence[PathLike] | None


class Groups(dict[Any, "Network"]):
    """Each group's network. A value may also be spelt as text: ``20801`` or ``"20801"``."""

    def __missing__(self, key: Any) -> Network:
        for group, network in self.items():
            if str(group) == str(as_label(key)):
                return network
        raise KeyError(f"There is no group {key!r}. The groups are {', '.join(map(repr, self)) or 'none'}.")


class Bands(dict[Any, "Network"]):
    """Each band's network. A band may also go by another name: ``800``, ``806`` or ``"B20"``."""

    def __missing__(self, key: Any) -> Network:
        if len(named := bands_named(key)) == 1 and named[0] in self:
            return self[named[0]]
        known = f"The bands are {', '.join(map(str, self))}." if self else "Give the sites a frequency."
        raise KeyError(f"There is no band {key!r}. {known}")


class Network(Readings, Statistics, Planning, Publishing, Losses, Paths, Calibrating):
    """Sites that interfere with each other, ready for any model.

    Args:
        sites: Points with a CRS, or an (n, 2) array: a plain plane in metres unless ``crs`` is given.
        id: The column that fills ``site_id``. By default a column of that name, or else the row's position.
        crs: The CRS of sites that have none, or ``"plane"`` for a floor plan or a simulation.
        group: The operator column. Sites interfere only within a group, and results are given per group.
        carrier: The channel column. Only one carrier's sites interfere, and a group's best carrier counts.
        merge_distance: Rows chained by up to this many metres are one mast: 1, or 0 in a plain plane.
        power: Radiated power (EIRP). Like the rest below it is a column name, an array or one number.
        power_unit: ``dBm``, ``W``, ``dBW``, ``kW`` or ``mW``. By default what the column says, or else dBm.
        azimuth: Degrees clockwise from true north; empty for an omnidirectional antenna. A cell such as
            ``0/120/240`` is several sectors.
        beamwidth: The horizontal half-power beamwidth in degrees, 65 by default.
        height: Above the receiver.
        height_unit: ``m``, ``ft`` or ``cm``. By default what the column says, or else metres.
        tilt: Degrees below the horizon. It needs a height. Columns may be summed: ``"e_tilt + m_tilt"``.
        vertical_beamwidth: The vertical half-power beamwidth of tilted antennas in degrees, 10 by default.
        split_lists: Whether a list as group, carrier or frequency, as ``800/1800``, counts for each item.
        frequency: Numbers, or bands such as ``L800``, ``B20`` or ``n78``. Without ``carrier``, each
            frequency is a carrier.
        frequency_unit: ``MHz``, ``GHz``, ``earfcn``, ``nrarfcn``, ``kHz``, ``Hz`` or ``band`` (its number).
            By default what the column says, or else MHz.
        bandwidth: The channel's width, in place of the model's.
        bandwidth_unit: ``MHz``, ``kHz``, ``Hz`` or ``rb`` (LTE's resource blocks), likewise.
        load: The chance that each transmitter is on, in place of the model's.
        load_unit: ``share`` or ``percent``, likewise.
        band: Use only this band, such as ``800`` or ``"n78"``, or a list of them. It needs a frequency.
        where: Use only the rows with these values, as in ``{"technology": ["LTE", "NR"]}`` or
            ``"technology=LTE"``. The others do not interfere either.
        antenna: An MSI (Planet) pattern file for all, or a column or an array that names files in
            ``antenna_folder``. ``tilt`` is then mechanical, and an empty name keeps the built-in pattern.
        antenna_folder: Where those files lie, or a folder above.
        antenna_mirror: Whether the files' horizontal angles run anticlockwise.
        terrain: Heights above the sea in any CRS: a raster file, a ZIP, a folder of tiles, or a list of them.
        clutter: Classes of land cover, given like the terrain.
        clutter_classes: ``worldcover``, ``corine`` or ``nlcd``; or a mapping, or a CSV file, from values to
            ``water``, ``open``, ``suburban``, ``urban``, ``dense urban`` and ``forest``. By default the
            scheme that the values show.
        terrain_step: The metres between the points of a profile, and across the pixels that cells are made
            of. By default the terrain's pixel size, within 30 to 250.
        terrain_reach: How far profiles run, in metres: 30,000 by default.
        terrain_unit: ``m``, ``ft``, ``dm`` or ``cm``. By default what the raster says, or else metres.
        terrain_floor: Lower ground is raised to this. By default sea level, but for known depressions.
        height_above: ``ground``, or ``sea`` to take the terrain off. By default what the column's name says.
        summit_radius: Moves each mast to the highest ground within this many metres.
        losses: A folder of predictions in place of the model's: ``<site_id>.tif`` for each transmitter,
            from ``write_losses`` or another tool, or SPLAT!'s ``-ano`` text. Nodata is no link.
        losses_values: What they hold: ``loss`` in dB (the default), the received ``level`` in dBm, or the
            model's ``signal``, such as RSRP.
        losses_pattern: ``included`` (the default, except in SPLAT!'s loss), or ``add`` for the sites' own.
        calibration: What ``calibrate`` returned, or the file that it was saved in. Any model then takes the
            fitted path loss, with a note, and keeps its own target. Give ``power``, ``terrain`` and the like
            as they were given for the fit.

    Attributes:
        notes: What was skipped, merged, assumed or reprojected. Each is also raised as a ``QCellsWarning``.
        crs: The CRS of the sites and of vector results; None in a plain plane.

    Methods that take ``area`` accept polygons with a CRS, a Shapely geometry in the sites' CRS, or bounds.
    It defaults to the footprint, and sites outside it still interfere. Long ones also take ``workers``
    (threads; by default all cores), ``progress`` (called with the share done and the step's name) and,
    where a cluster can help, ``client`` (a ``dask.distributed.Client``).

    >>> network = Network([[0, 0], [1000, 0]])
    >>> network.cells(Model(), kind="q", clip=False).area_km2.round(1).tolist()
    [6.3, 6.3]
    """

    def __init__(
        self,
        sites: Any,
        *,
        id: Values = None,
        crs: Any = None,
        group: Values = None,
        carrier: Values = None,
        merge_distance: float | None = None,
        power: Values = None,
        power_unit: str | None = None,
        azimuth: Values = None,
        beamwidth: Values = None,
        height: Values = None,
        tilt: Values = None,
        vertical_beamwidth: Values = None,
        height_unit: str | None = None,
        split_lists: bool = False,
        frequency: Values = None,
        bandwidth: Values = None,
        load: Values = None,
        frequency_unit: str | None = None,
        bandwidth_unit: str | None = None,
        load_unit: str | None = None,
        band: float | str | Sequence[float | str] | None = None,
        where: Mapping[str, Any] | str | Sequence[str] | None = None,
        antenna: PathLike | Values = None,
        antenna_folder: PathLike | None = None,
        antenna_mirror: bool = False,
        terrain: Rasters = None,
        clutter: Rasters = None,
        clutter_classes: PathLike | Mapping[int, str] | None = None,
        terrain_step: float | None = None,
        terrain_reach: float | None = None,
        terrain_unit: str | None = None,
        terrain_floor: float | None = None,
        height_above: str | None = None,
        summit_radius: float | None = None,
        losses: PathLike | None = None,
        losses_values: str | None = None,
        losses_pattern: str | None = None,
        calibration: Any = None,
    ) -> None:
        given = dict(locals())
        if isinstance(sites, str | pd.DataFrame) and not isinstance(sites, gpd.GeoDataFrame):
            raise QCellsError(
                "sites has no geometry. Read a file with read_sites, or give a GeoDataFrame or an array."
            )
        is_frame = isinstance(sites, gpd.GeoDataFrame | gpd.GeoSeries)
        xy, own_crs = points_of(
            sites.set_crs(None, allow_override=True) if is_frame and is_plain(crs) else sites, "sites"
        )
        self._attributes = attributes_of(sites, len(xy))
        self._has_labels = is_frame
        source = source_of(sites if isinstance(sites, gpd.GeoDataFrame) else self._attributes)
        chosen = _crs_for(own_crs, crs, needed=is_frame and not source.plain)
        options = {option.keyword: self._translated(option, given[option.keyword]) for option in NETWORK}
        options["where"] = where
        row_numbers = np.asarray(source.row_numbers(self._attributes.index))
        notes = list(overruled_units(source.units, options))
        if spread := arranged(FrameColumns(self._attributes), options, row_numbers, notes):
            self._attributes = self._attributes.take(spread.rows).copy()
            for name, column in spread.columns.items():
                self._attributes.isetitem(list(map(str, self._attributes.columns)).index(name), column)
            xy = xy[spread.rows]
            row_numbers = row_numbers[spread.rows]
            options = spread.options
        self._study = Study(xy, chosen, FrameColumns(self._attributes), options, row_numbers=row_numbers)
        if calibration is not None:
            self._study = self._study.calibrated(calibration_of(calibration))
        self._inputs = inputs_of(sites) if isinstance(sites, gpd.GeoDataFrame) else []
        self._rows_given = source.share_in_words(len(sites)) if is_frame else ""
        self.crs = chosen.crs if isinstance(chosen, ProjCrs) else None
        self.notes = list(source.notes)
        self._warn(notes + self._study.notes)
        self._input_notes = list(self.notes)

    def __len__(self) -> int:
        """The number of transmitters, after merging."""
        return self._study.n_transmitters

    def __repr__(self) -> str:
        facts = "; ".join(f"{name}: {value}" for name, value in self._study.describe().items())
        return f"<Network. {facts}>"

    def _repr_html_(self) -> str:
        facts = [*self._study.describe().items(), *(("Note", note) for note in self.notes)]
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = "".join(
            f"<tr>{cell('th', name)}{cell('td', html.escape(value))}</tr>" for name, value in facts
        )
        return f"<table><caption>Q Cells network</caption>{rows}</table>"

    @property
    def groups(self) -> dict[Any, Network]:
        """Each group's own network, under its value. They share this one's plane and footprint."""
        groups = self._study.groups if self._study.group_field else []
        return Groups({group: self._with(self._study.only(group)) for group in groups})

    @property
    def bands(self) -> dict[Any, Network]:
        """Each band's own network, under its nominal MHz. They share this one's plane and footprint."""
        return Bands({band: self._with(self._study.only_band(band)) for band in self._study.bands})

    def footprint(self, model: Model | None = None) -> gpd.GeoSeries:
        """The default area: everything within reach of a site. A model's ``max_range`` sets that reach."""
        model = model or Model()
        self._study.channels(model, [])
        shape = self._study.plane.shapes_out(np.array([self._study.footprint(model).shape]))
        return gpd.GeoSeries(shape, crs=self.crs)

    def cells(
        self,
        model: Model,
        *,
        kind: str,
        area: Any = None,
        clip: bool = True,
        corner_cut: str = "tangent",
        nu: str | float = "measured",
        regularity: float | None = None,
        u_edge: bool = False,
        population: Any = None,
        population_field: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One polygon for each site whose cell meets the area, with the site's index and attributes.

        Args:
            kind: ``q``, ``cloned``, ``refined``, ``scaled``, ``exact``, ``second_order`` or ``service``.
                For ρ ≤ 1 the refined cell is the Q cell, and the scaled one a Q cell at a fitted ratio.
            clip: Whether to cut cells to the area. If not, only unbounded ones are.
            corner_cut: ``tangent``, which keeps refined cells a bound, or ``paper``, the published cut.
            nu: The area factor of scaled cells: ``measured``, ``poisson``, ``heuristic``, ``per_site``
                or a number.
            regularity: The paper's g for ``nu="heuristic"``; by default it is estimated.
            u_edge: Whether to add the mean reliability along each whole cell's boundary.
            population: As for ``zone_statistics``. It adds ``pop_total``, the people in each polygon.
        """
        options: dict[str, Any] = {
            "clip": clip,
            "corner_cut": corner_cut,
            "nu": nu,
            "regularity": regularity,
            "u_edge": u_edge,
            "population": people_of(population, population_field),
        }
        job = Job(progress, workers=workers, client=client)
        return self._frame(
            cell_layer(self._study, model, kind=kind, area=area_of(area), job=job, **options),
            area,
            population,
        )

    def arcs(
        self,
        model: Model,
        *,
        kind: str = "q",
        area: Any = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """The true boundary of each ``q`` or ``cloned`` cell that meets the area, one row per arc.

        An arc has its interferer (``other_id``), centre, radius and end angles in the plane of the
        computation, and is drawn as a line.
        """
        job = Job(progress, workers=workers)
        return self._frame(arc_layer(self._study, model, kind=kind, area=area_of(area), job=job), area)

    def plot(
        self, model: Model, *, kinds: Sequence[str] | None = None, area: Any = None, ax: Axes | None = None
    ) -> Axes:
        """A matplotlib map of the reliability under the cells' outlines, in the plane of the computation.

        ``kinds`` defaults to q, refined, scaled and exact, as far as the model has them, and to exact
        alone with sectors. Each group gets a panel unless ``ax`` is given, and the first panel is returned.
        """
        from matplotlib import pyplot

        maker = CellMaker(self._study, model, area_of(area), CellOptions())
        job = Job()
        kinds = plots.kinds_to_outline(self._study, model) if kinds is None else kinds_for(model, kinds)
        cells = {kind: maker.make(kind, job) for kind in kinds}
        self._warn(maker.notes)
        figure: Any = ax.figure if ax else pyplot.figure()
        return plots.draw_map(figure, self._study, model, cells, area_of(area), axes=ax, job=job)[0]

    def plot_boundary(
        self, model: Model, site_id: Any, *, kinds: Sequence[str] | None = None, ax: Axes | None = None
    ) -> Axes:
        """A matplotlib plot of the reliability along the boundaries of one site's cells."""
        from matplotlib import pyplot

        maker = CellMaker(self._study, model, None, CellOptions(clip=False))
        ax = ax or pyplot.subplots(figsize=(8, 4), layout="constrained")[1]
        plots.draw_boundary(ax, maker, site_id, kinds_for(model, kinds))
        self._warn(maker.notes)
        return ax

    def _translated(self, option: Option, given: Any) -> Any:
        """An option's value as the study takes it."""
        if option.type == "column":
            return self._as_column(option.name, given)
        if option.name == "losses" and given is not None:
            return LossFolder(given, partial(raster_file, role="loss"))
        if option.type == "rasters" and given is not None:
            return raster_files(given, option.name)
        return self._from_series(given) if isinstance(given, pd.Series) else given

    def _aligned(self, series: pd.Series) -> pd.Series:
        """In the sites' order if it has their labels, as pandas would assign it; else as it stands."""
        index = self._attributes.index
        matches = self._has_labels and series.index.is_unique and index.isin(series.index).all()
        return series.loc[index] if matches else series

    def _from_series(self, series: pd.Series) -> Any:
        """Its name, which may state a unit, if it is one of the sites' own columns; else its values."""
        name = series.name
        columns = self._attributes.columns
        if isinstance(name, str) and list(columns).count(name) == 1 and series.equals(self._attributes[name]):
            return name
        return as_column(self._aligned(series))

    def _as_column(self, option: str, given: Values) -> str | None:
        """The name of a column that holds these labels, which is added if they came as an array."""
        if given is None or isinstance(given, str):
            return given
        given = self._aligned(given) if isinstance(given, pd.Series) else given
        if np.shape(given) != (len(self._attributes),):
            raise QCellsError(f"{option} is {given!r:.60}. Give a column's name, or one value for each row.")
        name = option
        while name in self._attributes:
            name += "_"
        self._attributes[name] = np.asarray(given)
        return name


def _crs_for(own: Crs | None, given: Any, *, needed: bool) -> Crs | None:
    if is_plain(given):
        return None
    if given is None:
        if own is None and needed:
            raise QCellsError(
                "The sites have no CRS. Give crs (--crs): an EPSG code such as 2154, or "
                f"{PLAIN!r} for a floor "
                "plan or a simulation in metres."
            )
        return own
    named = ProjCrs(given)
    if isinstance(own, ProjCrs) and not own.crs.equals(named.crs, ignore_axis_order=True):
        raise QCellsError(
            f"The sites are in {own.name}, but crs says {named.name}. Leave crs out, or first call "
            "to_crs (to convert them) or set_crs (to correct a wrong label)."
        )
    return named
