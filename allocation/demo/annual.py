"""A year's annual chain, for the demo."""

from datetime import date, datetime, timedelta

from allocation.demo import figures as invented
from allocation.files.annex_reader import read_annex
from allocation.files.annex_writer import file_name, write_annex
from allocation.files.figures import FigureLine, Figures, write_figures
from allocation.models import Clarification, Form
from allocation.operations import annexes, calendar, clarifications, dispatches, figures, sessions
from allocation.queries import chain
from opcom_portal.demo import companies, workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry.models import Company

_OFF_THE_MARK = "Termo Podișul"


class Annual:
    def __init__(self, demo: Demo, number: int, first_month: int = 1) -> None:
        self.demo = demo
        self.staff = demo.users["operator1"]
        self.opened = demo.at(min(date(number - 1, 10, 1), demo.today - timedelta(days=60)))
        self.year = calendar.open_year(
            number, annual_day=21, monthly_day=20, first_month=first_month, actor=self.staff, now=self.opened
        )

    def _bring_forward(self) -> None:
        """A year that must be allocated by today, although its usual dates are still ahead."""
        annual = self.year.annual
        ahead = annual.held_on - self.demo.today + timedelta(days=2)
        if ahead.days > 0:
            deadlines = {name: day - ahead for name, day in self.year.deadlines.items()}
            dates = {annual.pk: (None, annual.held_on - ahead)}
            calendar.reschedule(self.year, deadlines, dates, actor=self.staff, now=self.opened)
            self.year.refresh_from_db()

    def _send(self, company: Company, now: datetime) -> None:
        annex = invented.annual_annex(self.demo, company, self.year.number)
        user = self.demo.user_of[company]
        upload = None
        if user.username in companies.LOGIN_COMPANIES:  # the others skip the workbook, to start sooner
            content = write_annex(annex)
            upload = stage_upload(annexes.KIND, file_name(annex), content, {}, actor=user, now=now)
            annex = read_annex(content)
        annexes.submit_annex(annex, actor=user, now=now, upload=upload)

    def _senders(self) -> list[Company]:
        return [
            company for company in self.demo.user_of if not company.name.startswith(invented.LATE_ENTRANT)
        ]

    def _tso_forecast(self) -> Figures:
        lines = []
        for dossier in chain.dossiers(self.year):
            if dossier.is_seller and dossier.declared:
                company = dossier.licence.company
                for row in chain.COMPARED_ROWS:
                    values = [
                        invented.part(self.demo, value, 99, 101) for value in dossier.declared.rows[row]
                    ]
                    if company.name.startswith(_OFF_THE_MARK) and row == "delivered":
                        values[5:8] = [invented.part(self.demo, value, 108, 112) for value in values[5:8]]
                    lines.append(
                        FigureLine(company.eic, "P", Form.TSO_FORECAST, row, tuple(values), company.name)
                    )
        return Figures(self.year.number, tuple(lines))

    def _accept(self, form: Form, login: str, day: date) -> None:
        proposed = figures.proposals(form, self.year, day)
        figures.submit_authority_figures(
            form, self.year, proposed, actor=self.demo.users[login], now=self.demo.at(day, 15)
        )

    def _clarify(self, day: date) -> None:
        for dossier in chain.dossiers(self.year):
            if dossier.differences:
                question = "Energia livrată în iunie-august este cu peste 3% sub prognoza OTS."
                licence = dossier.licence
                tso = self.demo.users["tso"]
                asked = clarifications.ask(
                    self.year,
                    licence,
                    Clarification.Ground.TSO,
                    question,
                    actor=tso,
                    now=self.demo.at(day, 11),
                )
                answer = "Un grup este oprit pentru revizie în aceste luni."
                producer = self.demo.user_of[licence.company]
                clarifications.answer(asked, answer, actor=producer, now=self.demo.at(day, 13))

    def finish(self) -> None:
        """Plays the whole chain, and publishes the annual session."""
        self._bring_forward()
        demo = self.demo
        year = self.year
        annual = year.annual
        for company in self._senders():
            due = year.annex_1_due if company.licences.filter(kind="P").exists() else year.annex_5_due
            self._send(company, demo.at(due - timedelta(days=demo.chance.randrange(1, 5))))
        tso_day = year.annex_1_due + timedelta(days=1)
        figures.submit_authority_figures(
            Form.TSO_FORECAST, year, self._tso_forecast(), actor=demo.users["tso"], now=demo.at(tso_day)
        )
        self._clarify(tso_day)
        self._accept(Form.TSO_VALIDATION, "tso", tso_day)
        dispatches.send_consolidation(
            year, actor=self.staff, now=demo.at(year.annex_5_due + timedelta(days=1))
        )
        self._accept(Form.ANNEX_2, "anre", year.approval_due - timedelta(days=1))
        dispatches.send_annex_2(year, actor=self.staff, now=demo.at(year.approval_due))
        self._accept(Form.ANRE_VALIDATION, "anre", year.validation_due - timedelta(days=2))
        run = sessions.run_session(annual, actor=self.staff, now=demo.at(annual.held_on, 10))
        sessions.publish_session(annual, run, actor=demo.users["operator2"], now=demo.at(annual.held_on, 12))

    def leave_half_way(self) -> None:
        """The visitor's companies have yet to send their annex, and the TSO and ANRE have work waiting."""
        demo = self.demo
        year = self.year
        for company in self._senders()[:21]:
            login = demo.user_of[company].username
            if login in companies.LOGIN_COMPANIES:
                annex = invented.annual_annex(demo, company, year.number)
                workbooks.keep(login, file_name(annex), write_annex(annex))
            else:
                self._send(company, demo.at(demo.today - timedelta(days=demo.chance.randrange(2, 4))))
        forecast_lines = self._tso_forecast().lines
        already_sent = Figures(year.number, forecast_lines[:8])
        left_to_upload = forecast_lines[8:]
        yesterday = demo.today - timedelta(days=1)
        figures.submit_authority_figures(
            Form.TSO_FORECAST, year, already_sent, actor=demo.users["tso"], now=demo.at(yesterday)
        )
        self._accept(Form.TSO_VALIDATION, "tso", yesterday)
        content = write_figures(str(Form.TSO_FORECAST.label), year.number, left_to_upload, Form.TSO_FORECAST)
        workbooks.keep("tso", f"prognoza-ots-{year}.xlsx", content)
        consolidated = dispatches.send_consolidation(year, actor=self.staff, now=demo.at(yesterday))
        workbooks.keep("anre", f"validare-cumparatori-{year}.xlsx", file_of(consolidated, "xlsx").read())
