"""Prices against recent ones, and the settlement operator's note against the portal's own figures."""

from datetime import date
from decimal import Decimal

import numpy as np

from balancing import parameters
from balancing.files.prices import DEFICIT, IMBALANCE, KNOWN, SURPLUS, SYSTEM, VALUE
from balancing.models import Series
from balancing.queries import inputs
from balancing.rules import allocation
from balancing.warnings import kinds
from balancing.warnings.energies import Marked
from opcom_portal.market.quarters import MISSING, Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.records.safeguards import queries, thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning

_ENOUGH_FOR_AN_AVERAGE = 92
"""The intervals of the shortest day. Single prices vary too much to be compared with an average."""
_ENOUGH_FOR_A_SWAP = 4
SYSTEM_SIGN_CODES = (kinds.SYSTEM_AGAINST_PRICES.code, kinds.SYSTEM_TURNED.code)


def _lei(bani: float | np.number) -> Decimal:
    return from_units(round(float(bani)), 2)


def changed_in(series: Series, key: str) -> Marked:
    """The intervals in which this version gave that column a new figure."""
    blank = series.grid.blank()
    earlier = series.replaces.columns.get(key, blank) if series.replaces else blank
    return np.asarray(series.columns.get(key, blank) != earlier)


def _unusual_average(heading: str, price: Decimal, today: date) -> RaisedWarning | None:
    least = parameters.LOW_PRICE.on(today)
    most = parameters.HIGH_PRICE.on(today)
    if not price or least <= price <= most:
        return None
    return kinds.PRICES_UNUSUAL.raised(size=price, column=heading, price=price, least=least, most=most)


def _average_warning(heading: str, new: Figures, recent: Figures, today: date) -> RaisedWarning | None:
    if len(new) < _ENOUGH_FOR_AN_AVERAGE:
        return None
    price = _lei(abs(new).mean())
    if len(recent) < _ENOUGH_FOR_AN_AVERAGE:
        return _unusual_average(heading, price, today)
    known = _lei(abs(recent).mean())
    if not thresholds.is_far(price, known, thresholds.FACTOR.on(today)):
        return None
    return kinds.PRICES_FAR.raised(size=price - known, column=heading, price=price, known=known)


def _column_warning(series: Series, key: str, last_month: Series | None, today: date) -> RaisedWarning | None:
    changed = changed_in(series, key)
    if not changed.any():
        return None
    column = series.columns[key]
    heading = KNOWN[key].heading
    recent = last_month.columns[key] if last_month and key in last_month.columns else column[~changed]
    recent = recent[recent != MISSING]
    if warning := _average_warning(heading, column[changed], recent, today):
        return warning
    index = int(abs(column * changed).argmax())
    price = _lei(column[index])
    highest = _lei(abs(recent).max(initial=0))
    if abs(price) <= max(parameters.HIGH_PRICE.on(today), highest * thresholds.FACTOR.on(today)):
        return None
    known = highest or parameters.HIGH_PRICE.on(today)
    return kinds.PRICE_PEAK.raised(
        size=price, column=heading, interval=series.grid.name(index), price=price, known=known
    )


def _swap_warning(series: Series) -> RaisedWarning | None:
    """Counts the days on which the deficit price is more often below the surplus price than above it."""
    deficit = series.columns.get(DEFICIT, series.grid.blank())
    surplus = series.columns.get(SURPLUS, series.grid.blank())
    compared = (
        (changed_in(series, DEFICIT) | changed_in(series, SURPLUS))
        & (deficit != MISSING)
        & (surplus != MISSING)
    )
    spread = deficit * compared - surplus * compared
    days = [day for day, span in series.grid.days.items() if np.sign(spread[span]).sum() < 0]
    inverted = spread[series.grid.on(days) & (spread < 0)]
    if len(inverted) < _ENOUGH_FOR_A_SWAP:
        return None
    difference = _lei(-inverted.mean())
    return kinds.PRICES_SWAPPED.raised(size=difference, count=len(inverted), difference=difference)


def _prices_by_system_side(series: Series) -> tuple[Decimal, Decimal] | None:
    """The average price in the system's deficit and in its surplus, where this version changed anything."""
    keys = (DEFICIT, SURPLUS, SYSTEM)
    deficit, surplus, system = (series.columns.get(key, series.grid.blank()) for key in keys)
    compared = np.any([changed_in(series, key) for key in keys], axis=0)
    compared &= (deficit != MISSING) & (surplus != MISSING) & (system != MISSING)
    middle = (deficit[compared] + surplus[compared]) / 2
    in_deficit = middle[system[compared] < 0]
    in_surplus = middle[system[compared] > 0]
    if min(len(in_deficit), len(in_surplus)) < _ENOUGH_FOR_AN_AVERAGE:
        return None
    return _lei(in_deficit.mean()), _lei(in_surplus.mean())


