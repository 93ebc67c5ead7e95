"""Finding copies and look-alikes, and what staff decide about them.

`job` compares new pictures, `grouping` and `groups` turn the comparisons into groups,
`decisions` hides or dismisses them, and `listing` reads them for the page, API and command.
"""

from imagesearch.duplicates.registration import register

__all__ = ["register"]
