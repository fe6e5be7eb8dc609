"""A monthly session, for the demo."""

from datetime import date, timedelta
from decimal import Decimal

from allocation.demo import figures as invented
from allocation.files.annex_writer import file_name, write_annex
from allocation.models import Session
from allocation.operations import annexes, calendar, sessions
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.registry.models import Licence

_VISITORS = ("producer", "supplier", "distributor")


class Monthly:
    def __init__(self, demo: Demo, session: Session) -> None:
        assert session.month is not None
        self.demo = demo
        self.session = session
        self.month = session.month

    def _quantity(self, licence: Licence) -> Decimal:
        """Supply is short in two months out of three, so that the caps of 7.4.2 show."""
        volume = invented.volume(self.demo, licence, self.month.number)
        if licence.kind == Licence.Kind.PRODUCER:
            low, high = (30, 36) if self.month.number % 3 == 0 else (14, 18)
            return invented.part(self.demo, volume, low, high)
        return invented.part(self.demo, volume, 24, 36)

    def _send(self, licence: Licence, day: date, *, amend: bool) -> None:
        demo = self.demo
        quantity = self._quantity(licence)
        user = demo.user_of[licence.company]
        annexes.submit_annex(
            invented.monthly_annex(licence, self.month, quantity), actor=user, now=demo.at(day, 9)
        )
        if amend:
            annex = invented.monthly_annex(
                licence, self.month, invented.part(demo, quantity, 104, 112), amended=True
            )
            why = "Prognoza meteo a fost revizuită."
            annexes.submit_annex(annex, actor=user, now=demo.at(day, 14), justification=why)

    def finish(self) -> None:
        """Has some of the market send forecasts, and publishes the session."""
        demo = self.demo
        session = self.session
        staff = demo.users["operator1"]
        if session.held_on >= demo.today:
            held_on = demo.today - timedelta(days=1)
            dates = {session.pk: (held_on - timedelta(days=4), held_on)}
            calendar.reschedule(
                session.year, {}, dates, actor=staff, now=demo.at(held_on - timedelta(days=30))
            )
            session.refresh_from_db()
        assert session.forecasts_due is not None
        for index, licence in enumerate(demo.sizes):
            has_its_turn = index < 22 and index % 4 != self.month.number % 4
            always_sends = index in (0, 20, 21, len(demo.sizes) - 1)
            if has_its_turn or always_sends:
                self._send(licence, session.forecasts_due - timedelta(days=index % 4), amend=index % 15 == 3)
        run = sessions.run_session(session, actor=staff, now=demo.at(session.held_on, 13))
        sessions.publish_session(
            session, run, actor=demo.users["operator2"], now=demo.at(session.held_on, 15)
        )

    def leave_waiting(self) -> None:
        """Nearly all have sent a forecast. The visitor's companies have theirs as workbooks to upload."""
        for index, licence in enumerate(self.demo.sizes):
            login = self.demo.user_of[licence.company].username
            if login in _VISITORS:
                quantity = self._quantity(licence)
                amended_quantity = invented.part(self.demo, quantity, 105, 110)
                for amended, figure in ((False, quantity), (True, amended_quantity)):
                    annex = invented.monthly_annex(licence, self.month, figure, amended=amended)
                    workbooks.keep(login, file_name(annex), write_annex(annex))
            elif index not in (27, 33, 47):
                self._send(licence, self.demo.today - timedelta(days=1), amend=index == 5)
