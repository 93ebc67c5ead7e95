"""The grouped search, which reads only the groups of similar documents that a query is near.

A *group* is about 32 similar documents, and a *cluster* about 12 similar groups. A *grouping* holds
the groups of some segments in one cache file. docs/design.md describes the search.

Writing: `planning`, `building`, `members`, `clustering`, `calibration`.
Reading: `grouping`, `scope`, `effort`, then `kernel` in C, or `searching` and `reading` in NumPy.
"""
