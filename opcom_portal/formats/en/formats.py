from opcom_portal.formats.ro.formats import *  # noqa: F403
