"""What a click on the map shows: the verdict, the strongest transmitters, one's path and its aim."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QSignalBlocker, Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from qcells_core.radio import Model
from qcells_core.radio.limits import signal_name
from qcells_core.views.explorer import Aim, Heard, Place, aimed

from ..translation import tr
from .controls import Slider
from .profile import Profile
from .readings import site_name, text_label
from .session import Session

_ROWS_AT_ONCE = 6


class PlaceView(QWidget):
    """It is hidden while no place is chosen."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._place: Place | None = None
        self._verdict = text_label("verdict", wrap=True)
        self._path = text_label("path", wrap=True)
        self._profile = Profile()
        self._list = QTreeWidget()
        self._list.setObjectName("heard")
        self._list.setAccessibleName(tr("The strongest transmitters here"))
        self._list.setRootIsDecorated(False)
        self._list.setColumnCount(5)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.header().setStretchLastSection(False)
        self._list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._list.itemSelectionChanged.connect(self._choose)
        self._turn = Slider(tr("Azimuth, on all carriers"), (0, 359), (0, 359.9), 1, "°")
        self._tilt = Slider(tr("Tilt, on this carrier"), (-5, 20), (-30, 60), 0.5, "°")
        self._turn.setObjectName("turn")
        self._tilt.setObjectName("retilt")
        self._turn.box.setWrapping(True)
        self._turn.moved.connect(lambda degrees: self._aim(degrees, tilt=False))
        self._tilt.moved.connect(lambda degrees: self._aim(degrees, tilt=True))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self._verdict, self._list, self._path, self._profile, self._turn, self._tilt):
            column.addWidget(widget)

    def refresh(self) -> None:
        """Show the session's place."""
        session = self._session
        frame = session.frame
        place = frame.place if frame else None
        self.setVisible(place is not None)
        if frame is None or place is None or place is self._place:
            self._place = place
            return
        self._place = place
        model = frame.scene.model
        self._verdict.setText(self._verdict_text(place, model))
        self._profile.set_place(place, model.min_signal_dbm)
        for widget in (self._list, self._path, self._turn, self._tilt):
            widget.setVisible(place.chosen is not None)
        if (chosen := place.chosen) is None:
            return
        self._fill_list(place, model)
        ground = (
            place.ground.clearance if place.ground else tr("There is no terrain, so only the level is drawn.")
        )
        self._path.setText(tr("From {site}. {ground}").format(site=self._name(chosen), ground=ground))
        for slider, degrees, lack in (
            (self._turn, chosen.azimuth_deg, tr("To turn a sector, give the sites an azimuth.")),
            (self._tilt, chosen.tilt_deg, tr("To tilt a sector, give the sites a height and a tilt.")),
        ):
            slider.setEnabled(not math.isnan(degrees))
            slider.setToolTip(lack if math.isnan(degrees) else "")
            # A frame that is a step behind must not pull the slider back.
            if frame.scene.trials == session.trials:
                slider.set_value(0 if math.isnan(degrees) else degrees)

    def _fill_list(self, place: Place, model: Model) -> None:
        table = self._list
        level = f"{signal_name(model)}, dBm" if place.has_levels else tr("Level, dB")
        with QSignalBlocker(table):
            table.clear()
            table.setHeaderLabels([tr("Site"), tr("Carrier"), tr("Az."), "km", level[0].upper() + level[1:]])
            for heard in place.heard:
                cells = [
                    site_name(self._session, heard.row),
                    heard.sector.carrier,
                    f"{heard.azimuth_deg:.0f}°",
                ]
                cells += [f"{heard.distance_m / 1000:.2f}", _signed(heard.level)]
                item = QTreeWidgetItem(table, [cell.replace("nan°", "") for cell in cells])
                for column in range(1, len(cells)):
                    item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if heard is place.chosen:
                    table.setCurrentItem(item)
        study = self._session.study
        table.setColumnHidden(1, not (study and study.carrier_field))
        table.setColumnHidden(2, not (study and study.has_sectors))
        rows = min(len(place.heard), _ROWS_AT_ONCE) * table.sizeHintForRow(0)
        table.setFixedHeight(rows + table.header().sizeHint().height() + 2 * table.frameWidth())

    def _choose(self) -> None:
        if self._place and (items := self._list.selectedItems()):
            self._session.choose(self._place.heard[self._list.indexOfTopLevelItem(items[0])].sector)

    def _aim(self, degrees: float, *, tilt: bool) -> None:
        if self._place and self._place.chosen:
            sector = self._place.chosen.sector
            aim = Aim(sector.azimuth_deg, sector.carrier if tilt else None, degrees)
            # It stays the chosen one, even once another serves the place.
            self._session.choose(sector)
            self._session.set_trials(aimed(self._session.trials, sector.site, aim))

    def _name(self, heard: Heard | None) -> str:
        study = self._session.study
        if heard is None or study is None:
            return ""
        details = [] if math.isnan(heard.azimuth_deg) else [f"{heard.azimuth_deg:.0f}°"]
        details += [tr("carrier {name}").format(name=heard.sector.carrier)] if study.carrier_field else []
        return site_name(self._session, heard.row) + (f" ({', '.join(details)})" if details else "")

    def _verdict_text(self, place: Place, model: Model) -> str:
        if place.server is None:
            return tr("Not covered: no transmitter reaches this place.")
        why = {
            None: tr("Covered by {site}."),
            "interference": tr("Not covered: {site} is drowned by interference, most of all from {rival}."),
            "noise": tr("Not covered: {site} is too weak against the noise."),
            "signal": tr("Not covered: {site} falls short of the lowest signal, {lowest} dBm."),
            "uplink": tr("Not covered: the loss to {site} is too high for the uplink."),
            "range": tr("Not covered: {site} is beyond the maximum range."),
            "terrain": tr("Not covered: the terrain shadows it. On level ground it would be covered."),
        }[place.cause]
        facts = [tr("SINR {sinr} dB")]
        if place.has_levels:
            facts.insert(0, "{signal} {level} dBm")
        if model.shadowing_db:
            facts.append(tr("chance of service {score:.1%} for a target of {target:.1%}"))
        elif place.score or place.cause in ("interference", "noise"):
            facts.append(tr("reliability {score:.1%} for a target of {target:.1%}"))
        name = signal_name(model)
        return f"{why} {', '.join(facts)}.".format(
            site=self._name(place.server),
            rival=self._name(place.rival),
            lowest=_signed(model.min_signal_dbm or 0, 0),
            signal=name[0].upper() + name[1:],
            level=_signed(place.server.level),
            sinr=_signed(place.sir_db),
            score=place.score,
            target=model.target,
        )


def _signed(value: float, digits: int = 1) -> str:
    return f"{value:.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"
