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
        return tighten(mathml)

    return MATHEMATICS.sub(typeset, content)


def tighten(mathml):
    """Remove the gaps that a browser leaves around bars and ∂, which it takes for operators."""
    mathml = re.sub(r"<mo[^>]*>&#x02202;</mo>", "<mi>∂</mi>", mathml)
    bar = '<mo stretchy="false" lspace="0" rspace="0">|</mo>'
    return re.sub(r"<mo[^>]*>&#x0007C;</mo>", bar, mathml)


def link_public_names(text):
    """Link each `name` of the package to its docstring. ``name`` is an argument, and stays."""
    names = "|".join(rdialg.__all__)
    return re.sub(rf"(?<![`\[])`({names})`(?!`)", r"[`\1`][rdialg.\1]", text)


class RuntimeDocstrings(griffe.Extension):
    """Show each public name as `help` does: the space's parameters are filled in on import."""

    def on_package(self, *, pkg, **_):
        if pkg.name != "rdialg":
            return
        for name in rdialg.__all__:
            show_as_imported(pkg[name].final_target, getattr(rdialg, name))


def show_as_imported(documented, value):
    """Give Griffe's object the docstring and defaults of the real one, and no private type."""
    if documented.docstring and value.__doc__:
        text = link_public_names(inspect.getdoc(value))
        documented.docstring.value = plain_references(text)
    if documented.is_function:
        documented.returns = None
        documented.overloads = None
        defaults = inspect.signature(value).parameters
        for parameter in documented.parameters:
            parameter.annotation = None
            if parameter.default is not None and parameter.name in defaults:
                default = defaults[parameter.name].default
                if default is not inspect.Parameter.empty:
                    parameter.default = repr(default)
    elif documented.is_class:
        for name, member in documented.members.items():
            if member.is_attribute:
                member.annotation = member.value = None
            elif member.is_function and hasattr(value, name):
                show_as_imported(member, getattr(value, name))


def plain_references(text):
    """Turn reStructuredText's citations, ``.. [1] Title``, into the items of a Markdown list."""
    text = re.sub(r"^\.\. \[(\d+)\] ", r"\1. ", text, flags=re.M)
    return re.sub(r"(\[\d+\])_", r"\1", text)
