"""What MkDocs needs to make a site of pages that are also read as plain Markdown.

mkdocs.yml names this file twice: as MkDocs' hooks, and as an extension of Griffe, which reads the
source for mkdocstrings. Mathematics becomes MathML here, so a reader's browser fetches nothing.
"""

import html
import inspect
import re

import griffe
from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

import rdialg

API_MARKER = "<!-- The site puts the docstrings here. -->"
# Arithmatex finds the dollars, and leaves \(...\) in a span or \[...\] in a div.
MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_page_markdown(markdown, **_):
    """Colour the examples as Python sessions, and add the docstrings to the API's page."""
    markdown = re.sub(r"^```python\n(?=>>>)", "```pycon\n", markdown, flags=re.M)
    if API_MARKER not in markdown:
        return markdown
    entries = "\n\n".join(f"::: rdialg.{name}" for name in sorted(rdialg.__all__, key=str.lower))
    return link_public_names(markdown).replace(API_MARKER, entries)


def on_page_content(content, page, **_):
    """Typeset the mathematics."""

    def typeset(match):
        latex = html.unescape(match[2]).strip()
        mathml = convert(latex, display="block" if match[1] == "div" else "inline")
        # The converter passes on a command that it does not know, as if it were a letter.
        if "\\" in mathml:
            raise PluginError(f"{page.file.src_uri}: cannot typeset {latex}")
        return mathml

    return MATHEMATICS.sub(typeset, content)


def link_public_names(text):
    """Link each `name` of the package to its docstring. ``name`` is an argument, and stays."""
    names = "|".join(rdialg.__all__)
    return re.sub(rf"(?<![`\[])`({names})`(?!`)", r"[`\1`][rdialg.\1]", text)


class RuntimeDocstrings(griffe.Extension):
    """Show each public name as `help` does, since the space's parameters are filled in on import."""

    def on_package(self, *, pkg, loader, **_):
        if pkg.name != "rdialg":
            return
        for name in rdialg.__all__:
            documented = pkg[name].final_target
            text = link_public_names(inspect.getdoc(getattr(rdialg, name)))
            documented.docstring.value = plain_references(text)
            hide_private_parts(documented)


def plain_references(text):
    """Turn reStructuredText's citations, ``.. [1] Title``, into the items of a Markdown list."""
    text = re.sub(r"^\.\. \[(\d+)\] ", r"\1. ", text, flags=re.M)
    return re.sub(r"(\[\d+\])_", r"\1", text)


def hide_private_parts(documented):
    """Drop annotations, which name private types, and attributes that no docstring describes."""
    if documented.is_function:
        documented.returns = None
        for parameter in documented.parameters:
            parameter.annotation = None
    elif documented.is_attribute:
        documented.annotation = None
    else:
        for member in documented.members.values():
            if not member.is_alias:
                hide_private_parts(member)
