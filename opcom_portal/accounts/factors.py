"""The second factor: an authenticator app, with recovery codes for when it is lost."""

import base64
import hashlib
import secrets
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from opcom_portal.accounts import events
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import User

_CODES, _LETTERS = 10, "abcdefghjkmnpqrstuvwxyz23456789"


def is_required(user: User) -> bool:
    """Of the operator's, ANRE's and BRPs' staff."""
    return bool(settings.OPCOM_STAFF_SECOND_FACTOR and (user.oversees or user.brp_id))


def is_enrolled(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def _plain(code: str) -> str:
    return "".join(filter(str.isalnum, code.lower()))


def _hashed(code: str) -> str:
    return base64.b64encode(hashlib.sha256(_plain(code).encode()).digest()).decode()[:16]


def _try(device: Device | None, token: str) -> Device | None:
    """Each wrong code doubles the wait before the next try."""
    if device and not device.verify_is_allowed()[0]:
        raise Refusal(
            _("Too many wrong codes. Wait a little, and try again."), code="account.too_many_wrong_codes"
        )
    return device if device and device.verify_token(token) else None


def _wrong() -> Refusal:
    return Refusal(_("The code is wrong, or was already used."), code="account.wrong_code")


def check(user: User, code: str, now: datetime) -> Device:
    """The app's device, if the code is the app's or a recovery code. Neither works twice."""
    with transaction.atomic():
        app = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True).first()
        if len(_plain(code)) <= 6:
            found = _try(app, _plain(code))
        elif found := _try(StaticDevice.objects.filter(user=user).first(), _hashed(code)):
            audit.record(events.RECOVERY_CODE_USED, user.username, actor=user, now=now)
    if not found:  # outside the transaction, so that the failure is counted
        raise _wrong()
    return app


@transaction.atomic
def new_codes(user: User, now: datetime) -> list[str]:
    """They replace the earlier ones. Only their hashes are kept, so they are shown once."""
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [
        "-".join("".join(secrets.choice(_LETTERS) for _letter in range(4)) for _part in range(3))
        for _code in range(_CODES)
    ]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=_hashed(code)) for code in codes)
    audit.record(events.RECOVERY_CODES_MADE, user.username, actor=user, now=now)
    return codes


def begin(user: User, pk: int | None) -> TOTPDevice:
    """The app that is being set up. Each session gets a key of its own, so one seen earlier is of no use."""
    if found := TOTPDevice.objects.filter(user=user, confirmed=False, pk=pk).first():
        return found
    TOTPDevice.objects.filter(user=user, confirmed=False).delete()
    return TOTPDevice.objects.create(user=user, name="app", confirmed=False)


def enrol(device: TOTPDevice, code: str, now: datetime) -> list[str]:
    """It takes the place of any earlier app. Gives the recovery codes."""
    if not _try(device, _plain(code)):
        raise _wrong()
    with transaction.atomic():
        TOTPDevice.objects.filter(user=device.user).exclude(pk=device.pk).delete()
        device.confirmed = True
        device.save()
        audit.record(events.FACTOR_SET_UP, device.user.username, actor=device.user, now=now)
        return new_codes(device.user, now)


@transaction.atomic
def remove(user: User, *, actor: User | None, now: datetime) -> None:
    """The caller checks the actor's right."""
    for model in (TOTPDevice, StaticDevice):
        model.objects.filter(user=user).delete()
    audit.record(events.FACTOR_REMOVED, user.username, actor=actor, now=now)
