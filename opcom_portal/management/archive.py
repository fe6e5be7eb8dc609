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
    """The models whose tables go into a backup."""
    models = registry.get_models(include_auto_created=True)
    return [model for model in models if model._meta.app_label not in _TRANSIENT and not model._meta.proxy]


def _encoded(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _write_table(archive: zipfile.ZipFile, model: _Model) -> Json:
    columns = [field.attname for field in model._meta.concrete_fields]
    count = 0
    with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as entry:
        for row in model._base_manager.order_by("pk").values_list(*columns).iterator(chunk_size=200):
            entry.write(json.dumps(row, default=_encoded).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def _fill(archive: zipfile.ZipFile) -> tuple[Json, list[str]]:
    """Writes every table and file. Gives the manifest, and the names of the files that could not be read."""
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
    """Makes a backup. Gives a summary of it, and the names of the files that could not be read.

    The archive appears whole or not at all, and only its owner can read it. An existing file is refused.
    """
    if path.exists():
        raise Refusal(f"{path} already exists", code="backup.file_exists")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder) / "draft"
            with draft.open("wb") as file:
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


def _check_unused() -> None:
    if "registry_user" not in connection.introspection.table_names():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM registry_user LIMIT 1")
        if cursor.fetchone():
            message = "this installation is in use. Restore into an empty database and data folder."
            raise Refusal(message, code="backup.installation_in_use")


def _build_schema(manifest: Json) -> Any:
    """Migrates an empty database as far as the archive's, and gives the models as they then are."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    archived = {(app, name) for app, name in manifest["migrations"]}
    if manifest["format"] != FORMAT or archived - set(loader.disk_migrations):
        raise Refusal("the archive was made by a later version of the portal", code="backup.later_version")
    _check_unused()
    if loader.applied_migrations.keys() - archived:
        message = "this database is of a later version than the archive. Restore into an empty one."
        raise Refusal(message, code="backup.database_is_later")
    targets = sorted(archived & loader.graph.nodes.keys())
    plan = [
        (migration, backwards)
        for migration, backwards in executor.migration_plan(loader.graph.leaf_nodes())
        if (migration.app_label, migration.name) in archived
    ]
    executor.migrate(targets, plan)
    return loader.project_state(targets).apps


def _rows(archive: zipfile.ZipFile, table: str, fields: list[Any]) -> Iterator[list[object]]:
    with archive.open(f"tables/{table}.jsonl") as entry:
        for line in entry:
            pairs = zip(fields, json.loads(line), strict=True)
            yield [
                field.get_db_prep_save(None if value is None else field.to_python(value), connection)
                for field, value in pairs
            ]


def _load_table(archive: zipfile.ZipFile, manifest: Json, model: _Model, cursor: Any) -> None:
    quote = connection.ops.quote_name
    table = model._meta.db_table
    field_by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [field_by_name[name] for name in manifest["tables"][table]["columns"]]
    columns = ", ".join(quote(str(field.column)) for field in fields)
    placeholders = ", ".join(["%s"] * len(fields))
    rows = _rows(archive, table, fields)
    while batch := list(islice(rows, 200)):
        cursor.executemany(f"INSERT INTO {quote(table)} ({columns}) VALUES ({placeholders})", batch)
    if model._base_manager.count() != manifest["tables"][table]["rows"]:
        raise ValueError(f"{table} has another number of rows than the manifest gives")


def _load(archive: zipfile.ZipFile, manifest: Json, models: list[_Model]) -> None:
    """Empties the tables of what migrating put there, loads the archive's rows, and lets new ids follow theirs."""
    tables = [model._meta.db_table for model in models]
    with connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), tables, allow_cascade=True):
            cursor.execute(statement)
        for model in models:
            _load_table(archive, manifest, model, cursor)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _restore_files(archive: zipfile.ZipFile, manifest: Json) -> None:
    for name, sha256 in manifest["files"].items():
        content = archive.read(f"files/{name}")
        if not re.fullmatch(r"\w+/\w+", name) or hashlib.sha256(content).hexdigest() != sha256:
            raise ValueError(f"the file {name} differs from its SHA-256")
        default_storage.delete(name)  # left by a restore that failed
        default_storage.save(name, ContentFile(content))


def restore(path: Path) -> str:
    """Loads all of a backup's rows or none, and gives a summary. Refused for an installation that is in use."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            models = _models(_build_schema(manifest))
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
        message = f"{path} is damaged or is not a backup, and nothing was restored: {error}"
        raise Refusal(message, code="backup.damaged") from error
    return _summary(manifest)
