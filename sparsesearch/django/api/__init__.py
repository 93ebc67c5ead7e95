"""The parts of the JSON API that every index shares.

A project mounts each router with its own authentication. An operation that anyone may call
says so with `auth=None`, so one that forgets is closed rather than open.
"""
