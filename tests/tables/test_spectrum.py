"""Channel numbers against frequencies that the standards and operators publish."""

import numpy as np
import pytest

from qcells_core.tables import spectrum

# fmt: off
EARFCNS = {
    300: 2140, 900: 1960, 1617: 1846.7, 2525: 881.5, 3350: 2680, 3625: 942.5, 5230: 751, 6300: 806,
    9410: 778, 38000: 2595, 39150: 2350, 42590: 3500, 66786: 2145, 68761: 634.5,
}
NRARFCNS = {126_900: 634.5, 156_510: 782.55, 428_000: 2140, 632_628: 3489.42, 2_079_167: 28_000.08}
# fmt: on


@pytest.mark.parametrize(
    ("convert", "known"), [(spectrum.from_earfcn, EARFCNS), (spectrum.from_nrarfcn, NRARFCNS)]
)
def test_channel_numbers(convert, known):
    assert convert(np.array(list(known), float)).tolist() == list(known.values())


def test_numbers_that_are_no_downlink_channel():
    assert np.isnan(spectrum.from_earfcn(np.array([-1, 4950, 10360, 24300, 6300.5, 632_628, np.nan]))).all()
    assert np.isnan(spectrum.from_nrarfcn(np.array([-1, 6300, 169_400, 3_279_166, np.nan]))).all()


def test_names_of_bands():
    names = ["L800", "lte 1800", "B20", "Band 3", "n78", "N700", "NR3500", "5G n28", "GSM-900", "B7 (2600)"]
    assert list(map(spectrum.named_mhz, names)) == [800, 1800, 800, 1800, 3500, 700, 3500, 700, 900, 2600]
    assert not any(map(spectrum.named_mhz, ["800", "L18", "B99", "F1", "4G", "North", ""]))
