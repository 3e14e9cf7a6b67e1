"""The figures in the panel, which are also the legend of the map."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from qcells_core.study.columns import as_label
from qcells_core.views.explorer.picture import EXACT_FILL, EXACT_LINE, GAINED, LOST, Q_FILL, Q_LINE

from ..translation import tr
from .session import Session

_PENDING = "…"
_MOST_NAMES = 8


def text_label(name: str, *, wrap: bool = False) -> QLabel:
    """A label that takes nothing in a site's name for markup."""
    label = QLabel()
    label.setObjectName(name)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label


class Table(QWidget):
    """Rows of a swatch, a title and a figure."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._beside: dict[QLabel, list[QLabel]] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(2, 1)

    def _row(self, name: str, title: str, swatch: tuple[str, float, str] | None = None) -> QLabel:
        """``swatch`` is a fill, its opacity and an outline."""
        row = self._grid.rowCount()
        heading = QLabel(title)
        figure = text_label(name)
        figure.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        figure.setMinimumWidth(1)
        self._beside[figure] = [heading]
        if swatch:
            patch = QLabel()
            side = self.fontMetrics().height() * 4 // 5
            fill = QColor(*(round(255 + swatch[1] * (part - 255)) for part in QColor(swatch[0]).getRgb()[:3]))
            patch.setFixedSize(side * 3 // 2, side)
            patch.setStyleSheet(f"background: {fill.name()}; border: 1px solid {swatch[2]}")
            self._beside[figure].append(patch)
            self._grid.addWidget(patch, row, 0)
        self._grid.addWidget(heading, row, 1 if swatch else 0, 1, 1 if swatch else 2)
        self._grid.addWidget(figure, row, 2)
        return figure

    def _show_row(self, figure: QLabel, visible: bool) -> None:
        for label in (figure, *self._beside[figure]):
            label.setVisible(visible)


class Coverage(Table):
    """The covered shares, what is at the pointer, and under a model like the paper's ρ and the regime."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._rho = self._row("rho", tr("Distance ratio"))
        self._exact = self._row("exact_share", tr("Covered"), (EXACT_FILL, 0.42, EXACT_LINE))
        self._people = self._row("people", tr("Covered people"))
        self._q = self._row("q_share", tr("Q cells"), (Q_FILL, 0.55, Q_LINE))
        self._pointer = self._row("pointer", tr("Reliability here"))
        self._point: tuple[float, float] | None = None
        self._pointer.setToolTip(tr("At the pointer, with the site that serves that place."))
        for figure in (self._rho, self._exact):
            figure.setStyleSheet("font-weight: bold")

    def refresh(self) -> None:
        """Show the session's figures."""
        frame = self._session.frame
        model = self._session.model
        study = self._session.study
        has_q_cells = study is None or study.link_source is None
        is_the_papers = not (self._session.settings.scenario or model.min_signal_dbm or model.shadowing_db)
        self._show_row(self._q, has_q_cells)
        self._show_row(self._rho, has_q_cells and is_the_papers)
        self._show_row(self._people, _has_people(self._session))
        self._beside[self._pointer][0].setText(
            tr("Chance of service here") if model.shadowing_db else tr("Reliability here")
        )
        regime, meaning = {
            "stringent": (tr("stringent"), tr("Cells keep apart, with gaps between them.")),
            "balanced": (tr("balanced"), tr("Q cells fill the map without overlap.")),
            "lax": (tr("lax"), tr("Q cells overlap and leave no gaps, so go by the exact cells.")),
        }[model.regime]
        self._rho.setText(f"ρ = {model.rho:.2f}, {regime}")
        self._rho.setToolTip(meaning)
        share = tr("{share:.1%} of the view")
        bound = (
            tr("{share:.1%}, an upper bound") if frame and frame.is_bound else tr("{share:.1%}, an estimate")
        )
        blank = _PENDING if self._session.busy else ""
        self._q.setText(bound.format(share=frame.q_share) if frame and frame.q_share is not None else blank)
        people = tr("{0:,.0f} of {1:,.0f} in view")
        self._people.setText(people.format(*frame.people) if frame and frame.people else blank)
        self._exact.setText(share.format(share=frame.exact_share) if frame and frame.exact else blank)
        self._show_pointer()

    def hover(self, point: QgsPointXY) -> None:
        """The pointer is at this point of the map."""
        self._point = (point.x(), point.y())
        self._show_pointer()

    def _show_pointer(self) -> None:
        frame = self._session.frame
        found = frame.at(self._point) if frame and self._point else None
        if found is None:
            self._pointer.setText("")
        elif found[1] is None:
            self._pointer.setText(tr("out of range"))
        else:
            text = tr("{reliability:.1%} from {site}")
            self._pointer.setText(text.format(reliability=found[0], site=site_name(self._session, found[1])))


class Gains(Table):
    """What the trials do to the covered people and area in view."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._people = self._row("net_people", tr("Change in covered people"))
        self._net = self._row("net_gain", tr("Change in covered area"))
        self._gained = self._row("gained", tr("Gained"), (GAINED, 0.95, GAINED))
        self._lost = self._row("lost", tr("Lost"), (LOST, 0.65, LOST))
        for figure in (self._people, self._net):
            figure.setStyleSheet("font-weight: bold")

    def refresh(self) -> None:
        """Show the session's figures."""
        gain = self._session.frame.gain if self._session.frame else None
        self._show_row(self._people, _has_people(self._session))
        if gain is None:
            texts = [_PENDING if self._session.busy else ""] * 4
        else:
            largest = max(gain.gained_km2, gain.lost_km2)
            factor, unit = (1e6, "m²") if largest < 0.01 else (1, "km²")
            digits = 0 if factor > 1 else sum(largest < limit for limit in (100, 10, 1))
            signed = (gain.net_km2, "+"), (gain.gained_km2, ""), (gain.lost_km2, "")
            texts = [f"{area * factor:{sign},.{digits}f} {unit}".replace("-", "−") for area, sign in signed]
            gained, lost = round(gain.gained_people or 0), round(gain.lost_people or 0)
            texts.append(f"{gained - lost:+,}".replace("-", "−"))
            for k, count in ((1, gained), (2, lost)) if gain.gained_people is not None else ():
                texts[k] = tr("{count:,} people, {area}").format(count=count, area=texts[k])
        for figure, text in zip((self._net, self._gained, self._lost, self._people), texts, strict=True):
            figure.setText(text)


def _has_people(session: Session) -> bool:
    return bool(session.network and session.network.population)


def site_name(session: Session, row: int) -> str:
    """What to call the site of an input row."""
    if row < 0 or session.study is None:
        return tr("a trial site")
    if session.study.inputs[3]["id"] is None:
        return tr("row {row}").format(row=session.study.row_numbers[row])
    return str(as_label(session.study.site_ids[row]))


def selection_text(session: Session) -> str:
    """The chosen cell and its strong interferers."""
    selection = session.frame.selection if session.frame else None
    if selection is None:
        return ""
    names = [site_name(session, row) for row in selection.interferers[:_MOST_NAMES]]
    return tr("Strong interferers of {site} ({count}): {names}").format(
        site=site_name(session, selection.row),
        count=len(selection.interferers),
        names=", ".join(names + [_PENDING] * (len(selection.interferers) > _MOST_NAMES)) or tr("none"),
    )
