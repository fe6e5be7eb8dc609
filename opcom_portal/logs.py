"""Logs as one JSON object a line."""

import json
import logging
from datetime import UTC, datetime
from typing import Any


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        request = getattr(record, "request", None)
        if match := getattr(request, "resolver_match", None):  # a path may hold a secret link
            line["message"] = line["message"].replace(getattr(request, "path", ""), f"/{match.route}")
        if request_id := getattr(request, "META", {}).get("OPCOM_REQUEST_ID"):
            line["request_id"] = request_id
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)
