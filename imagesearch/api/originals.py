"""The API's operations on originals."""

from ninja import Router

router = Router(tags=["Pictures"])
