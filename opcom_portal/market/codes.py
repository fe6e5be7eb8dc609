"""Identifiers of companies and accounts. Each function returns the canonical spelling or refuses."""

import re
import unicodedata
from collections.abc import Callable

from stdnum import iban as std_iban
from stdnum.eu import eic as std_eic
from stdnum.exceptions import InvalidChecksum, ValidationError
from stdnum.ro import cui as std_cui
from stdnum.ro import onrc as std_onrc

from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal

# Word processors turn hyphens into dashes; text copied from a page brings invisible characters.
_TYPOGRAPHY = str.maketrans("‐‑‒–—−", "------", "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad")


def _compact(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).split()).upper()


def _validated(validate: Callable[[str], str], text: str, name: str, form: str) -> str:
    details = {"value": text[:40], "name": name, "form": form}
    try:
        return validate(_compact(text))
    except InvalidChecksum:
        message = _("“%(value)s” is not a valid %(name)s: its check digit is wrong. Look for a typing error.")
        raise Refusal(message % details, code="identifier.wrong_check_digit") from None
    except (ValidationError, ValueError):
        message = _("“%(value)s” is not a valid %(name)s. Expected: %(form)s.")
        raise Refusal(message % details, code="identifier.malformed") from None


def eic(text: str) -> str:
    return _validated(std_eic.validate, text, _("EIC code"), _("16 letters, digits or hyphens"))


def _validate_acer(code: str) -> str:
    if not re.fullmatch(r"[A-Z0-9_]{9}\.[A-Z]{2}", code):
        raise ValueError(code)
    return code


def acer(text: str) -> str:
    form = _("12 characters ending in a dot and a country code, such as A0001234X.RO")
    return _validated(_validate_acer, text, _("ACER code"), form)


def cui(text: str) -> str:
    """The digits alone, without the `RO` of a VAT number."""
    return _validated(std_cui.validate, text, _("tax code (CUI)"), _("2 to 10 digits, with or without RO"))


def trade_register(text: str) -> str:
    form = _("a number such as J40/1234/2010, or the 14-character form")
    return _validated(std_onrc.validate, text, _("trade register number"), form)


def iban(text: str) -> str:
    """An account at a bank in Romania, as article 6.1 of the MACEE payments procedure asks."""
    code = _validated(std_iban.validate, text, "IBAN", _("RO and 22 more letters or digits"))
    if not code.startswith("RO"):
        message = _("The account must be at a bank in Romania: its IBAN starts with RO.")
        raise Refusal(message, code="iban.not_romanian")
    return code
