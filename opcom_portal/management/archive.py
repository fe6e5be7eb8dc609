"""A backup: a ZIP of `manifest.json`, each table as JSON lines in `tables/`, and `files/`.

The manifest names the migrations that were applied. A restore builds that very schema, loads the rows, and migrates
on from there, so an archive opens in every later version and on either database.
"""

import base64
import hashlib
import json
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, time
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django.utils import timezone

from opcom_portal.management import database
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import StoredFile

FORMAT = 1
_TRANSIENT = {"sessions", "django_q", "axes", "caching"}
_Model = type[Model]


def _models(registry: Any) -> list[_Model]:
    found = registry.get_models(include_auto_created=True)
    return [each for each in found if each._meta.app_label not in _TRANSIENT and not each._meta.proxy]


def _encoded(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _write_table(archive: zipfile.ZipFile, model: _Model) -> Json:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as entry:
        for row in model._base_manager.order_by("pk").values_list(*columns).iterator(chunk_size=200):
            entry.write(json.dumps(row, default=_encoded).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def _fill(archive: zipfile.ZipFile) -> tuple[Json, list[str]]:
    manifest: Json = {"format": FORMAT, "made_at": timezone.now().isoformat(), "files": {}}
    manifest["migrations"] = sorted(MigrationExecutor(connection).loader.applied_migrations)
    manifest["tables"] = {model._meta.db_table: _write_table(archive, model) for model in _models(apps)}
    damaged = []
    for file in StoredFile.objects.iterator():
        try:
            archive.writestr(f"files/{file.path}", file.read())
            manifest["files"][file.path] = file.sha256
        except Refusal:
            damaged.append(f"{file} ({file.path})")
    archive.writestr("manifest.json", json.dumps(manifest))
    return manifest, damaged


def _summary(manifest: Json) -> str:
    rows = sum(table["rows"] for table in manifest["tables"].values())
    return f"{rows} rows and {len(manifest['files'])} files, as of {manifest['made_at']}"


def write(path: Path) -> tuple[str, list[str]]:
    """It appears whole or not at all, and only its owner can read it. Also names the files that could not be read."""
    if path.exists():
        raise Refusal(f"{path} already exists", code="backup.file_exists")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            with (draft := Path(folder) / "draft").open("wb") as file:
                draft.chmod(0o600)
                with (
                    zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
                    database.snapshot(),
                ):
                    manifest, damaged = _fill(archive)
                file.flush()
                os.fsync(file.fileno())
            draft.rename(path)
    except OSError as error:
        raise Refusal(f"{path} cannot be written: {error.strerror}", code="backup.cannot_write") from error
    return _summary(manifest), damaged


def _schema(manifest: Json) -> Any:
    """Migrates an empty database as far as the archive's, and gives the models as they then are."""
    executor, wanted = MigrationExecutor(connection), {(app, name) for app, name in manifest["migrations"]}
    known = set(executor.loader.disk_migrations)
    if manifest["format"] != FORMAT or wanted - known:
        raise Refusal("the archive was made by a later version of the portal", code="backup.later_version")
    if "registry_user" in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM registry_user LIMIT 1")
            if cursor.fetchone():
                raise Refusal(
                    "this installation is in use. Restore into an empty database and data folder.",
                    code="backup.installation_in_use",
                )
    if executor.loader.applied_migrations.keys() - wanted:
        raise Refusal(
            "this database is of a later version than the archive. Restore into an empty one.",
            code="backup.database_is_later",
        )
    targets = sorted(wanted & executor.loader.graph.nodes.keys())
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(targets, [step for step in plan if (step[0].app_label, step[0].name) in wanted])
    return executor.loader.project_state(targets).apps


def _rows(archive: zipfile.ZipFile, table: str, fields: list[Any]) -> Iterator[list[object]]:
    with archive.open(f"tables/{table}.jsonl") as entry:
        for line in entry:
            pairs = zip(fields, json.loads(line), strict=True)
            yield [
                field.get_db_prep_save(None if value is None else field.to_python(value), connection)
                for field, value in pairs
            ]


def _load(archive: zipfile.ZipFile, manifest: Json, models: list[_Model]) -> None:
    quote, style = connection.ops.quote_name, no_style()
    with connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(
            style, [each._meta.db_table for each in models], allow_cascade=True
        ):
            cursor.execute(statement)
        for model in models:
            table, by_name = (
                model._meta.db_table,
                {field.attname: field for field in model._meta.concrete_fields},
            )
            fields = [by_name[name] for name in manifest["tables"][table]["columns"]]
            columns, places = (
                ", ".join(quote(str(field.column)) for field in fields),
                ", ".join(["%s"] * len(fields)),
            )
            rows = _rows(archive, table, fields)
            while batch := list(islice(rows, 200)):
                cursor.executemany(f"INSERT INTO {quote(table)} ({columns}) VALUES ({places})", batch)  # type: ignore[arg-type]
            if model._base_manager.count() != manifest["tables"][table]["rows"]:
                raise ValueError(f"{table} has another number of rows than the manifest gives")
        for statement in connection.ops.sequence_reset_sql(style, models):
            cursor.execute(statement)


def _restore_files(archive: zipfile.ZipFile, manifest: Json) -> None:
    for name, sha256 in manifest["files"].items():
        content = archive.read(f"files/{name}")
        if not re.fullmatch(r"\w+/\w+", name) or hashlib.sha256(content).hexdigest() != sha256:
            raise ValueError(f"the file {name} differs from its SHA-256")
        default_storage.delete(name)  # left by a restore that failed
        default_storage.save(name, ContentFile(content))


def restore(path: Path) -> str:
    """All of the rows, or none."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            models = _models(_schema(manifest))
            with transaction.atomic():
                _load(archive, manifest, models)
                _restore_files(archive, manifest)
    except OSError as error:
        raise Refusal(f"{error.filename or path}: {error.strerror}", code="backup.cannot_read") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
        ValidationError,
        DatabaseError,
        RuntimeError,
    ) as error:
        raise Refusal(
            f"{path} is damaged or is not a backup, and nothing was restored: {error}", code="backup.damaged"
        ) from error
    return _summary(manifest)
