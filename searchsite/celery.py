"""The Celery application: `celery -A searchsite ...` finds it here."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "searchsite.settings")

app = Celery("sparsesearch")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
