from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save


class SongsConfig(AppConfig):
    name = "songs"

    def ready(self) -> None:
        from songs.collection import Songs
        from songs.models import Song
        from sparsesearch.django.collections import register
        from sparsesearch.django.indexes import mark_changed

        def song_changed(instance: Song, **_: Any) -> None:
            mark_changed("songs", [instance.pk])

        register(Songs())
        post_save.connect(song_changed, sender=Song, weak=False)
        post_delete.connect(song_changed, sender=Song, weak=False)
