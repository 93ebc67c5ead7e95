"""Boards: ordered sets of pictures that belong to a login, and the links that share them."""

import secrets
from collections import defaultdict
from collections.abc import Collection
from datetime import timedelta
from typing import ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db import models
from django.urls import reverse
from django.utils import timezone

from imagesearch.ids import is_id
from imagesearch.models.viewer import Audience, Viewer, current_viewer, visible
from sparsesearch.errors import InvalidInputError

Visitor = AbstractBaseUser | AnonymousUser | None

MAX_NAME_LENGTH = 100
MAX_DESCRIPTION_LENGTH = 2000
MAX_NOTE_LENGTH = 500
# The items of restricted pictures that the owner has not agreed to share.
WITHHELD = models.Q(image__audience__gt=models.F("shared_up_to"))
REMOVALS_KEPT = timedelta(days=30)


class Board(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="boards")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    description = models.TextField(blank=True)
    # A palette that was searched for, as `format_palette` writes it.
    kept_palette = models.TextField(blank=True)
    changed_at = models.DateTimeField("changed", auto_now=True)

    class Meta:
        ordering = ["-changed_at", "-pk"]
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_board_a_name")]

    def __str__(self) -> str:
        return self.name

    def count_withheld(self) -> int:
        """Count the restricted pictures that a share link leaves out."""
        return self.items.filter(WITHHELD).count()

    def items_in_order(self) -> "models.QuerySet[BoardItem]":
        return self.items.order_by("position", "pk")


class VisibleItems(models.Manager["BoardItem"]):
    """The items whose pictures the current viewer may see."""

    def get_queryset(self) -> models.QuerySet["BoardItem"]:
        items = visible(super().get_queryset(), "image__audience")
        return items.exclude(WITHHELD) if current_viewer().by_link else items


class BoardItem(models.Model):
    """A picture on a board. Later additions have higher keys."""

    board = models.ForeignKey(Board, models.CASCADE, related_name="items", db_index=False)
    image = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="board_items")
    # Lowest first. There may be gaps and ties.
    position = models.PositiveIntegerField(default=0)
    note = models.TextField(blank=True)
    # The strictest audience at which the owner has agreed that the board's link shows the picture.
    shared_up_to = models.PositiveSmallIntegerField(choices=Audience, default=Audience.EVERYONE)
    # The link that was live when the item came to another file than the one that was shared. That
    # link shows the item only while its file has `shared_digest`: see `library.boards`.
    withheld_from = models.ForeignKey("ShareLink", models.SET_NULL, null=True, related_name="+")
    shared_digest = models.CharField(max_length=64, default="")

    objects: ClassVar[VisibleItems] = VisibleItems()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["board", "image"], name="once_on_a_board")]

    def __str__(self) -> str:
        return f"Picture {self.image_id} on board {self.board_id}"


class BoardRemoval(models.Model):
    """Pictures that were taken off a board together, kept so that this can be undone."""

    board = models.ForeignKey(Board, models.CASCADE, related_name="removals")
    created = models.DateTimeField(default=timezone.now)
    count = models.PositiveIntegerField()
    items = models.JSONField(help_text="The columns of each BoardItem, as they were.")

    def __str__(self) -> str:
        return f"Removal from board {self.board_id}"


def new_token() -> str:
    return secrets.token_urlsafe(24)


class ShareLink(models.Model):
    """Opens one board without a login. Deleting the row revokes the link."""

    board = models.OneToOneField(Board, models.CASCADE, related_name="link")
    token = models.CharField(max_length=64, unique=True, default=new_token)
    ends_at = models.DateTimeField(null=True, blank=True)
    allows_originals = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Link to board {self.board_id}"

    def get_absolute_url(self) -> str:
        return reverse("imagesearch:shared:board", args=[self.token])

    @property
    def has_ended(self) -> bool:
        return self.ends_at is not None and self.ends_at <= timezone.now()

    @property
    def viewer(self) -> Viewer:
        """Get the viewer who opens this link. It never sees more than the board's owner may."""
        return Viewer(lambda: Audience.of_user(self.board.owner), by_link=True)

    @classmethod
    def find(cls, token: str) -> "ShareLink | None":
        """Get the link, unless it has ended or its owner's login is disabled."""
        links = cls.objects.filter(board__owner__is_active=True).select_related("board__owner")
        link = links.filter(token=token).first()
        return None if link is None or link.has_ended else link

    def still_allows(self, *, originals: bool) -> bool:
        """Ask the database again, as a long download does between its files."""
        link = self.find(self.token)
        return link is not None and (link.allows_originals or not originals)


def find_board(user: Visitor, key: int | str) -> Board:
    """Get one of the user's boards. Another person's is refused like one that does not exist."""
    if user is None or not user.is_authenticated:
        raise InvalidInputError("Log in to see your boards.")
    boards = Board.objects.filter(owner=user.pk)
    if is_id(str(key)) and (board := boards.filter(pk=int(key)).first()):
        return board
    raise InvalidInputError("You have no such board. It may have been deleted.")


def on_board(board_id: int) -> models.Q:
    """Filter pictures to those on a board, and their stand-ins and keepers."""
    items = BoardItem.objects.filter(board=board_id)
    keepers = items.values("image__hidden_copy__keeper")
    stand_ins = items.values("image__stand_in")
    return (
        models.Q(pk__in=items.values("image"))
        | models.Q(pk__in=keepers)
        | models.Q(pk__in=stand_ins)
    )


def board_tag(board_id: int) -> str:
    """The index tag of the pictures on a board."""
    return f"board:{board_id}"


def board_tags(image_ids: Collection[int]) -> dict[int, list[str]]:
    """Get the board tags of these pictures. Keepers and stand-ins also have their copies'."""
    boards = defaultdict(set)
    for picture in ("image", "image__hidden_copy__keeper", "image__stand_in"):
        items = BoardItem.objects.filter(**{f"{picture}__in": image_ids})
        for image_id, board_id in items.values_list(picture, "board"):
            boards[image_id].add(board_id)
    return {image_id: [*map(board_tag, sorted(keys))] for image_id, keys in boards.items()}
