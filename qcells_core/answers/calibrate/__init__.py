"""A model fitted to measured levels, with its error on places left out of the fit."""

from __future__ import annotations

from ..answer import Answer

ANSWER = Answer(summary="Fit the model to a drive test, and measure its error.", inputs=(), outputs=())
