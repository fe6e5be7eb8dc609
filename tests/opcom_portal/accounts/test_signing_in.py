import re

import pytest
from django.core import mail
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django_otp.plugins.otp_static.models import StaticToken

from opcom_portal.accounts import recovery
from opcom_portal.accounts.views import tasks
from opcom_portal.administration.accounts import save_user
from opcom_portal.management import database
from opcom_portal.records.models import Mail
from opcom_portal.records.operations import outbox
from opcom_portal.registry.models import Role, User
from tests.support.codes import app_code
from tests.support.jobs import work
from tests.support.market import PASSWORD, at

NEW = "cal-baterie-capsa"


@pytest.fixture(autouse=True)
def strict(settings, clock, market):
    settings.OPCOM_STAFF_SECOND_FACTOR = True
    settings.OPCOM_IDLE_MINUTES = 30


def signed_in(login, password=PASSWORD, **options):
    client = Client(headers={"Accept-Language": "en"}, **options)
    client.last = client.post("/login/", {"username": login, "password": password})
    return client


def enrolled(user, **more):
    client = signed_in(user.username)
    client.get(reverse("enrol"))
    return client, client.post(reverse("enrol"), {"code": app_code(user), **more}).context["codes"]


def goes_to(client, path="/"):
    return client.get(path).headers.get("Location", "").partition("?")[0] or path


def set_password(link, password=NEW):
    client = Client()
    return client.post(
        client.get(link, follow=True).request["PATH_INFO"],
        {"new_password1": password, "new_password2": password},
    )


def sent_link():
    work()
    return re.search(r"/password/set/\S+", mail.outbox[-1].body)[0]


def test_staff_reach_nothing_without_a_second_factor_the_admin_included(market, clock):
    for login in ("clerk", "anre"):
        assert {
            goes_to(signed_in(login), path) for path in ("/", "/admin/", "/admin/login/", "/records/audit/")
        } == {"/account/app/"}
    first, codes = enrolled(market.clerk)
    assert goes_to(first, "/admin/") == "/admin/" and not StaticToken.objects.filter(
        token__in=[code.replace("-", "") for code in codes]
    )
    client = signed_in("clerk")
    assert {
        goes_to(client, path) for path in ("/admin/", "/account/app/", "/account/codes/", "/password/")
    } == {"/login/code/"}
    assert "already used" in client.post("/login/code/", {"code": app_code(market.clerk)}).text
    assert "Too many wrong codes" in client.post("/login/code/", {"code": "000000"}).text
    clock("2023-11-01 12:02")
    assert client.post("/login/code/?next=//elsewhere.example/", {"code": app_code(market.clerk)}).url == "/"
    assert goes_to(client, "/admin/") == "/admin/" and client.get(reverse("remove_factor")).status_code == 403
    assert [
        signed_in("clerk").post("/login/code/", {"code": codes[0].upper()}).status_code for _each in range(2)
    ] == [302, 200]


def test_a_participant_may_choose_a_second_factor_and_staff_can_remove_a_lost_one(market):
    hydro = market.users["hydro"]
    other = signed_in("hydro")
    assert (
        goes_to(other) == "/"
        and "The password is wrong" in other.post(reverse("enrol"), {"code": "1", "password": "x"}).text
    )
    own_session, _codes = enrolled(hydro, password=PASSWORD)
    assert (goes_to(own_session), goes_to(other)) == ("/", "/login/code/")
    staff, _codes = enrolled(market.clerk)
    assert (
        staff.post(reverse("manage_account", args=[market.checker.pk]), {"action": "reset"}).status_code
        == 404
    )
    staff.post(reverse("manage_account", args=[hydro.pk]), {"action": "reset"})
    assert (goes_to(own_session), goes_to(other), goes_to(signed_in("hydro"))) == ("/login/", "/login/", "/")


def test_five_wrong_passwords_lock_a_name_at_that_address_for_a_quarter_of_an_hour(market, clock):
    assert [signed_in("hydro", "wrong").last.status_code for _each in range(5)] == [200] * 4 + [429]
    assert "too many wrong passwords" in signed_in("hydro").last.text
    assert (
        signed_in("hydro", REMOTE_ADDR="127.0.0.2").last.status_code
        == signed_in("thermo").last.status_code
        == 302
    )
    clock("2023-11-01 12:16")
    assert signed_in("hydro").last.status_code == 302


