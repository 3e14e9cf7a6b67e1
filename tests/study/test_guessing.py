import geopandas as gpd
import pytest

import qcells_core as qc
from qcells_core.study.census import census
from qcells_core.study.guessing import guess_columns

VALUES = {
    "id": ["a1", "a2", "b1"],
    "group": ["North", "North", "South"],
    "power": [58.5, 61, 60],
    "azimuth": [0, 120, 240],
    "beamwidth": [65, 65, 90],
    "height": ["30,5", "25", None],
    "tilt": [2, 4, 6],
    "frequency": [806, 1815, 806],
    "bandwidth": [10, 20, 10],
}


def network_of(columns, x, **options):
    sites = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(x, [0] * len(x)))
    return qc.Network(sites, crs="plane", **options)


@pytest.mark.parametrize(
    "header",
    [
        "CellID;Operator;EIRP;Azimuth (°);H_Beamwidth;AntennaHeight;Downtilt;DL freq MHz;Bandwidth",
        "Numéro du site;Opérateur;PIRE (dBm);Azimut;Ouverture;Hauteur d'antenne (m);Inclinaison;Fréquence;"
        "Largeur de bande",
        "Standortnummer;Netzbetreiber;Leistung [dBm];Hauptstrahlrichtung;Öffnungswinkel;"
        "Montagehöhe über Grund;Neigung;Frequenz;Bandbreite",
    ],
)
def test_headers_in_three_languages(header):
    names = header.split(";")
    columns = dict(zip(names, VALUES.values(), strict=True))
    guess = guess_columns(columns)
    assert guess == dict(zip(VALUES, names, strict=True))
    assert len(network_of(columns, [0, 0, 900], **guess)) == 3


@pytest.mark.parametrize(
    "columns",
    [
        {"power": [20, 40, 60]},
        {"power": [400, 800, 1250]},
        {"tx_power_dbm": [43, 46, 43]},
        {"rs_power_dbm": [15.2, 18.2, 15.2]},
        {"power_dbm": [-95, -80, -101]},
        {"power": ["mains", "solar", "mains"]},
        {"Höhe": [520, 610, 380]},
        {"altitude": [30, 40, 50], "building_height": [10, 20, 30], "height_amsl": [40, 50, 60]},
        {"height": [30, 40, 50], "antenna_height": [20, 30, 40]},
        {"azimuth": [0, 2.09, 4.19], "direction": ["N", "S", "E"]},
        {"azimuth": [None, None, ""], "operator": [None, None, None]},
        {"band": [1, 2, 3], "frequency": [6300, 1617, 3350], "arfcn": [62, 975, 1000]},
        {"ul_frequency_mhz": [847, 1720, 847], "road": ["B20", "N78", "B3"]},
        {"carrier": ["F1", "F2", "F1"], "tilt": [2, 4, 6], "load": [1, 0, 1]},
        {"mcc": [208, 262, 262], "mnc": [1, 1, 2]},
        {"cell_id": [], "height": []},
    ],
)
def test_what_is_in_doubt_is_left_out(columns):
    assert guess_columns(columns) == {}


@pytest.mark.parametrize(
    ("columns", "guess"),
    [
        ({"f": ["LTE 800", "5G NR 3500"]}, {"frequency": "f"}),
        ({"Bande": ["800/1800", "L700"]}, {"frequency": "Bande", "split_lists": True}),
        ({"carrier": ["L800", "L1800"], "town": ["Foix", "Ax"]}, {"frequency": "carrier"}),
        ({"site": ["A", "A"], "sector": ["A-1", "A-2"]}, {"id": "sector"}),
        ({"site": ["A", "B"], "sector": [1, 2]}, {"id": "site"}),
        ({"freq": [0.8, 3.5]}, {"frequency": "freq", "frequency_unit": "GHz"}),
        ({"band": [20, 3], "EARFCN": [6300, 1617]}, {"frequency": "EARFCN"}),
        ({"power": ["400 W", "1,2 kW"]}, {"power": "power"}),
        ({"azimuths": ["0/120/240", "omni"]}, {"azimuth": "azimuths"}),
        ({"code_op": [20801, 20810], "nom_op": ["Orange", "SFR"]}, {"group": "nom_op"}),
        (
            {"agl": [9, 30], "E tilt": [2, 4], "m_tilt": [0, 1]},
            {"height": "agl", "tilt": '"E tilt" + m_tilt'},
        ),
    ],
)
def test_what_the_values_settle(columns, guess):
    assert guess_columns(columns) == guess
    assert len(network_of(columns, [0, 900], **guess)) >= 2


@pytest.mark.parametrize(
    ("file", "crs", "guess"),
    [
        ("arcep-2018/sites.csv", 2154, {"group": "Operateur"}),
        ("uk-sectors/cells.csv", None, {"id": "ECellID", "azimuth": "Azimuth", "frequency": "EARFCN"}),
        ("opencellid/313.csv", None, {"id": "cell", "group": "net"}),
    ],
)
def test_real_registers(registers, file, crs, guess):
    sites = qc.read_sites(registers / file, crs=crs).drop(columns="geometry")
    assert guess_columns({name: sites[name].to_numpy() for name in sites}) == guess


def test_a_sector_on_two_bands_counts_once():
    columns = {"op": list("AAAAB"), "az": [0, 0, 120, None, 0], "mhz": [800, 1800, 800, 800, 800]}
    network = network_of(columns, [0, 0, 0, 900, 0], group="op", azimuth="az", frequency="mhz")
    counted = census(network._study)
    assert counted.sentence == (
        "3 masts, 3 sectors, 5 transmitters, 2 bands (800, 1800 MHz) and 2 operators (A, B)."
    )
    assert any("omnidirectional" in note for note in counted.notes)


def test_a_mix_of_generations_gets_a_note():
    columns = {"2G": [1, 0, 1], "4G": [0, 1, 1]}
    mixed = census(network_of(columns, [0, 500, 900])._study)
    assert mixed.sentence == "3 masts."
    assert "4G=1" in mixed.notes[-1]
    assert census(network_of(columns, [0, 500, 900], where="4G=1")._study).notes == []
