"""Named sets of pictures that belong to a login."""

from collections import defaultdict
from collections.abc import Collection

from django.conf import settings
from django.db import models

MAX_NAME_LENGTH = 100


class Board(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="boards")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    changed_at = models.DateTimeField("changed", auto_now=True)

    class Meta:
        ordering = ["-changed_at", "-pk"]
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_board_a_name")]

    def __str__(self) -> str:
        return self.name


class BoardItem(models.Model):
    """A picture on a board. Later additions have higher keys."""

    board = models.ForeignKey(Board, models.CASCADE, related_name="items", db_index=False)
    image = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="board_items")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["board", "image"], name="once_on_a_board")]

    def __str__(self) -> str:
        return f"Picture {self.image_id} on board {self.board_id}"


def board_tag(board_id: int) -> str:
    """The index tag of the pictures on a board."""
    return f"board:{board_id}"


def board_tags(image_ids: Collection[int]) -> dict[int, list[str]]:
    """The tags of those pictures that are on any board."""
    tags = defaultdict(list)
    items = BoardItem.objects.filter(image__in=image_ids).order_by("board_id")
    for image_id, board_id in items.values_list("image", "board"):
        tags[image_id].append(board_tag(board_id))
    return dict(tags)