def _system_turned_warning(series: Series) -> RaisedWarning | None:
    """Most of the stored figures that it changes get the other sign. Mending a doubted sign is not remarked on."""
    stored = series.replaces
    if stored is None or SYSTEM not in stored.columns:
        return None
    replaced = changed_in(series, SYSTEM) & (stored.columns[SYSTEM] != MISSING)
    signs = np.sign(series.columns[SYSTEM][replaced]) * np.sign(stored.columns[SYSTEM][replaced])
    count = int((signs < 0).sum())
    if count < _ENOUGH_FOR_A_SWAP or signs.sum() >= 0:
        return None
    if any(warning.code in SYSTEM_SIGN_CODES for warning in queries.accepted_warnings([stored])):
        return None
    return kinds.SYSTEM_TURNED.raised(size=count, count=count)


def _system_sign_warning(series: Series, today: date) -> RaisedWarning | None:
    """Energy is dearer when the system lacks it. Where the prices do not tell, the stored figures are what is known."""
    averages = _prices_by_system_side(series)
    if averages is None:
        return _system_turned_warning(series)
    in_deficit, in_surplus = averages
    difference = in_surplus - in_deficit
    if abs(difference) * 100 <= abs(in_deficit) * parameters.TOLERANCE.on(today):
        return _system_turned_warning(series)
    if difference < 0:
        return None
    return kinds.SYSTEM_AGAINST_PRICES.raised(size=difference, in_deficit=in_deficit, in_surplus=in_surplus)


def price_warnings(series: Series, today: date) -> list[RaisedWarning]:
    """For a new version of a month's prices."""
    last_month = inputs.in_force(series.brp, series.month - 1).filter(kind=Series.Kind.PRICES).first()
    warnings = [_column_warning(series, key, last_month, today) for key in (DEFICIT, SURPLUS)]
    warnings += [_swap_warning(series), _system_sign_warning(series, today)]
    return [warning for warning in warnings if warning]


def brp_figures(month_inputs: inputs.Inputs) -> dict[str, Figures] | None:
    """The BRP's imbalance and its value by interval, as the note should give them. None while the month has gaps."""
    if not month_inputs.has_every_figure:
        return None
    imbalance = month_inputs.positions.imbalance.sum(axis=0)
    prices = np.where(imbalance < 0, month_inputs.prices[DEFICIT], month_inputs.prices[SURPLUS])
    values = np.rint(imbalance.astype(float) * prices / allocation.KWH_BANI)  # near enough for a comparison
    return {IMBALANCE: imbalance, VALUE: values.astype(np.int64)}


def _note_column_warning(note: Series, key: str, our_column: Figures, today: date) -> RaisedWarning | None:
    places = KNOWN[key].places
    covered = note.columns[key] != MISSING
    theirs = note.columns[key][covered]
    ours = our_column[covered]
    difference = from_units(sum(abs(theirs - ours).tolist()), places)
    if difference * 100 <= from_units(sum(abs(ours).tolist()), places) * parameters.TOLERANCE.on(today):
        return None
    return kinds.NOTE_FAR.raised(
        size=difference,
        column=KNOWN[key].heading,
        theirs=from_units(sum(theirs.tolist()), places),
        ours=from_units(sum(ours.tolist()), places),
        difference=difference,
    )


def note_warnings(note: Series, today: date) -> list[RaisedWarning]:
    """While the month has gaps, only the price that the note's own two columns imply can be checked."""
    ours = brp_figures(inputs.Inputs(note.brp, note.month))
    if ours:
        warnings = [_note_column_warning(note, key, column, today) for key, column in ours.items()]
        return [warning for warning in warnings if warning]
    covered = note.columns[VALUE] != MISSING
    energy = sum(abs(note.columns[IMBALANCE][covered]).tolist())
    value = sum(abs(note.columns[VALUE][covered]).tolist())
    price = _lei(value * allocation.KWH_BANI / energy if energy else 0)
    warning = _unusual_average(KNOWN[VALUE].heading, price, today)
    return [warning] if warning else []
