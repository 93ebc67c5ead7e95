"""What to ask of every route, to see whether a restricted folder shows through it.

A request is an address, or an address and the fields to POST. Braces name a value of `test_walk`.
"""

SEARCHES = [
    "",
    "text=heron",
    "text=heron&order=oldest",
    "text=zanzibar",
    "text=heron+zanzibar",
    "text=zanz*",
    "keyword=Zanzibar",
    "camera=Zanzibar",
    "taken_from=1901&taken_to=1902",
    "colors=%23d02020",
    "colors=%23d02020&rank=tokens",
    "layout=%23d02020@0,0,1,1",
    "tone=vivid",
    "text=May+1901",
    "author=Zanzibar",
    "describe=a+post",
    "image={open}",
    "image={open}&match=copy",
    "image={open}&match=foreground",
    "image={open}&match=layout",
    "image={secret}",
    "image={moved}",
    "like={secret}",
    "like={open},{secret}&unlike={moved}",
    "like=board:{board}",
    "board={board}",
    "folder={source}",
    "folder={source}/zanzibar",
    "folder={source}/zanzibar+papers",
    "folder={closed_source}",
]


def searches(address):
    return [f"{address}?{query}" for query in SEARCHES]


def pictures(address):
    return [address.replace("ID", f"{{{name}}}") for name in ("open", "twin", "secret", "moved")]


def posts(address, **fields):
    return [(address, fields)]


REQUESTS = {
    "home": ["/?shuffle=1"],
    "how-it-works": ["/how-it-works/?q=zanzibar", *pictures("/how-it-works/?image=ID")],
    "imagesearch:search": searches("/search/"),
    "imagesearch:palette": ["/palette/?colors=%23d02020"],
    "imagesearch:paint": ["/paint/", "/paint/?layout=%23d02020@0,0,1,1"],
    "imagesearch:paint_from": ["/paint/from/?image={secret}"],
    "imagesearch:facets": searches("/search/facets/"),
    "imagesearch:result-ids": searches("/search/ids/"),
    "imagesearch:suggestions": ["/search/suggestions/?text=zan", "/search/suggestions/?text=h"],
    "imagesearch:detail": [*pictures("/images/ID/"), *pictures("/images/ID/?image={secret}")],
    "imagesearch:large-view": pictures("/images/ID/view/"),
    "imagesearch:preview": ["/images/{secret}/preview/{rendition}/"],
    "imagesearch:thumbnail": ["/{thumbnail}", "/{twin_thumbnail}"],
    "imagesearch:original": pictures("/images/ID/original/"),
    "imagesearch:raw": pictures("/images/ID/raw/"),
    "imagesearch:selection-zip": ["/selection/zip/?ids={open},{secret},{moved}"],
    "imagesearch:boards": ["/boards/"],
    "imagesearch:board": ["/boards/{board}/"],
    "imagesearch:board-sheet": ["/boards/{board}/sheet/"],
    "imagesearch:board-share": ["/boards/{board}/share/"],
    "imagesearch:board-zip": ["/boards/{board}/zip/", "/boards/{board}/zip/?size=web"],
    "imagesearch:board-add": posts("/boards/add/", board="{board}", ids="{moved}"),
    "imagesearch:board-move": posts("/boards/{board}/move/", id="{secret}"),
    "imagesearch:board-note": posts("/boards/{board}/note/", id="{secret}"),
    "imagesearch:board-remove": posts("/boards/{board}/remove/", ids="{secret}"),
    "imagesearch:shared:board": ["/shared/{token}/"],
    "imagesearch:shared:palette": ["/shared/{token}/palette.css"],
    "imagesearch:shared:kept-palette": ["/shared/{token}/kept-palette.css"],
    "imagesearch:shared:zip": ["/shared/{token}/zip/"],
    "imagesearch:shared:originals": ["/shared/{token}/originals/"],
    "imagesearch:shared:picture": pictures("/shared/{token}/ID/"),
    "imagesearch:shared:thumbnail": pictures("/shared/{token}/ID/thumbnail/"),
    "imagesearch:shared:preview": pictures("/shared/{token}/ID/preview/"),
    "imagesearch:shared:original": pictures("/shared/{token}/ID/original/"),
    "imagesearch:edit-picture": posts("/images/{secret}/edit/", title="Mine"),
    "imagesearch:edit-start": posts("/edits/start/", ids="{secret}", rating="1"),
    "imagesearch:edits": ["/edits/"],
    "imagesearch:keywords": ["/keywords/"],
    "imagesearch:keyword-rename": posts(
        "/keywords/rename/", old_keyword="Zanzibar", new_keyword="Mine"
    ),
    "imagesearch:keyword-suggestions": ["/keywords/suggestions/?text=zan"],
    "api:search_images": searches("/api/v1/images/search"),
    "api:search_by_upload": posts("/api/v1/images/search", image="FILE"),
    "api:list_images": ["/api/v1/images"],
    "api:get_image": pictures("/api/v1/images/ID"),
    "api:get_palette": pictures("/api/v1/images/ID/palette"),
    "api:get_original": pictures("/api/v1/images/ID/original"),
    "api:list_sources": ["/api/v1/sources"],
}

# These need staff or a key, who see everything. So does every route of the admin.
CLOSED = {
    "imagesearch:add_folder",
    "imagesearch:add_progress",
    "imagesearch:remove_demo",
    "imagesearch:sidecars",
    "imagesearch:export_edits",
    *("api:add_image", "api:delete_image", "api:edit_image", "api:edit_images"),
    *("api:list_collections", "api:reindex", "api:get_job", "api:list_job_notes"),
    *("api:list_duplicates", "api:undo_edit"),
}
CLOSED_PREFIXES = ("admin:", "imagesearch:duplicates")

# These read no picture, folder or source of the library, or only act on one's own earlier request.
WITHOUT_PICTURES = {
    *("imagesearch:upload", "imagesearch:uploaded", "imagesearch:export-palette"),
    *("imagesearch:board-delete", "imagesearch:board-revoke", "imagesearch:board-undo"),
    *("imagesearch:edit-progress", "imagesearch:edit-undo"),
    *("dowsearch:index", "dowsearch:download", "api:search_days", "api:list_series"),
    *("api-docs", "api:openapi-json", "api:api-root", "admin:login", "admin:logout"),
    *("login", "logout", "password_change", "healthz", "favicon", "logo"),
}
