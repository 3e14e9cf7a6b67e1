"""``qcells:losses``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core.answers import losses

from ..translation import tr
from .answer_algorithm import AnswerAlgorithm

if TYPE_CHECKING:
    from ..run import Run


class WriteLosses(AnswerAlgorithm):
    """A raster for each transmitter."""

    ANSWER = losses.ANSWER
    ID = "losses"
    GROUP = "coverage"
    PAGE = "losses"
    IN_VIEW = ("id", "radius", "pixel_size")
    TITLE = tr("Loss of each transmitter")
    TAGS = tr("path loss,export,matrix,prediction,splat,atoll,terrain,geotiff")
    HELP = tr(
        "Saves a GeoTIFF of each transmitter's loss in a folder, named after its site ID.\n\n"
        "A value is the EIRP less the received power, in dB: the path, the terrain, the clutter and the "
        "antenna pattern, without the extra loss. It needs a preset, or a path loss. Files of the same names "
        "are replaced.\n\n"
        "The other algorithms read such a folder, or another tool's, as Folder of losses, under Advanced."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.losses.loss_maps import LossMaps
        from qcells_core.outputs.loss_files import write_losses

        from ..outputs.writing import georeference

        folder = self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context)
        maps = LossMaps(run.study, run.model, **self.settings(run, self.ANSWER.inputs))
        paths = write_losses(maps, folder, georeference, overwrite=True, inputs=run.input_files, job=run.job)
        run.say(maps.notes)
        run.report([tr("Wrote {count:,} rasters to {folder}").format(count=len(paths), folder=folder)])
        return {"output": folder}
