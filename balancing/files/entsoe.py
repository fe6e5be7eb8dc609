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

DEFICIT = "deficit"
SURPLUS = "surplus"
SYSTEM = "system"
MOST_PRICE = 100_000
MOST_VOLUME = 1_000_000

_PRICES_TYPE = "A85"
_VOLUMES_TYPE = "A86"
_COLUMNS_BY_CATEGORY = {"A04": (SURPLUS,), "A05": (DEFICIT,), "": (DEFICIT, SURPLUS)}
_SIGNS_BY_DIRECTION = {"A01": 1, "A02": -1, "A03": 0}
_QUARTER_HOUR = r"(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}T[0-9]{2}:(00|15|30|45)(:00)?Z"
_FIGURE = r"[+-]?[0-9]{1,9}(\.[0-9]{0,12})?"
_MOST_QUARTERS_IN_A_PERIOD = 100 * 100
_MOST_FAULTS = 50
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}


def is_entsoe(data: bytes) -> bool:
    """Whether the file is XML, or a ZIP that is not a workbook."""
    if not data.startswith(b"PK"):
        return xml.looks_like_xml(data)
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return False
    return _WORKBOOK_PARTS.isdisjoint(names)


def _documents(data: bytes) -> Iterator[bytes]:
    limits.check_size(len(data))
    if not data.startswith(b"PK"):
        yield data
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_unpacked(archive)
            for name in archive.namelist():
                if name.lower().endswith(".xml") and "__MACOSX" not in name:
                    yield archive.read(name)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise FileRefused(_("The ZIP file is damaged. Download it again."), code="brp.zip_damaged") from error


def _wrong_value(name: str, value: object) -> Refusal:
    message = _("%(name)s cannot be “%(value)s”.")
    return Refusal(message % {"name": name, "value": value}, code="brp.entsoe_value_invalid")


def _field(element: xml.Element, pattern: str, *paths: str) -> str:
    """The text at the first of the paths that has any. Refuses a text that does not match the pattern."""
    value = xml.text(element, *paths)
    if not re.fullmatch(pattern, value):
        raise _wrong_value(paths[0], value[:40])
    return value


def _quarter(period: xml.Element, end: str) -> int:
    """The number of the quarter-hour at the period's `start` or `end`."""
    value = _field(period, _QUARTER_HOUR, f"timeInterval/{end}")
    try:
        return number_of(datetime.fromisoformat(value))
    except ValueError:
        raise _wrong_value(end, value) from None


def _period_points(period: xml.Element, repeats: bool) -> Iterator[tuple[range, xml.Element]]:
    """Each point with its quarter-hours. A point that repeats holds until the next one of its category."""
    start = _quarter(period, "start")
    end = _quarter(period, "end")
    _field(period, "PT15M", "resolution")
    by_category = defaultdict(list)
    for point in xml.find_all(period, "Point"):
        position = int(_field(point, "[0-9]{1,6}", "position"))
        if not 1 <= position <= end - start <= _MOST_QUARTERS_IN_A_PERIOD:
            raise _wrong_value("position", position)
        by_category[xml.text(point, "imbalance_Price.category")].append((start + position - 1, point))
    for points in by_category.values():
        points.sort(key=lambda entry: entry[0])
        next_quarters = [quarter for quarter, _point in points[1:]] + [end]
        for (quarter, point), next_quarter in zip(points, next_quarters, strict=True):
            stop = max(quarter + 1, next_quarter) if repeats else quarter + 1
            yield range(quarter, stop), point


def _points(series: xml.Element, repeats: bool) -> Iterator[tuple[range, xml.Element]]:
    _field(series, "MWH|", "price_Measure_Unit.name", "quantity_Measure_Unit.name")
    for period in xml.find_all(series, "Period"):
        yield from _period_points(period, repeats)