def test_an_invitation_and_a_reset_go_by_a_link_that_works_once_and_that_staff_never_see(market, clock):
    staff, _codes = enrolled(market.clerk)
    values = {"username": "new", "role": "participant", "companies": [market.companies["hydro"].pk]}
    assert "needs an e-mail address" in staff.post(reverse("admin:registry_user_add"), values).text
    staff.post(reverse("admin:registry_user_add"), values | {"email": "new@users.example"})
    link = sent_link()
    assert "invitație" in mail.outbox[0].subject and not Mail.objects.exists()
    assert [set_password(link, typed).status_code for typed in ("demo-opcom", NEW, NEW + "!")] == [
        200,
        302,
        200,
    ]
    earlier = signed_in("new", NEW)
    answers = {
        Client().post(reverse("forgotten"), {"email": typed}).url
        for typed in ("nobody@users.example", *["NEW@users.example"] * 5)
    }
    link = sent_link()
    assert answers == {"/login/"} and len(mail.outbox) == 1 + 3 and goes_to(earlier) == "/"
    assert set_password(link, NEW + "?").status_code == 302 and goes_to(earlier) == "/login/"
    Client().post(reverse("forgotten"), {"email": "new@users.example"})
    link = sent_link()
    clock("2023-11-03 12:05")
    assert set_password(link).status_code == 200


def test_an_idle_session_ends_and_polling_does_not_keep_it(market, clock):
    client = signed_in("hydro")
    for moment in ("12:00", "12:29", "12:58"):
        clock(f"2023-11-01 {moment}")
        assert goes_to(client) == "/"
    clock("2023-11-01 13:20")
    assert "HX-Refresh" not in client.get("/", headers={"HX-Request": "true"})
    clock("2023-11-01 13:29")
    assert goes_to(client) == "/login/"


def test_access_ends_with_the_next_request_after_a_revocation(market):
    client = signed_in("hydro")
    hydro = market.users["hydro"]
    page = market.companies["hydro"].get_absolute_url()
    acting = {"actor": market.clerk, "now": at("2023-11-01")}
    assert client.get(page).status_code == 200
    save_user(hydro, [market.companies["thermo"]], **acting)
    assert client.get(page).status_code == 404
    for hydro.is_active in (False, True):
        save_user(hydro, [market.companies["hydro"]], **acting)
    assert goes_to(client, page) == "/login/"


def test_the_command_line_lets_a_locked_out_administrator_back_in(market, capsys, monkeypatch):
    monkeypatch.setattr(database, "require_installed", lambda: None)
    enrolled(market.clerk)
    assert [signed_in("clerk", "wrong").last.status_code for _each in range(5)][-1] == 429
    call_command("reset_account", "clerk")
    set_password(re.search(r"/password/set/\S+", capsys.readouterr().out)[0])
    assert goes_to(signed_in("clerk", NEW)) == "/account/app/" and User.objects.get(
        username="clerk"
    ).check_password(NEW)


def test_a_link_and_queued_mail_do_not_reach_a_revoked_account(market):
    anre = market.users["anre"]
    acting = {"now": at("2023-11-01")}
    anre.email = "anre@users.example"
    anre.save()
    link = recovery.link_for(anre)
    outbox.notify("document", outbox.Notice(Role.ANRE, 1, "/", {}), **acting)
    assert Mail.objects.get().recipients
    User.objects.filter(role=Role.ANRE).update(is_active=False)
    work()
    assert not mail.outbox and set_password(link).status_code == 200


def test_a_link_does_not_come_back_with_its_account(market):
    user = market.users["hydro"]
    link = recovery.link_for(user)
    for user.is_active in (False, True):
        save_user(user, user.companies.all(), actor=market.clerk, now=at("2023-11-01"))
    assert set_password(link).status_code == 200
    assert set_password(recovery.link_for(User.objects.get(pk=user.pk))).status_code == 302


def test_a_brp_stays_one_while_it_has_active_staff(brp, market):
    company = market.users["brp1"].brp
    company.is_brp = False
    with pytest.raises(ValidationError, match="inactive first"):
        company.clean()
    company.brp_staff.update(is_active=False)
    company.clean()


def test_changing_ones_password_needs_the_old_one_within_ten_tries(market):
    client = signed_in("hydro")
    values = {"new_password1": NEW, "new_password2": NEW}
    for old in (*["wrong"] * 10, PASSWORD):
        response = client.post(reverse("password"), values | {"old_password": old})
    assert "Too many tries" in response.text
    admin_form = reverse("admin:auth_user_password_change", args=[market.clerk.pk])
    assert goes_to(enrolled(market.clerk)[0], admin_form) == reverse("password")


def test_staff_learn_of_an_invitation_that_was_not_taken_up(market):
    User.objects.create_user("new", "new@users.example", role=Role.PARTICIPANT, date_joined=at("2023-11-01"))
    days = (at(day).date() for day in ("2023-11-02", "2023-11-04"))
    assert [len(list(tasks.unanswered_invitations(market.clerk, day))) for day in days] == [0, 1]
