"""Editing pictures where they are found, and the large view.

`values` checks what people type, `changes` says what they ask for, `bulk` carries it out in batches
and undoes them, and `states` reports on those. `picture_views`, `bulk_views` and `keyword_views`
are the pages. Everything is stored in `library.edit_log`.
"""

PERMISSION = "imagesearch.change_image"
