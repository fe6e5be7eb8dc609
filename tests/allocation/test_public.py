from datetime import date

import icalendar
import pytest
from django.urls import reverse

from allocation.files.annex_reader import read_annex
from allocation.operations import calendar, sessions
from opcom_portal.registry.models import Registration
from opcom_portal.sheets.faults import FileRefused
from tests.support.files import upload
from tests.support.market import MAY, at


def test_a_moved_date_keeps_its_identity_in_the_calendar(market, visit):
    def events():
        components = icalendar.Calendar.from_ical(
            visit(None).get(reverse("allocation:public_ics")).content
        ).walk("VEVENT")
        return {str(event["uid"]): event["dtstart"].dt for event in components}

    before = events()
    calendar.reschedule(
        market.year, {"annex_1_due": date(2023, 11, 27)}, {}, actor=market.clerk, now=at("2023-11-01")
    )
    assert len(before) == 5 + 1 + 12 * 3
    assert events() == before | {"macee-2024-annex_1_due@opcom-portal": date(2023, 11, 27)}


@pytest.mark.parametrize("number", range(1, 8))
def test_a_blank_template_is_recognised_and_only_lacks_its_values(db, visit, number):
    with pytest.raises(FileRefused) as refused:
        read_annex(visit(None).get(reverse("allocation:public_template", args=[number])).content)
    assert all("missing" in fault.message for fault in refused.value.faults)


def test_participants_are_listed_once_active_and_stay_listed_when_revoked(market, visit):
    Registration.objects.create(company=market.companies["rival"], status="revoked", since=date(2023, 6, 1))
    market.companies["thermo"].registrations.update(status="applied")
    listed = visit(None).get(reverse("allocation:public_participants")).context["participants"]
    assert [participant["status"] for participant in listed] == ["active"] * 4 + ["revoked"]


def test_totals_are_public_once_published(allocated, visit):
    sessions.run_session(allocated.session(MAY), actor=allocated.clerk, now=at("2024-04-22"))
    allocated.adjust({"rival": "obligation"}, "2024-12-01")
    totals = visit(None).get(reverse("allocation:public_totals")).context["totals"]
    assert [str(section["months"][-1]["traded"]) for section in totals] == ["-3000.0", "15000.0"]


def test_staff_publish_and_withdraw_a_document(market, visit):
    client, data = visit(market.clerk), {"market": "MACEE", "title": "Convenția"}
    assert "valid URL" in client.post(reverse("records:publish"), data | {"link": "javascript:alert(1)"}).text
    assert "either a file or a link" in client.post(reverse("records:publish"), data).text
    (document,) = client.post(
        reverse("records:publish"), data | {"file": upload(b"text", "c.pdf")}, follow=True
    ).context["documents"]
    url = reverse("records:published_file", args=[document.pk])
    assert visit(None).get(url).content == b"text"
    visit(market.clerk).post(reverse("records:withdraw", args=[document.pk]))
    assert visit(None).get(url).status_code == 404
