"""ENTSO-E's imbalance prices (A85) and volumes (A86), as XML or a ZIP of them."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

import numpy as np

from opcom_portal.market.language import gettext as _
from opcom_portal.market.quarters import moment_of, number_of
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, nearest
from opcom_portal.sheets import limits, xml
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.sheets.schedules import ROMANIA

DEFICIT, SURPLUS, SYSTEM = "deficit", "surplus", "system"
MOST_PRICE, MOST_VOLUME = 100_000, 1_000_000
_CATEGORIES = {"A04": (SURPLUS,), "A05": (DEFICIT,), "": (DEFICIT, SURPLUS)}
_DIRECTIONS = {"A01": 1, "A02": -1, "A03": 0}
_LONGEST = 100 * 100  # quarter-hours in one period


def is_entsoe(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return xml.looks_like_xml(data)
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return False
    return not {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(names)


def _documents(data: bytes) -> Iterator[bytes]:
    limits.check_size(len(data))
    if not data.startswith(b"PK"):
        yield data
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_unpacked(archive)
            names = (
                name
                for name in archive.namelist()
                if name.lower().endswith(".xml") and "__MACOSX" not in name
            )
            yield from map(archive.read, names)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise FileRefused(_("The ZIP file is damaged. Download it again.")) from error


def _field(element: xml.Element, pattern: str, *paths: str) -> str:
    if not re.fullmatch(pattern, value := xml.text(element, *paths)):
        raise Refusal(_("%(name)s cannot be “%(value)s”.") % {"name": paths[0], "value": value[:40]})
    return value


def _quarter(period: xml.Element, end: str) -> int:
    value = _field(
        period, r"(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}T[0-9]{2}:(00|15|30|45)(:00)?Z", f"timeInterval/{end}"
    )
    try:
        return number_of(datetime.fromisoformat(value))
    except ValueError:
        raise Refusal(_("%(name)s cannot be “%(value)s”.") % {"name": end, "value": value}) from None


def _points(period: xml.Element, repeats: bool) -> Iterator[tuple[range, xml.Element]]:
    """Each point with its quarter-hours. With curve type A03 it holds until its category's next."""
    start, end = _quarter(period, "start"), _quarter(period, "end")
    _field(period, "PT15M", "resolution")
    by_category = defaultdict(list)
    for point in xml.find_all(period, "Point"):
        position = int(_field(point, "[0-9]{1,6}", "position"))
        if not 1 <= position <= end - start <= _LONGEST:
            raise Refusal(_("%(name)s cannot be “%(value)s”.") % {"name": "position", "value": position})
        by_category[xml.text(point, "imbalance_Price.category")].append((start + position - 1, point))
    for points in by_category.values():
        points.sort(key=lambda pair: pair[0])
        for (first, point), following in zip(points, [*(q for q, _point in points[1:]), end], strict=True):
            yield range(first, max(first + 1, following if repeats else 0)), point


class _Reader:
    def __init__(self) -> None:
        self.figures: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)
        """By column and sign, then by quarter-hour."""
        self.rounded = self.count = 0

    def _put(self, key: tuple[str, int], quarters: range, point: xml.Element, name: str, places: int) -> None:
        figure = Decimal(_field(point, r"[+-]?[0-9]{1,9}(\.[0-9]{0,12})?", name))
        if abs(figure) > (MOST_VOLUME if key[0] == SYSTEM else MOST_PRICE) or (
            key[0] == SYSTEM and figure < 0
        ):
            raise Refusal(_("%(name)s cannot be “%(value)s”.") % {"name": name, "value": figure})
        units, self.count = nearest(figure, places), self.count + len(quarters)
        self.rounded += from_units(units, places) != figure
        limits.check_cells(self.count)
        for quarter in quarters:
            if self.figures[key].setdefault(quarter, units) != units:
                message = _("The file gives two figures for %(time)s.")
                raise Refusal(message % {"time": f"{moment_of(quarter):%d.%m.%Y %H:%M}"})

    def series(self, series: xml.Element, is_price: bool) -> None:
        repeats = _field(series, "A01|A03|", "curveType") == "A03"
        if is_price:
            _field(series, "RON", "currency_Unit.name")
        sign = 1 if is_price else _DIRECTIONS[_field(series, "A0[123]", "flowDirection.direction")]
        _field(series, "MWH|", "price_Measure_Unit.name", "quantity_Measure_Unit.name")
        for quarters, point in (
            pair for period in xml.find_all(series, "Period") for pair in _points(period, repeats)
        ):
            for key in (
                _CATEGORIES[_field(point, "A0[45]|", "imbalance_Price.category")] if is_price else (SYSTEM,)
            ):
                name, places = ("imbalance_Price.amount", 2) if is_price else ("quantity", 3)
                self._put((key, sign), quarters, point, name, places)

    def table(self) -> Table:
        table, net = Table(rounded=self.rounded), defaultdict[str, dict[int, int]](lambda: defaultdict(int))
        for (key, sign), figures in self.figures.items():
            for quarter, units in figures.items():
                net[key][quarter] += sign * units
        for key, figures in net.items():
            table.add(key, np.array(list(figures), np.int64), np.array(list(figures.values()), np.int64))
        return table


def read(data: bytes) -> Table:
    reader, faults = _Reader(), list[Fault]()
    for root in map(xml.parse, _documents(data)):
        if (kind := xml.text(root, "type")) not in ("A85", "A86"):
            raise FileRefused(
                _("This is not an ENTSO-E document of imbalance prices (A85) or volumes (A86).")
            )
        if (area := xml.text(root, "area_Domain.mRID", "controlArea_Domain.mRID")) != ROMANIA:
            raise FileRefused(
                _("The document is for the area “%(area)s”, not for Romania.") % {"area": area[:40]}
            )
        for series in xml.find_all(root, "TimeSeries"):
            try:
                reader.series(series, kind == "A85")
            except Refusal as refusal:
                faults.append(xml.fault(series, str(refusal)))
    if faults or not reader.figures:
        raise FileRefused(faults[:50] or _("The file has no figures."))
    return reader.table()
