from opcom_portal.records.operations.uploads import stage_upload
from tests.support.market import at


def stage(user, kind, content, options=None):
    return stage_upload(kind, "file.xlsx", content, options or {}, actor=user, now=at("2023-11-20"))
