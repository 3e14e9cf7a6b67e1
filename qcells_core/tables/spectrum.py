"""The ways in which registers name a frequency: channel numbers, band numbers and nominal bands."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Bools, Floats

# fmt: off
# Each LTE band's lowest downlink frequency in MHz, and its first and last EARFCN: TS 36.101, Table 5.7.3-1.
_LTE = {
    1: (2110, 0, 599), 2: (1930, 600, 1199), 3: (1805, 1200, 1949), 4: (2110, 1950, 2399),
    5: (869, 2400, 2649), 6: (875, 2650, 2749), 7: (2620, 2750, 3449), 8: (925, 3450, 3799),
    9: (1844.9, 3800, 4149), 10: (2110, 4150, 4749), 11: (1475.9, 4750, 4949), 12: (729, 5010, 5179),
    13: (746, 5180, 5279), 14: (758, 5280, 5379), 17: (734, 5730, 5849), 18: (860, 5850, 5999),
    19: (875, 6000, 6149), 20: (791, 6150, 6449), 21: (1495.9, 6450, 6599), 22: (3510, 6600, 7399),
    23: (2180, 7500, 7699), 24: (1525, 7700, 8039), 25: (1930, 8040, 8689), 26: (859, 8690, 9039),
    27: (852, 9040, 9209), 28: (758, 9210, 9659), 29: (717, 9660, 9769), 30: (2350, 9770, 9869),
    31: (462.5, 9870, 9919), 32: (1452, 9920, 10359), 33: (1900, 36000, 36199), 34: (2010, 36200, 36349),
    35: (1850, 36350, 36949), 36: (1930, 36950, 37549), 37: (1910, 37550, 37749), 38: (2570, 37750, 38249),
    39: (1880, 38250, 38649), 40: (2300, 38650, 39649), 41: (2496, 39650, 41589), 42: (3400, 41590, 43589),
    43: (3600, 43590, 45589), 44: (703, 45590, 46589), 45: (1447, 46590, 46789), 46: (5150, 46790, 54539),
    47: (5855, 54540, 55239), 48: (3550, 55240, 56739), 49: (3550, 56740, 58239), 50: (1432, 58240, 59089),
    51: (1427, 59090, 59139), 52: (3300, 59140, 60139), 53: (2483.5, 60140, 60254), 54: (1670, 60255, 60304),
    65: (2110, 65536, 66435), 66: (2110, 66436, 67335), 67: (738, 67336, 67535), 68: (753, 67536, 67835),
    69: (2570, 67836, 68335), 70: (1995, 68336, 68585), 71: (617, 68586, 68935), 72: (461, 68936, 68985),
    73: (460, 68986, 69035), 74: (1475, 69036, 69465), 75: (1432, 69466, 70315), 76: (1427, 70316, 70365),
    85: (728, 70366, 70545), 87: (420, 70546, 70595), 88: (422, 70596, 70645), 103: (757, 70646, 70655),
    106: (935, 70656, 70705), 111: (1820, 73386, 73485),
}
# The downlink of each band in MHz. Those that only NR has are from TS 38.104, Tables 5.2-1 and 5.2-2.
_DOWNLINKS = {band: (low, low + (last + 1 - first) / 10) for band, (low, first, last) in _LTE.items()} | {
    77: (3300, 4200), 78: (3300, 3800), 79: (4400, 5000), 90: (2496, 2690), 96: (5925, 7125),
    100: (919.4, 925), 101: (1900, 1910), 102: (5925, 6425), 104: (6425, 7125), 105: (612, 652),
    257: (26500, 29500), 258: (24250, 27500), 259: (39500, 43500), 260: (37000, 40000), 261: (27500, 28350),
    262: (47200, 48200), 263: (57000, 71000),
}
# What the trade calls the frequencies from one MHz up to another. Each range holds its own name.
_NOMINAL = {
    450: (410, 470), 600: (600, 698), 700: (698, 791), 800: (791, 824), 850: (824, 895), 900: (895, 961),
    1500: (1400, 1560), 1800: (1700, 1880), 1900: (1880, 2026), 2100: (2100, 2201), 2300: (2300, 2400),
    2400: (2400, 2496), 2600: (2496, 2700), 3500: (3300, 4201), 4700: (4400, 5000), 5000: (5000, 5926),
    26000: (24250, 27500), 28000: (27500, 29501), 39000: (37000, 43501),
}
# fmt: on
_UPLINK_EARFCNS = ((18000, 27809), (131072, 134441))
# The NR raster (TS 38.104, Table 5.4.2.1-1): the first number of each stretch, its MHz, and its step.
_RASTER = ((0, 0.0, 0.005), (600_000, 3000.0, 0.015), (2_016_667, 24250.08, 0.06))
_NAME = re.compile(
    r"(?:(?:lte|nr|umts|wcdma|e?-?gsm|dcs|pcs|[2-5]g)[ _-]*)*(?P<letter>b(?:and[ae]?)?|[nlugd])?[ _-]*"
    r"(?P<number>\d{1,5}) ?(?:mhz)?(?: ?\(.*\))?"
)


def _lte_rows(earfcn: Floats) -> Floats:
    """(3, n): the row of ``_LTE`` that holds each number, or NaN."""
    table = np.array(list(_LTE.values()))
    rows = table[np.searchsorted(table[:, 1], earfcn, side="right") - 1].T
    return np.where((earfcn >= rows[1]) & (earfcn <= rows[2]) & (earfcn == earfcn.round()), rows, np.nan)


def from_earfcn(earfcn: Floats) -> Floats:
    """MHz; NaN for a number that is no downlink channel."""
    low, first, _ = _lte_rows(earfcn)
    return (low + (earfcn - first) / 10).round(1)


def from_nrarfcn(nrarfcn: Floats) -> Floats:
    """MHz; NaN for a number that lies in no band's downlink."""
    raster = np.array(_RASTER)
    first, start, step = raster[np.searchsorted(raster[:, 0], nrarfcn, side="right") - 1].T
    mhz = (start + step * (nrarfcn - first)).round(3)
    return np.where(_within(mhz, *_DOWNLINKS.values()) & (nrarfcn == nrarfcn.round()), mhz, np.nan)


