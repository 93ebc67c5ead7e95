"""The grouped search, which reads only the groups of similar documents that a query is near.

A *group* is about 32 similar documents, and a *cluster* about 12 similar groups. A *grouping* holds
the groups of some segments in one cache file. A large one also holds a *graph*, whose *links* join
neighbouring documents, and which a search for a few hits *walks* instead. docs/design.md describes
the search.

Writing: `planning`, `building`, `members`, `clustering`, `calibration`.
Writing a graph: `linking`, `walk_calibration`, `costs`.
Reading: `grouping`, `graph`, `space`, `effort`, then `kernel` in C.
The same in NumPy: `searching`, `reading`, `walking`.
"""
