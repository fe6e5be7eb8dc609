"""The kinds of warning of the books."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.safeguards.warnings import warning_kind

OTHER_ACCOUNT = warning_kind(
    "bank.other_account",
    _(
        "The file names no account, and its movements, of %(amount)s lei in all, do not look like those of "
        "%(iban)s. Check that it is this account's statement."
    ),
)
OPENING_DOES_NOT_FOLLOW = warning_kind(
    "bank.opening_does_not_follow",
    _(
        "The statement opens on %(day)s with %(opening)s lei, but the earlier statements leave %(expected)s "
        "lei: a difference of %(difference)s lei. A statement is missing, or one of them is wrong."
    ),
)
DOES_NOT_ADD_UP = warning_kind(
    "bank.does_not_add_up",
    _("Its balances and movements do not add up, by %(amount)s lei. Ask the bank before you import it."),
)
DAYS_ALREADY_IMPORTED = warning_kind(
    "bank.days_already_imported",
    _(
        "The file %(file)s already covers these days, with other movements. With both, the books are "
        "%(difference)s lei out. If that file was wrong, reverse it from the Bank page."
    ),
)
MORE_THAN_OWED = warning_kind(
    "bank.more_than_owed",
    _(
        "%(company)s pays %(amount)s lei on %(day)s, but owes %(owed)s lei. The other %(excess)s lei become "
        "its credit, which can be refunded."
    ),
)
FAR_LESS_THAN_OWED = warning_kind(
    "bank.far_less_than_owed",
    _("%(company)s pays only %(amount)s lei on %(day)s, and owes %(owed)s lei."),
)
PAID_OUT_TOO_MUCH = warning_kind(
    "bank.paid_out_too_much",
    _(
        "%(amount)s lei went to %(company)s, which is owed %(owed)s lei on its invoices. The other %(excess)s"
        " lei are charged to its account."
    ),
)
LARGE_UNKNOWN_MOVEMENT = warning_kind(
    "bank.large_unknown_movement",
    _(
        "A movement of %(amount)s lei on %(day)s matches nothing, and is far above all that is open in the "
        "books: %(open)s lei."
    ),
)
SIDES_SWAPPED = warning_kind(
    "bank.sides_swapped",
    _("%(amount)s lei go out to %(company)s, which owes exactly that. Debit and credit may be swapped."),
)
OTHER_PARTY = warning_kind(
    "bank.other_party",
    _(
        "The account or the text of this movement of %(amount)s lei points to %(named)s, and you are booking "
        "it elsewhere."
    ),
)
UNUSUAL_NUMBER = warning_kind(
    "invoice.unusual_number",
    _(
        "The number %(number)s is not in the series of the company's previous invoice, %(previous)s. The "
        "payment of %(total)s lei will quote it."
    ),
)
NOT_A_NUMBER = warning_kind(
    "invoice.not_a_number",
    _(
        "“%(number)s” does not look like the number of the company's own invoice. The payment of %(total)s "
        "lei will quote it."
    ),
)
FILE_ALREADY_SENT = warning_kind(
    "invoice.file_already_sent",
    _(
        "This same file was already sent as the invoice %(previous)s. It would now stand for another "
        "%(total)s lei."
    ),
)
TAKES_ALL_BACK = warning_kind(
    "invoice.takes_all_back",
    _(
        "This invoice takes back all that was invoiced for the month: %(total)s lei. Nothing is paid until a "
        "new one is sent."
    ),
)
