from datetime import date

from django.urls import reverse

from opcom_portal.administration.editing import delete_record
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.registry.models import Guarantee, Parameter
from tests.support.market import at
from tests.support.pcsu import Pcsu
from tests.support.safeguards import assert_verifies, ticked, warning_codes

SHARE = "macee.annual_share"
CONFIRMED = {"post": "yes"}


def deletion_of(record):
    return reverse(f"admin:registry_{record._meta.model_name}_delete", args=[record.pk])


def test_deleting_a_value_says_what_holds_instead_and_must_be_accepted(market, visit):
    client = visit(market.clerk)
    later = Parameter.objects.create(key=SHARE, since=date(2030, 1, 1), number=60, source="Test")
    page = client.post(deletion_of(later), CONFIRMED, follow=True)
    assert "Nothing was deleted" in page.text and "from 60.00 back to 50.00" in page.text
    client.post(deletion_of(later), CONFIRMED | ticked(page))
    only = Parameter.objects.get(key=SHARE)
    assert warning_codes(client.get(deletion_of(only))) == ["parameter.left_without_value"]
    assert AcceptedWarning.objects.get().code == "parameter.earlier_value_returns"
    assert_verifies()


def test_deleting_a_repeated_value_changes_nothing_and_is_not_questioned(market, visit):
    repeated = Parameter.objects.create(key=SHARE, since=date(2030, 1, 1), number=50, source="Test")
    visit(market.clerk).post(deletion_of(repeated), CONFIRMED)
    assert Parameter.objects.filter(key=SHARE).count() == 1


def test_deleting_a_guarantee_says_what_cover_goes_and_what_is_then_lacking(market, visit, clock):
    pcsu = Pcsu(market).announced()
    pcsu.indicate("hydro")
    clock(pcsu.local_time)
    guarantee = Guarantee.objects.get(market="PCSU")
    client = visit(market.clerk)
    page = client.post(deletion_of(guarantee), CONFIRMED, follow=True)
    assert "1,000,000.00 lei would no longer count" in page.text and "896,640.00 lei short" in page.text
    client.post(deletion_of(guarantee), CONFIRMED | ticked(page))
    assert not Guarantee.objects.filter(market="PCSU").exists()
    assert_verifies()


def test_a_guarantee_that_is_tied_to_a_seat_is_not_deleted(market, visit):
    guarantee = Pcsu(market).specified().seat("hydro").guarantees.get()
    page = visit(market.clerk).post(deletion_of(guarantee), CONFIRMED)
    assert "Amend or release it" in page.text and Guarantee.objects.filter(pk=guarantee.pk).exists()


def test_a_program_deletes_as_before_and_its_warning_is_kept(market):
    delete_record(market.companies["rival"].guarantees.get(), actor=market.clerk, now=at("2023-11-01"))
    assert not AcceptedWarning.objects.get(code="guarantee.cover_removed").was_shown
