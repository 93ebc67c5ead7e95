import io
import json
import os
import shutil
from contextlib import suppress

from django.core.management import CommandError, call_command

from imagesearch.models import Image
from tests.imagesearch.edits import edit_image


def export(folder, *options):
    output = io.StringIO()
    with suppress(CommandError):  # Raised after the report, which names what was skipped.
        call_command("export_sidecars", str(folder), "--json", *options, stdout=output)
    return json.loads(output.getvalue())


def files_in(folder):
    files = filter(os.path.isfile, folder.rglob("*"))
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def edit_and_export(library, name, changes, *options):
    """Scan, edit one picture and export. Returns the sidecars, by path in the library."""
    library.scan()
    edit_image(Image.objects.get(name=name), changes)
    out = library.root.with_name("out")
    shutil.rmtree(out, ignore_errors=True)
    library.skipped = {each["name"]: each["cause"] for each in export(out, *options)["skipped"]}
    return files_in(out / "library")


def copy_back(library, sidecars):
    """Follow the manual, and return the pictures as a library without the edits reads them."""
    for path, content in sidecars.items():
        library.put(path, content)
    library.run("remove_source", library.root)
    library.scan()
    return {image.name: image for image in Image.objects.filter(edited=False)}
