"""Writes an IEC 62325-451-2 Schedule_MarketDocument 5.2: quarter-hours in UTC, in MW."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from lxml import etree
from lxml.builder import ElementMaker

from opcom_portal.market.periods import INTERVAL

NAMESPACE = "urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:2"
ROMANIA = "10YRO-TEL------P"
INTERNAL_TRADE = "A02"
_ACTIVE_POWER = "8716867000016"
_tag = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


@dataclass(frozen=True)
class Series:
    id: str
    seller: str
    """The EIC of the party that the energy leaves. Empty for production, as `buyer` is for consumption."""
    buyer: str
    values: Sequence[Decimal]
    business_type: str = INTERNAL_TRADE


@dataclass(frozen=True)
class Schedule:
    id: str
    revision: int
    sender: str
    receiver: str
    start: datetime
    intervals: int
    series: Iterable[Series]


def _coded(name: str, eic: str) -> etree._Element:
    return _tag(name, eic, codingScheme="A01")


def _interval(name: str, schedule: Schedule) -> etree._Element:
    start = schedule.start.astimezone(UTC)
    end = start + schedule.intervals * INTERVAL
    return _tag(name, _tag.start(f"{start:%Y-%m-%dT%H:%MZ}"), _tag.end(f"{end:%Y-%m-%dT%H:%MZ}"))


def _points(series: Series, schedule: Schedule) -> bytes:
    """Written as text, since a month has millions and they hold only numbers."""
    return "".join(
        f"      <Point>\n        <position>{position}</position>\n"
        f"        <quantity>{value:.3f}</quantity>\n      </Point>\n"
        for position, value in zip(range(1, schedule.intervals + 1), series.values, strict=True)
    ).encode()


def _series(series: Series, schedule: Schedule) -> etree._Element:
    return _tag.TimeSeries(
        _tag.mRID(series.id),
        _tag.version(str(schedule.revision)),
        _tag.businessType(series.business_type),
        _tag.product(_ACTIVE_POWER),
        _tag.objectAggregation("A03"),  # by party
        _coded("in_Domain.mRID", ROMANIA),
        _coded("out_Domain.mRID", ROMANIA),
        *(
            _coded(f"{side}_MarketParticipant.mRID", eic)
            for side, eic in (("in", series.buyer), ("out", series.seller))
            if eic
        ),
        _tag("measurement_Unit.name", "MAW"),
        _tag.Period(_interval("timeInterval", schedule), _tag.resolution("PT15M"), _tag.Point()),
    )


def write_schedule(schedule: Schedule, created: datetime) -> bytes:
    all_series = list(schedule.series)
    document = _tag.Schedule_MarketDocument(
        _tag.mRID(schedule.id),
        _tag.revisionNumber(str(schedule.revision)),
        _tag.type("A01"),  # balance responsible schedule
        _tag("process.processType", "A01"),  # day ahead
        _tag("process.classificationType", "A01"),  # detail
        _coded("sender_MarketParticipant.mRID", schedule.sender),
        _tag("sender_MarketParticipant.marketRole.type", "A08"),  # balance responsible party
        _coded("receiver_MarketParticipant.mRID", schedule.receiver),
        _tag("receiver_MarketParticipant.marketRole.type", "A04"),  # system operator
        _tag.createdDateTime(f"{created.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"),
        _interval("schedule_Time_Period.timeInterval", schedule),
        _coded("domain.mRID", ROMANIA),
        *(_series(series, schedule) for series in all_series),
    )
    outline = etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True)
    # Each series has one empty point, which marks where its points go.
    start, *rests = outline.split(b"      <Point/>\n")
    written = io.BytesIO()
    written.write(start)
    for series, rest in zip(all_series, rests, strict=True):
        written.write(_points(series, schedule) + rest)
    return written.getvalue()
