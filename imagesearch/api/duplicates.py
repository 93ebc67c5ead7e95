"""The API's operations on duplicates."""

from ninja import Router

router = Router(tags=["Pictures"])
