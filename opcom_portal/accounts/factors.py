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
from opcom_portal.records.operations import audit, locks
from opcom_portal.registry.models import User

_RECOVERY_CODES = 10
_RECOVERY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_APP_CODE_LENGTH = 6


def is_required(user: User) -> bool:
    """Whether the user must have a second factor, as the operator's, ANRE's and BRPs' staff must."""
    return bool(settings.OPCOM_STAFF_SECOND_FACTOR and (user.oversees or user.brp_id))


def is_enrolled(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def _plain(code: str) -> str:
    return "".join(filter(str.isalnum, code.lower()))


def _hashed(code: str) -> str:
    return base64.b64encode(hashlib.sha256(_plain(code).encode()).digest()).decode()[:16]


def _accepts(device: Device | None, token: str) -> bool:
    """Whether the device takes the token. Each wrong one doubles the wait, during which any try is refused."""
    if device is None:
        return False
    may_try, _reason = device.verify_is_allowed()
    if not may_try:
        message = _("Too many wrong codes. Wait a little, and try again.")
        raise Refusal(message, code="account.too_many_wrong_codes")
    return bool(device.verify_token(token))


def _wrong_code() -> Refusal:
    return Refusal(_("The code is wrong, or was already used."), code="account.wrong_code")


def check(user: User, code: str, now: datetime) -> Device:
    """The user's app, if the code is the app's or a recovery code. A code that is wrong or used is refused."""
    with transaction.atomic():
        app = TOTPDevice.objects.filter(user=user, confirmed=True).first()
        if app:
            locks.lock_row(app)
        if len(_plain(code)) <= _APP_CODE_LENGTH:
            is_right = _accepts(app, _plain(code))
        else:
            is_right = _accepts(StaticDevice.objects.filter(user=user).first(), _hashed(code))
            if is_right:
                audit.record(events.RECOVERY_CODE_USED, user.username, actor=user, now=now)
    if not is_right:  # outside the transaction, so that the failure is counted
        raise _wrong_code()
    return app


def _random_recovery_code() -> str:
    """Three groups of four characters, such as `k7pq-2mxa-d9tr`."""
    letters = "".join(secrets.choice(_RECOVERY_LETTERS) for _position in range(12))
    return f"{letters[:4]}-{letters[4:8]}-{letters[8:]}"


@transaction.atomic
def new_codes(user: User, now: datetime) -> list[str]:
    """Gives recovery codes that replace the earlier ones. Only their hashes are kept, so they are shown once."""
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [_random_recovery_code() for _code in range(_RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=_hashed(code)) for code in codes)
    audit.record(events.RECOVERY_CODES_MADE, user.username, actor=user, now=now)
    return codes


def begin(user: User, pk: int | None) -> TOTPDevice:
    """The app that is being set up. Each session gets a key of its own, so one seen earlier is of no use."""
    if device := TOTPDevice.objects.filter(user=user, confirmed=False, pk=pk).first():
        return device
    TOTPDevice.objects.filter(user=user, confirmed=False).delete()
    return TOTPDevice.objects.create(user=user, name="app", confirmed=False)


def enrol(device: TOTPDevice, code: str, now: datetime) -> list[str]:
    """Confirms the app in place of any earlier one, and gives new recovery codes. A wrong code is refused."""
    if not _accepts(device, _plain(code)):
        raise _wrong_code()
    with transaction.atomic():
        TOTPDevice.objects.filter(user=device.user).exclude(pk=device.pk).delete()
        device.confirmed = True
        device.save()
        audit.record(events.FACTOR_SET_UP, device.user.username, actor=device.user, now=now)
        return new_codes(device.user, now)


@transaction.atomic
def remove(user: User, *, actor: User | None, now: datetime) -> None:
    """Deletes the user's app and recovery codes. The caller checks the actor's right to do so."""
    for model in (TOTPDevice, StaticDevice):
        model.objects.filter(user=user).delete()
    audit.record(events.FACTOR_REMOVED, user.username, actor=actor, now=now)
