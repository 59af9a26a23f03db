"""What column headers mean, in the main languages."""

import re
import unicodedata
from functools import lru_cache


def words(header: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", header[:200].replace("#", " no ")
    )
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain).casefold())


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(word for entry in text.split() for word in words(entry))


_MEANINGS = {
    "lat": _vocabulary(
        "lat latitude latitud latitudine lattitude latdd latdec breite breitengrad breedte "
        "breedtegraad szerokość šířka enlem breddegrad latitudo lintang "
        "широта 纬度 緯度 北纬 北緯 위도 العرض"
    ),
    "lon": _vocabulary(
        "lon long lng longitude longitud longitudine longtitude londd länge laenge längengrad "
        "laengengrad lengte lengtegraad długość délka boylam lengdegrad bujur долгота 经度 經度 "
        "経度 东经 東経 경도 الطول londec longdec"
    ),
    "y": _vocabulary("y ycoord northing north hochwert hoch nordwert nord norte 纵坐标 北坐标"),
    "x": _vocabulary("x xcoord easting east rechtswert rechts ostwert ost este est 横坐标 东坐标"),
    "both": _vocabulary(
        "wkt geom geometry geometrie geometria shape coordinates coordinate coords coord "
        "koordinaten coordenadas coordonnées position location gps latlon latlng latlong lonlat "
        "lnglat standort ubicación координаты 坐标 座標 经纬度"
    ),
    "height": _vocabulary(
        "height hgt höhe hoehe masthöhe masthoehe turmhöhe altura hauteur altezza hoogte wysokość "
        "výška yükseklik höjd tinggi высота 塔高 高度 全高 高さ 높이 ht structhgt strhgt"
    ),
    "inspect": _vocabulary(
        "inspect inspection inspektion inspektionszeit prüfzeit prüfdauer dauer duration duración "
        "duração durée durata inspección inspeção minutes minuten minutos длительность 巡检时间 "
        "巡检时长"
    ),
    "type": _vocabulary("type typ masttyp mastart tipo function тип 类型 塔型"),
    "line": _vocabulary(
        "line circuit feeder leitung trasse línea linha ligne lijn folder линия 线路 線路"
    ),
    "tower": _vocabulary(
        "tower pylon pole mast structure support torre poste apoyo estrutura pylône traliccio "
        "sostegno mastnummer mastnr słup stožár direk spot опора опоры 杆塔 塔号 杆号 鉄塔 "
        "str struct twr loc"
    ),
    "id": _vocabulary(
        "id ref code cod código kennung identifier identifiant asset код 编号 facilityid assetid "
        "structureid towerid poleid"
    ),
    "name": _vocabulary(
        "name label title nombre nome nom naam nazwa bezeichnung point punkt punto ponto waypoint "
        "no nr num number nummer número numéro имя название номер 名称 이름 番号"
    ),
    "serial": _vocabulary("fid objectid gid oid uuid index sl sr lfd 序号"),
    "unit": _vocabulary("unit units uom einheit unidad unidade unité unità eenheid 单位"),
    # A column with one of these is about something else, whatever other word it has.
    "elsewhere": _vocabulary(
        "date datum fecha data year last next status result by span vano sea msl asl amsl nn nhn "
        "ground terrain elevation altitude ellipsoid ellipsoidal ortho gelände accuracy error 海拔 "
        "conductor attachment wire cable seil leiterseil adjust adjustment extension clearance"
    ),
}
_NOISE = _vocabulary(
    "num val wgs etrs nad utm gps dd deg degree degrees decimal dec grad grados graus geo geogr "
    "geographic coord coordinate coordenada point pos the m ft min s n e w north east south west"
)


@lru_cache(maxsize=4096)
def meanings(header: str) -> frozenset[str]:
    found = set(words(re.sub("above.?ground|über.?gelände", "", header, flags=re.IGNORECASE)))
    unspaced = "".join(word for word in words(header) if not word.isascii())
    return frozenset(
        meaning
        for meaning, vocabulary in _MEANINGS.items()
        if found & vocabulary or any(word in unspaced for word in vocabulary if word[0] >= "⺀")
    )


def strangeness(header: str) -> int:
    """How many of its words are beside the point: “Longitud vano” is a length, not a longitude."""
    plain = _NOISE | _MEANINGS["tower"]
    return sum(not (word in plain or word.isdigit()) for word in words(header))


def names_a_position(cells: list[str]) -> bool:
    """Whether this row could be the header of a table of positions."""
    if any(re.search(r"\d[.,]\d{3}", cell) for cell in cells):
        return False
    found = frozenset().union(*map(meanings, cells))
    return {"lat", "lon"} <= found or {"x", "y"} <= found or "both" in found
