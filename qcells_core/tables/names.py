"""What the name of a column says about it, in the main European languages."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

EAST_IS_O = (
    "lange laenge langengrad laengengrad lengte lengtegraad oosterlengte langdgrad lengdegrad længdegrad"
)
WEST_IS_O = "longitud longitudine"
LONGITUDE = (
    f"lon long lng longi longitude longtitude longitute logitude {EAST_IS_O} {WEST_IS_O} dlugosc dlug dl "
    "delka dlzka lengde længde hosszusag pituusaste pituus pikkuskraad ilguma garums duzina dolzina boylam "
    "долгота довгота дължина μηκοσ 经度 經度 経度 东经 東經 東経 경도"
)
LATITUDE = (
    "lat lati latitude lattitude latitute latitud latitudine breite breitengrad breedte breedtegraad "
    "szerokosc szer noorderbreedte breddgrad bredde sirka szelesseg breddegrad leveysaste leveys "
    "laiuskraad platuma platums sirina enlem широта ширина πλατοσ 纬度 緯度 北纬 北緯 위도"
)
EASTING = (
    "easting eastings east rechtswert rechts ostwert ost oost est este leste ita abscisse "
    "øst ostlig østlig ostkoordinate østkoordinat itakoordinaatti gkode"
)
NORTHING = (
    "northing northings north hochwert hoch nordwert nord noord norte pohjoinen ordonnee "
    "nordlig nordkoordinate nordkoordinat pohjoiskoordinaatti gkodn"
)
AXES = {
    word: (axis, kind)
    for words, axis, kind in (
        (LONGITUDE, 0, "degrees"),
        (LATITUDE, 1, "degrees"),
        (EASTING, 0, "grid"),
        (NORTHING, 1, "grid"),
        ("x х", 0, "either"),
        ("y у", 1, "either"),
        ("e", 0, "letter"),
        ("n", 1, "letter"),
    )
    for word in words.split()
}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


DEGREES = _set("d dg deg degree degrees degre degres grad grados gradi graus graden stopnie")
MINUTES = _set("m mn mm min mins minute minutes minuten minutos minuti minuty")
SECONDS = _set("s sc ss sec secs sek seg second seconds secondes seconden sekunden segundos secondi sekundy")
HEMISPHERE_WORDS = _set("ns ew eo ow dir direction hem hemi hemisphere ref")
WGS84_WORDS = _set("wgs gps 4326")
OTHER_ANGLES = _set("dms gms ddmmss dmm ddm ddmm rad radians gon")
GRID_ZONES = _set("utm utmzone huso fuso fuseau epsg srid crs")
OLD_DATUMS = _set("ed ntf nad osgb dhdn pulkovo sad tokyo bessel mario ferro")
FILLERS = _set(
    "84 epsg dd dms dec decimal dezimal geo coord coords coordinate coordinates coordonnee coordenada "
    "coordinata koordinate koord cor nb cd in en of pos position point site m meters metres geog "
    "geografische geographische geograficzna geogr zemepisna geografica"
)
NEUTRAL = WGS84_WORDS | DEGREES | FILLERS
"""Words that do not set one pair of coordinates apart from another, as "target" does."""
PAIRS = _set(
    "coord coords coordinate coordinates coordonnees coordenadas koordinaten coordinaten koordinater koord "
    "wspolrzedne souradnice координаты geom geometry geometrie geometria wkt wkb shape point geopoint "
    "geolocation geolocalisation location localisation position posicion posizione ubicacion gps"
)
LATITUDE_FIRST = _set(
    "gps location geolocation geolocalisation localisation position posicion posizione ubicacion"
)
IDENTIFIERS = _set(
    "id ids identifier identifiant identificador code codigo codice kod ref reference name nom nombre nome "
    "naam nazwa zip postcode postal plz insee tel phone telephone uuid guid siret siren"
)
SITES = _set("site station standort emplazamiento sito stacja mast tower")
SITE_ID = re.compile(rf"({'|'.join(SITES)})(id|no|nr|number|code)?|e?(cell|nb|nodeb|sector)id")
PEOPLE = re.compile(
    r"(tot(al)?)?(pop|popul\w+|pobl\w+|popol\w+|people|person\w*|pessoas|residents?|(in)?h?abitant\w*|hab"
    r"|einwohner\w*|bevol?e?k\w+|inwoners|ludnosc|mieszkancy|obyvatel\w*|nufus|население|households)(tot(al)?)?"
)
LISTED = re.compile(r"a[zc][iy]mut\w*|az|azi|azm|bearings?|band[aes]?s?|азимут\w*|方位角")
INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\0\ufeff\u200b")
CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
GLUED = re.compile(
    r"(site|cell|geo|gps|dec|decimal|coord|coordenada|koord|wgs|utm|rd|pos)?"
    r"(longitude|latitude|long|lon|lng|lat|x|y)"
    r"(coord|coordinate|koord|koordinate?|deg|dec|dd|min|sec|wgs|utm|etrs|rd|dir|pos|gps)?"
)
GLUED_PAIR = re.compile(
    r"(lat|latitude|y)(lon|long|lng|longitude|x)|(lon|long|lng|longitude|x)(lat|latitude|y)"
)


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without case and accents: "SiteLat (°)" gives site, lat."""
    name = "".join(
        c for c in unicodedata.normalize("NFKD", name[:200].replace("º", "°")) if not unicodedata.combining(c)
    )
    name = re.sub(r"""(?<=[\w ])[(\[ ](''|["”]|′′)[)\]]?$""", " sec", name)
    name = re.sub(r"(?<=[\w ])[(\[ ]['’′][)\]]?$", " min", name)
    name = re.sub(
        r"(?i)(?<![a-z])(n)[/_ -](s)(?![a-z])|(?<![a-z])(e)[/_ -]([wo])(?![a-z])", r"\1\2\3\4", name
    )
    name = re.sub("[经經経纬緯]度|경도|위도", r" \g<0> ", unicodedata.normalize("NFC", name))
    found: list[str] = []
    for run in re.findall(r"[^\W\d_]+|\d+", name.replace("ł", "l").replace("Ł", "L")):
        split = [run] if run.casefold() in AXES else CAMEL_CASE.split(run)
        for word in map(str.casefold, split):
            glued = GLUED_PAIR.fullmatch(word) or GLUED.fullmatch(word)
            found.extend(filter(None, glued.groups()) if glued else [word])
    return tuple(found)


