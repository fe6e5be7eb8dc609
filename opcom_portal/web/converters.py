from datetime import date

from opcom_portal.market.periods import Month


class MonthConverter:
    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, value: str) -> Month:
        return Month.parse(value)

    def to_url(self, value: Month | str) -> str:
        return str(value)


class DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        Month.parse(value[:7])
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)
