import gc
import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "opcom_portal.settings")
application = get_wsgi_application()
# A page of a large market makes very many short-lived objects, and collecting among them often is slow.
gc.freeze()
gc.set_threshold(50_000, 20, 20)
