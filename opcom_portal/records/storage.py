import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage


def _flush_to_disk(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class DurableStorage(FileSystemStorage):
    """A file is on the disk before the row that names it is committed."""

    def _save(self, name: str, content: Any) -> str:
        saved_name: str = super()._save(name, content)  # type: ignore[misc]
        if os.name == "posix":
            path = Path(self.path(saved_name))
            _flush_to_disk(path)
            _flush_to_disk(path.parent)
        return saved_name
