"""Django settings. Everything an installation may change comes from the environment (docs/running.md)."""

from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from opcom_portal import state

django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside the package; a checkout has them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent

OPCOM_DEMO: bool = env.bool("OPCOM_DEMO", False)
OPCOM_DATA_DIR: Path = Path(env.str("OPCOM_DATA_DIR", "") or state.default_data_dir()).expanduser().resolve()
if OPCOM_DEMO:
    OPCOM_DATA_DIR /= "demo"
if not env.bool("OPCOM_STATELESS", False):
    state.prepare(OPCOM_DATA_DIR)
OPCOM_SECOND_PERSON: bool = env.bool("OPCOM_SECOND_PERSON", True)
OPCOM_STAFF_SECOND_FACTOR: bool = not OPCOM_DEMO
OPCOM_IDLE_MINUTES: int = env.int("OPCOM_IDLE_MINUTES", 8 * 60 if OPCOM_DEMO else 30)
OPCOM_UPLOADS_IN_10_MINUTES: int = env.int("OPCOM_UPLOADS_IN_10_MINUTES", 120)
OPCOM_SIGNING_CERTIFICATE: str = "" if OPCOM_DEMO else env.str("OPCOM_SIGNING_CERTIFICATE", "")
OPCOM_SIGNING_PASSPHRASE: str = env.str("OPCOM_SIGNING_PASSPHRASE", "")
OPCOM_BASE_URL: str = env.str("OPCOM_BASE_URL", "http://127.0.0.1:8000").rstrip("/")

SECRET_KEY = env.str("OPCOM_SECRET_KEY", "") or state.stored_secret(OPCOM_DATA_DIR)
DEBUG = env.bool("OPCOM_DEBUG", False)
ALLOWED_HOSTS = [
    "127.0.0.1", "localhost", "[::1]", urlsplit(OPCOM_BASE_URL).hostname or "localhost",
    *env.list("OPCOM_ALLOWED_HOSTS", default=[]),
]  # fmt: skip
CSRF_TRUSTED_ORIGINS = [OPCOM_BASE_URL]
OPCOM_BEHIND_TLS: bool = OPCOM_BASE_URL.startswith("https://")
SESSION_COOKIE_SECURE = OPCOM_BEHIND_TLS
CSRF_COOKIE_SECURE = OPCOM_BEHIND_TLS
LANGUAGE_COOKIE_SECURE = OPCOM_BEHIND_TLS
SECURE_SSL_REDIRECT = OPCOM_BEHIND_TLS
CSRF_COOKIE_HTTPONLY = True
LANGUAGE_COOKIE_HTTPONLY = True
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SESSION_COOKIE_AGE = 24 * 3600
SECURE_REDIRECT_EXEMPT = ["^health/$"]
if OPCOM_BEHIND_TLS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "opcom_portal",
    "opcom_portal.caching",
    "opcom_portal.registry",
    "opcom_portal.records",
    "opcom_portal.web",
    "opcom_portal.pages",
    "opcom_portal.accounts",
    "allocation",
    "auctions.pcsu",
    "auctions.pzu",
    "balancing",
    "settlement",
    "opcom_portal.web.admin_site.PortalAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_q",
    "django_tables2",
    "simple_history",
]
MIDDLEWARE = [
    "opcom_portal.web.edge.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "opcom_portal.accounts.middleware.SessionGuard",
    "opcom_portal.web.access.ClosedByDefault",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "opcom_portal.urls"
WSGI_APPLICATION = "opcom_portal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "opcom_portal.web.context.portal",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "opcom_portal.web.templatetags.portal",
                "opcom_portal.web.templatetags.safeguards",
            ],
        },
    }
]

_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": OPCOM_DATA_DIR / "portal.sqlite3",
}
if env.str("DATABASE_URL", "") and not OPCOM_DEMO:
    _database = env.db("DATABASE_URL")
_database |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
if "sqlite" in _database.get("ENGINE", ""):
    # WAL alone loses concurrent writes: a transaction that starts as a reader cannot wait for the lock.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "registry.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTH_PASSWORD_VALIDATORS.append({"NAME": "opcom_portal.accounts.validators.NotTheDemoPassword"})
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
PASSWORD_RESET_TIMEOUT = 2 * 24 * 3600
OTP_TOTP_ISSUER = "OPCOM Portal"
# By name and address together, or a rival could lock a bidder out of a live auction.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "opcom_portal.web.edge.client_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
LOGIN_URL = "login"
LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"

LANGUAGE_CODE = "ro"
LANGUAGES = [("ro", "Română"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "opcom_portal.formats"
TIME_ZONE = "Europe/Bucharest"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = OPCOM_DATA_DIR / "files"
MEDIA_URL = "/files-are-never-served-directly/"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FILES = 2
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # some forms have one for each licence or contract
STORAGES = {
    "default": {"BACKEND": "opcom_portal.records.storage.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

DEFAULT_FROM_EMAIL = env.str("OPCOM_FROM_EMAIL", "portal@localhost")
EMAIL_BACKEND = "opcom_portal.records.mail_folder.EmailBackend"
EMAIL_TIMEOUT = 20
if env.str("EMAIL_URL", "") and not OPCOM_DEMO:
    globals().update(env.email("EMAIL_URL"))

# A job whose worker was killed is taken up again after `retry` seconds.
Q_CLUSTER = {
    "name": "opcom-portal",
    "orm": "default",
    "workers": env.int("OPCOM_WORKERS", 1),
    "timeout": 30,
    "retry": 100,
    "bulk": 1,
    "queue_limit": 1,
    "max_attempts": 5,
    "save_limit": 100,
    "catch_up": False,
    "log_level": "WARNING",
}

CRISPY_ALLOWED_TEMPLATE_PACKS = "bootstrap5"
CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "parts/table.html"
SIMPLE_HISTORY_REVERT_DISABLED = True
SIMPLE_HISTORY_ENFORCE_HISTORY_MODEL_PERMISSIONS = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"class": "opcom_portal.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "gunicorn.error": {"handlers": ["stderr"], "level": "WARNING", "propagate": False},
        "opcom_portal.requests": {
            "level": "INFO" if env.bool("OPCOM_LOG_REQUESTS", not OPCOM_DEMO) else "WARNING"
        },
    },
}
