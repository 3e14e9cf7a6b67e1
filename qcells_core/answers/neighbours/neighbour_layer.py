"""Each site's strong interferers, as lines from the site to each of them."""

from __future__ import annotations

import numpy as np
import shapely

from ...job import SERIAL, Job
from ...radio import Model
from ...study.network import Shapes, Study
from ..cells.cell_maker import CellMaker
from ..cells.cell_options import CellOptions
from ..shared.results import Layer, make_record, stacked
from .strong_pairs import gains_km2, strong_pairs


def neighbour_layer(
    study: Study, model: Model, *, area: Shapes | None = None, gain: bool = True, job: Job = SERIAL
) -> Layer:
    """One row for each mast whose Q cell meets the area and each strong interferer, the main one first."""
    maker = CellMaker(study, model, area, CellOptions())
    study.channels(model, [])[0].check_disks("These neighbours", "Use sector_neighbours (sector-neighbours).")
    plane = study.plane
    region = maker.region(job.step(0, 0.05, "Finding the footprint"))
    if area is None:
        # Every cell meets the footprint, at its own site.
        meeting = {channel: channel.rows for group in maker.groups.values() for channel in group}
    else:
        meeting = {cells.channel: cells.rows for cells in maker.make("q", job.step(0.05, 0.2))}
    notes = maker.notes
    horizon = study.horizon(model) if maker.regimes == {"stringent"} else maker.horizon(whole=False)
    tables = []
    lines = []
    rows = []
    parts = job.step(0.2, 1, "Finding strong interferers").split([len(own) for own in meeting.values()])
    for (channel, own), part in zip(meeting.items(), parts, strict=True):
        masts = channel.transmitters.masts
        mast_rows = channel.rows[channel.transmitters.first_of_mast]
        which = np.flatnonzero(np.isin(mast_rows, own))
        pairs = strong_pairs(channel, model, which, horizon, maker.corridor, part.step(0, 0.2 if gain else 1))
        start, end = masts.xy[pairs.site], masts.xy[pairs.other]
        scale = (masts.scale[pairs.site] + masts.scale[pairs.other]) / 2
        table = study.identify(mast_rows[pairs.site], [channel], np.zeros(len(start), int))
        table.pop("mast_id", None)
        table |= {
            "other_id": study.site_ids[mast_rows[pairs.other]],
            "edge_share": pairs.share,
            "distance_m": np.hypot(*(end - start).T) / scale,
        }
        if gain:
            table["gain_km2"] = gains_km2(channel, model, pairs, region, plane, part.step(0.2, 1))
        tables.append(table)
        lines.append(shapely.linestrings(np.stack([start, end], axis=1)))
        rows.append(mast_rows[pairs.site])
        if not channel.keeps_disks:
            notes.append(
                "Strong interferers belong to Q cells, which leave out sectors, tilts and heights. So the "
                "neighbours are those of whole masts, and their shares and gains are estimates."
            )
    columns = stacked(tables)
    order = np.lexsort((-columns["edge_share"], np.concatenate(rows)))
    if not len(order):
        notes.append(
            "No site has a strong interferer here: under this model no single one sets the edge of a Q cell."
        )
    record = make_record("neighbours", model, study, area={"name": region.name})
    columns = {name: values[order] for name, values in columns.items()}
    geometry = plane.shapes_out(np.concatenate(lines)[order])
    return Layer(columns, geometry, record, "LineString", notes=list(dict.fromkeys(notes)))