@dataclass(frozen=True)
class AxisName:
    """A column that, by its name, holds one coordinate or a part of one."""

    index: int
    axis: int
    """0 for x, 1 for y."""
    kind: str
    """degrees, grid, either or letter."""
    rest: frozenset[str]
    """The other words of its name."""


def axis_of(index: int, name: str) -> AxisName | None:
    """What this name says, if it names exactly one axis."""
    parts = words(name)
    for kind in ("degrees", "either", "grid", "letter"):
        hits = {AXES[word][0] for word in parts if word in AXES and AXES[word][1] == kind}
        if len(hits) > 1:
            return None
        if hits:
            axis = hits.pop()
            rest = frozenset(word for word in parts if word not in AXES or AXES[word][0] != axis)
            return AxisName(index, axis, "degrees" if rest & (WGS84_WORDS | DEGREES - {"d"}) else kind, rest)
    return None


def pair_order(name: str) -> int | None:
    """The axis that comes first in a column of pairs, if its name says so."""
    parts = words(name)
    if parts[:3] == ("geo", "point", "2"):  # The Opendatasoft portals' geo_point_2d.
        return 1
    for kind in ("degrees", "either", "grid"):
        axes = [AXES[word][0] for word in parts if word in AXES and AXES[word][1] == kind]
        if len(set(axes)) == 2:
            return axes[0]
    return None


def may_hold_pairs(name: str) -> bool:
    """Whether a column of this name may hold both coordinates."""
    return pair_order(name) is not None or not PAIRS.isdisjoint(words(name))


def is_identifier(name: str) -> bool:
    """Whether a column of this name holds labels, even where they look like numbers."""
    parts = words(name)
    labelled = not IDENTIFIERS.isdisjoint(parts[:1] + parts[-1:])
    measured = not {"power", "signal", "dbm", "height"}.isdisjoint(parts)
    return (labelled and not measured) or bool(SITE_ID.fullmatch("".join(parts)))


def counts_people(name: str) -> bool:
    """Whether a column of this name holds numbers of people or homes."""
    return any(PEOPLE.fullmatch(word) for word in words(name))


def may_hold_lists(name: str) -> bool:
    """Whether 60,180,300 under this name is three values, and not sixty million."""
    return any(LISTED.fullmatch(word) for word in words(name))


def label_column(names: list[str]) -> int | None:
    """The column that best names a site in a note."""
    labels = [at for at, name in enumerate(names) if is_identifier(name)]
    return min(labels, key=lambda at: SITES.isdisjoint(words(names[at])), default=None)


def clean(row: list[str]) -> list[str]:
    """The cells without the differences that nobody sees, which would make two groups of one operator."""
    return [unicodedata.normalize("NFC", cell.translate(INVISIBLE)).strip() for cell in row]


def spelling_key(label: object) -> str:
    """What "Télé A", "TELE A" and "Tele-A." share, since people mean one operator by them."""
    text = unicodedata.normalize("NFKD", str(label)).casefold()
    return "".join(filter(str.isalnum, text)) if any(map(str.isalpha, text)) else text


def unique(names: list[str]) -> tuple[list[str], list[str]]:
    """Names that are neither empty nor repeated, and notes on those that had to change."""
    taken = set(names)
    given = {}
    notes = []
    for at, name in enumerate(names):
        new = name or f"column_{at + 1}"
        count = 1
        while new in given or (new != name and new in taken):
            count += 1
            new = f"{name or 'column'}_{count}"
        if name and new != name:
            notes.append(f'A second column is named "{name}"; it is kept as "{new}".')
        given[new] = at
    return list(given), notes[:5]
