"""Collecting pictures on boards, and sharing a board by a link."""