def _figure(point: xml.Element, name: str, least: int, most: int) -> Decimal:
    figure = Decimal(_field(point, _FIGURE, name))
    if not least <= figure <= most:
        raise _wrong_value(name, figure)
    return figure


class _Reader:
    """Gathers the time series of any number of documents into one table."""

    def __init__(self) -> None:
        self.units: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)
        """By column and sign, then by quarter-hour."""
        self.rounded_count = 0
        self.cell_count = 0

    def _put(self, key: str, sign: int, quarters: range, figure: Decimal, places: int) -> None:
        units = nearest(figure, places)
        if from_units(units, places) != figure:
            self.rounded_count += 1
        self.cell_count += len(quarters)
        limits.check_cells(self.cell_count)
        for quarter in quarters:
            if self.units[key, sign].setdefault(quarter, units) != units:
                message = _("The file gives two figures for %(time)s.")
                time = f"{moment_of(quarter):%d.%m.%Y %H:%M}"
                raise Refusal(message % {"time": time}, code="brp.entsoe_figures_conflict")

    def _add_prices(self, series: xml.Element, repeats: bool) -> None:
        _field(series, "RON", "currency_Unit.name")
        for quarters, point in _points(series, repeats):
            category = _field(point, "A0[45]|", "imbalance_Price.category")
            price = _figure(point, "imbalance_Price.amount", -MOST_PRICE, MOST_PRICE)
            for key in _COLUMNS_BY_CATEGORY[category]:
                self._put(key, 1, quarters, price, 2)

    def _add_volumes(self, series: xml.Element, repeats: bool) -> None:
        sign = _SIGNS_BY_DIRECTION[_field(series, "A0[123]", "flowDirection.direction")]
        for quarters, point in _points(series, repeats):
            self._put(SYSTEM, sign, quarters, _figure(point, "quantity", 0, MOST_VOLUME), 3)

    def add(self, series: xml.Element, document_type: str) -> None:
        repeats = _field(series, "A01|A03|", "curveType") == "A03"
        if document_type == _PRICES_TYPE:
            self._add_prices(series, repeats)
        else:
            self._add_volumes(series, repeats)

    def table(self) -> Table:
        """The system's volumes in the two directions are netted."""
        net_columns: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for (key, sign), by_quarter in self.units.items():
            for quarter, units in by_quarter.items():
                net_columns[key][quarter] += sign * units
        table = Table(rounded=self.rounded_count)
        for key, by_quarter in net_columns.items():
            table.add(
                key, np.array(list(by_quarter), np.int64), np.array(list(by_quarter.values()), np.int64)
            )
        return table


def _document_type(root: xml.Element) -> str:
    """Refuses any document but Romania's imbalance prices or volumes."""
    document_type = xml.text(root, "type")
    if document_type not in (_PRICES_TYPE, _VOLUMES_TYPE):
        message = _("This is not an ENTSO-E document of imbalance prices (A85) or volumes (A86).")
        raise FileRefused(message, code="brp.entsoe_type_unknown")
    area = xml.text(root, "area_Domain.mRID", "controlArea_Domain.mRID")
    if area != ROMANIA:
        message = _("The document is for the area “%(area)s”, not for Romania.")
        raise FileRefused(message % {"area": area[:40]}, code="brp.entsoe_area_foreign")
    return document_type


def read(data: bytes) -> Table:
    """The prices in bani/MWh and the system's imbalance in kWh. Refuses a file with any fault, or with no figure."""
    reader = _Reader()
    faults: list[Fault] = []
    for document in _documents(data):
        root = xml.parse(document)
        document_type = _document_type(root)
        for series in xml.find_all(root, "TimeSeries"):
            try:
                reader.add(series, document_type)
            except Refusal as refusal:
                faults.append(xml.fault(series, str(refusal)))
    if faults:
        raise FileRefused(faults[:_MOST_FAULTS], code="file.refused")
    if not reader.units:
        raise FileRefused(_("The file has no figures."), code="file.no_figures")
    return reader.table()
