from django.utils.translation import gettext_lazy as _

PASSWORD = "demo-opcom"
LOGINS = {
    "operator1": _("Operator staff and administrator: runs sessions"),
    "operator2": _("Operator staff: the second person, who publishes"),
    "producer": _("A producer"),
    "supplier": _("A supplier"),
    "rival": _("Another supplier, whose guarantee is about to fall short"),
    "distributor": _("A distributor, supplier and last-resort supplier"),
    "tso": _("The transmission operator: validates producers' forecasts"),
    "brp1": _("A BRP's staff: settles and invoices its members' imbalances"),
    "brp2": _("The same BRP's second person, who publishes"),
    "anre": _("The regulator: sees everything and approves the annual figures"),
}