def from_band_number(numbers: Floats) -> Floats:
    """The nominal MHz of LTE or NR bands, such as 800 for 20; NaN for a number that is no band."""
    distinct, which = np.unique(numbers, return_inverse=True)
    return nominal_band(np.array([np.mean(_DOWNLINKS.get(n, np.nan)) for n in distinct.tolist()]))[which]


def is_uplink_earfcn(numbers: Floats) -> Bools:
    """Which numbers are LTE uplink channels."""
    return _within(numbers, *_UPLINK_EARFCNS)


def is_mobile(mhz: Floats) -> Bools:
    """Which frequencies lie in a band that has a name."""
    return _within(mhz, *_NOMINAL.values())


def nominal_band(mhz: Floats) -> Floats:
    """Such as 800 for 806 MHz. Outside the mobile bands it is the frequency to two digits."""
    distinct, which = np.unique(mhz, return_inverse=True)
    bands = np.array([float(f"{value:.2g}") for value in distinct.tolist()])
    for band, (low, high) in _NOMINAL.items():
        bands[(distinct >= low) & (distinct < high)] = band
    return bands[which]


def band_of_earfcn(earfcn: Floats) -> Floats:
    """The nominal band, which the frequency alone may not tell: bands 20 and 28 overlap."""
    low, first, last = _lte_rows(earfcn)
    return nominal_band(low + (last - first) / 20)


def named_mhz(cell: str) -> float | None:
    """The frequency in a name such as L800, LTE 1800, B20 or n78; None for anything else."""
    name = _NAME.fullmatch(cell.strip().casefold())
    if not name or name.start("number") == 0:
        return None
    number = float(name["number"])
    if number in _DOWNLINKS and (name["letter"] or "-")[0] in "bn":
        return float(from_band_number(np.array([number]))[0])
    return number if is_mobile(np.array([number]))[0] else None


def _within(values: Floats, *ranges: tuple[float, float]) -> Bools:
    return np.logical_or.reduce([(values >= low) & (values <= high) for low, high in ranges])
