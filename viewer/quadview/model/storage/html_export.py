"""Self-contained HTML pages from the Jinja templates in assets/reports."""

import base64

from quadcodec.files import asset_path

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


def render(template: str, **values: object) -> str:
    """Fill in a template, given its file name. Every value is escaped."""
    import jinja2  # only when a page is wanted: it would slow every start

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(asset_path("reports")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(values)


def image_url(data: bytes, file_type: str) -> str:
    """A data URL that holds an ``svg`` or ``png`` file, so that the page needs no other file."""
    return f"data:{_MEDIA_TYPES[file_type]};base64,{base64.b64encode(data).decode()}"
