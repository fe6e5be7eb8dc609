import email
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.db import transaction
from django.urls import reverse

from allocation.files.annex_writer import write_annex
from allocation.models import Submission
from opcom_portal.accounts.views.passwords import setup_token
from opcom_portal.permanent import PermanentRecord
from opcom_portal.records import pdf
from opcom_portal.records.models import AuditEntry, Mail, Receipt, Run
from opcom_portal.records.operations import numbering, outbox
from opcom_portal.records.operations.uploads import stage_upload
from tests.support.files import rows_of
from tests.support.jobs import together, work
from tests.support.market import Market, at


def test_a_run_is_neither_changed_nor_deleted(allocated):
    run = Run.objects.get()
    for attempt in (run.save, run.delete, Run.objects.all().delete, lambda: Run.objects.update(reason="x")):
        with pytest.raises(PermanentRecord):
            attempt()


def test_a_failed_transaction_gives_its_number_back(db):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        numbering.take("test")[0] / 0
    assert [*numbering.take("test"), *numbering.take("test", 2)] == [1, 2, 3]


def test_simultaneous_confirmations_give_one_receipt_each_with_no_gap(transactional_db):
    market = Market()
    calls = []
    for login in ("supplier", "rival"):
        annex = market.annex_5(login)
        staged = stage_upload(
            "annex", "a.xlsx", write_annex(annex), {}, actor=market.users[login], now=at("2023-12-01")
        )
        calls += [
            lambda login=login, annex=annex, staged=staged: market.submit(
                login, annex, "2023-12-01", upload=staged
            )
        ] * 3
    numbers = [receipt.number for receipt in together(*calls)]
    assert sorted(numbers) == ["R-2023-000001"] * 3 + ["R-2023-000002"] * 3
    assert (Receipt.objects.count(), Submission.objects.count()) == (2, 2)


def test_a_file_is_served_audited_and_refused_once_it_was_tampered_with(market, visit):
    annex = market.annex_5()
    user = market.users["supplier"]
    staged = stage_upload("annex", '../a "b"\r\n.xlsx', b"content", {}, actor=user, now=at("2023-12-01"))
    url = reverse(
        "records:receipt_file", args=[market.submit("supplier", annex, "2023-12-01", upload=staged).pk]
    )
    response = visit(user).get(url)
    assert (response.content, response["Content-Disposition"]) == (
        b"content",
        r'attachment; filename="a \"b\" .xlsx"',
    )
    assert AuditEntry.objects.filter(
        action="Downloaded a file", actor=user, company=market.companies["supplier"]
    ).exists()
    with default_storage.open(staged.file.path, "wb") as stored:
        stored.write(b"changed")
    assert "missing or damaged" in visit(user).get(url).text


def test_mail_goes_to_files_once_and_keeps_user_text_out_of_headers(market, settings, tmp_path):
    settings.EMAIL_BACKEND = "opcom_portal.records.mail_folder.EmailBackend"
    settings.OPCOM_DATA_DIR = tmp_path
    market.companies["supplier"].name = "A & B\r\nBcc: thief@elsewhere.example"
    market.companies["supplier"].save()
    market.submit("supplier", market.annex_5(), "2023-12-01")
    work()
    outbox.deliver(Mail.objects.get().pk)
    (path,) = (tmp_path / "outbox").iterdir()
    message = email.message_from_bytes(path.read_bytes())
    assert (message["To"], message["Bcc"]) == ("supplier@contacts.example", None)
    assert "de la A & B" in message.get_payload(decode=True).decode()


def test_a_failed_mail_is_shown_to_staff_and_can_be_sent_again(market, visit, mailoutbox):
    market.submit("supplier", market.annex_5(), "2023-12-01")
    with (
        mock.patch("django.core.mail.EmailMessage.send", side_effect=OSError("no route")),
        pytest.raises(OSError),
    ):
        work()
    client = visit(market.clerk)
    url = reverse("records:mail", args=[Mail.objects.get().pk])
    assert "could not be sent" in client.get("/").text and "no route" in client.get(url).text
    client.post(url)
    work()
    assert len(mailoutbox) == 1 and "could not be sent" not in client.get("/").text


@pytest.mark.parametrize(
    "url",
    ["file:///etc/hostname", "portal://assets/static/../manage.py", "portal://assets/static//etc/hostname"],
)
def test_a_pdf_loads_nothing_but_static_files(url):
    assert pdf.static_file("portal://assets/static/portal/icon.svg")[1] == "image/svg+xml"
    with pytest.raises(ValueError, match="not one of the portal's static files"):
        pdf.static_file(url)


def test_lists_filter_sort_page_and_export(allocated, visit):
    client = visit(allocated.clerk)
    url = reverse("allocation:allocations")
    assert "51–84 of 84" in client.get(url, {"page": 2}).text
    for odd in ({"page": "x"}, {"page": 99}, {"sort": "nothing"}, {"month": "2024-99"}, {"per_page": 0}):
        assert client.get(url, odd).status_code == 200, odd
    rows = rows_of(
        client.get(url, {"month": "2024-05", "licence": "F", "sort": "-quantity", "export": "xlsx"}).content
    )
    assert [row[4] for row in rows] == ["Allocated (MWh)", 6000, 3000, 1000]
    lines = (
        client.get(url, {"q": "soimus", "month": "2024-01", "export": "csv"}).content.decode().splitlines()
    )
    assert lines[1:] == ["2024-01,Hidro Șoimuș Test S.A. (P),Annual,20000.0,20000.0,26.882,450.00"]


def test_search_finds_a_company_by_name_or_code_and_a_receipt_by_number(market, visit):
    number = market.submit("hydro", market.annex_1(), "2023-11-01").number
    client = visit(market.clerk)
    company = market.companies["hydro"]
    for text in ("şoimuş", "SOIMUS", company.eic.lower(), f"RO{company.cui}"):
        assert [hit.title for hit in client.get("/search/", {"q": text}).context["hits"]] == [company.name]
    assert [hit.title for hit in client.get("/search/", {"q": number}).context["hits"]] == [number]
    assert client.get("/search/", {"q": "%"}).context["hits"] == []


def test_the_first_administrator_is_made_once_and_only_with_the_link(db, visit):
    client = visit(None)
    secret = "cal-baterie-capsa"
    data = {"username": "boss", "password1": secret, "password2": secret}
    url = reverse("setup", args=[setup_token()])
    assert client.post(reverse("setup", args=["guess"]), data).status_code == 404
    home = client.post(url, data, follow=True).text
    assert "own details" in home and "second member of staff" in home and "Open the next MACEE year" in home
    assert visit(None).post(url, data | {"username": "late"}).status_code == 404


def test_a_message_wrapped_in_its_template_is_sent_as_one_unescaped_paragraph(market):
    company = market.companies["supplier"]
    company.name = "A & B S.A."
    document = {"number": "N 2", "replaces": {"number": "N 1"}}
    outbox.notify("document", outbox.Notice(company, 1, "/", {"document": document}), now=at("2023-11-01"))
    paragraph = (
        "Vă transmitem alăturat documentul N 2, emis pentru A & B S.A. Acesta înlocuiește documentul N 1."
    )
    assert f"ziua,\n\n{paragraph}\n\nDetalii" in Mail.objects.get().body
