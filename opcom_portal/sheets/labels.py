"""Finds a form's values by their labels: in the label's own cell, to its right, or below it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from opcom_portal.market.language import gettext as _
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Sheet, fold


@dataclass(frozen=True)
class Label:
    title: str
    """As printed on the form."""
    pattern: str
    """Matches the start of the folded text."""

    def rest(self, cell: Cell) -> str | None:
        """What follows the label in this cell, or None if the cell does not start with it."""
        match = re.match(rf"(?:{self.pattern})\b", cell.folded)
        if not match:
            return None
        words, count = list(re.finditer(r"[^\W_]+", cell.text)), 0
        for word in words:
            count += len(fold(word[0]).split())
            if count >= len(match[0].split()):
                after = re.sub(r"^[\])*\s]*[:=]?[*\s]*", "", cell.text[word.end() :])
                return re.sub(r"^[–—-]\s+(?=\D)", "", after)
        return ""


class Form:
    """The labelled values of one sheet. `notes` matches the form's own remarks, which are never values."""

    def __init__(self, sheet: Sheet, labels: Mapping[str, Label], notes: str) -> None:
        self.sheet, self.labels, self.notes = sheet, labels, re.compile(notes)
        self.places = {
            key: [cell for cell in sheet.texts if label.rest(cell) is not None]
            for key, label in labels.items()
        }
        self._value_columns: dict[int, int] = {}
        self._label_cells = {cell for cells in self.places.values() for cell in cells}

    def __contains__(self, key: str) -> bool:
        return bool(self.places[key])

    def value(self, key: str, faults: Faults) -> Cell | None:
        """The label's value. A missing label, a missing value and two different values are faults."""
        title = self.labels[key].title
        if key not in self:
            faults.add(None, _("The label “%(label)s” was not found.") % {"label": title})
            return None
        values = self.values(key)
        if not values:
            label = self.places[key][0]
            empty = self.sheet.at(label.row, label.column + 1)
            faults.add(empty, _("“%(label)s” is missing its value.") % {"label": title})
            return None
        for other in values[1:]:
            if other.text != values[0].text:
                message = _("“%(label)s” is given twice, with different values (see also %(cell)s).")
                faults.add(other, message % {"label": title, "cell": values[0].reference})
        return values[0]

    def align_on(self, key: str, proves: Callable[[Cell], bool]) -> None:
        """For a form with other columns between labels and values: a checkable value shows where they stand."""
        if key in self and not any(map(proves, self.values(key))):
            label = self.places[key][0]
            proven = [cell for cell in self.sheet.filled(label.row).values() if proves(cell)]
            if len(proven) == 1:
                self._value_columns[label.column] = proven[0].column

    def values(self, key: str) -> list[Cell]:
        found = (self._beside(cell, self.labels[key]) for cell in self.places[key])
        return [cell for cell in found if cell is not None]

    def _is_note(self, cell: Cell) -> bool:
        return bool(self.notes.fullmatch(cell.folded))

    def _beside(self, place: Cell, label: Label) -> Cell | None:
        rest = re.sub(
            r"[(\[][^()\[\]]*[)\]][*:]*",
            lambda remark: "" if self.notes.fullmatch(fold(remark[0])) else remark[0],
            label.rest(place) or "",
        ).strip()
        if fold(rest):
            return replace(place, value=rest)
        if place.column in self._value_columns:
            aligned = self.sheet.at(place.row, self._value_columns[place.column])
            return aligned if aligned.text else None
        for column, cell in self.sheet.filled(place.row).items():
            if column <= place.column or self._is_note(cell) or cell.text == ":":
                continue
            if cell in self._label_cells:
                break
            return cell
        below = self.sheet.at(place.row + 1, place.column)
        return below if below.text and below not in self._label_cells and not self._is_note(below) else None
