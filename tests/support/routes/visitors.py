"""Who opens the routes, and the groups that a route is open to."""

# The owner is `hydro`. `thermo` is its rival, also inside its BRP, and `rival` a buyer.
VISITORS = ("nobody", "clerk", "anre", "tso", "hydro", "thermo", "rival", "brp1", "other_brp")
STRANGERS = ("nobody", "thermo", "rival", "other_brp")
PUBLIC = set(VISITORS)
ANY_USER = PUBLIC - {"nobody"}
BRP, ANY_BRP = {"brp1"}, {"brp1", "other_brp"}
SIGNED_IN = ANY_USER - ANY_BRP
STAFF = {"clerk"}
OVERSEERS = {"clerk", "anre"}
OWNER = {"hydro"}
TSO = {"tso"}
# By law, MACEE's participants (7.7.16) and PCSU's winners (art. 61) are named.
PUBLISH_NAMES = {"allocation:public_participants", "pcsu:public", "pcsu:auction"}
