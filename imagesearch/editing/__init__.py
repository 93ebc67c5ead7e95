"""Editing pictures where they are found, and the large view.

`values` checks what people type, `changes` says what an edit of many pictures does to each, and
`bulk` carries such edits out and undoes them. `picture_views`, `bulk_views` and `keyword_views`
are the pages. Everything is stored by `library.updates.edit_images`.
"""

PERMISSION = "imagesearch.change_image"
