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
# A docstring's line such as "degree, order : int, optional", without what follows the type.
TYPED_ENTRY = re.compile(r"^(\w[\w, ]*) : (.*?)(?:, optional|, default .*)?$", re.M)
SPACING = {
    "<mo>&#x02202;</mo>": "<mi>∂</mi>",
    "<mo>&#x0007C;</mo>": '<mo stretchy="false" lspace="0" rspace="0">|</mo>',
    "<mi>;</mi>": "<mo>;</mo>",
    "<mo>&#x0002C;</mo><mo>&#x02212;</mo>": '<mo>,</mo><mo form="prefix">−</mo>',
    "&#x00028;</mo><mo>&#x02212;</mo>": '(</mo><mo form="prefix">−</mo>',
    "<mi>dim</mi>": '<mo lspace="0" rspace="0.17em">dim</mo>',
}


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
        return respace(mathml)

    return MATHEMATICS.sub(typeset, content)


def on_post_page(output, page, **_):
    """Refuse a page that would make the browser fetch a script, a style or a picture from afar."""
    fetched = re.search(r'<(?:script|img|link)\b[^>]*\b(?:src|href)="((?:https?:)?//[^"]*)', output)
    if fetched:
        raise PluginError(f"{page.file.src_uri}: the site must not need {fetched[1]}")
    return output


def respace(mathml):
    """Mend the gaps where the converter takes a symbol for an operator, or the reverse."""
    for written, meant in SPACING.items():
        mathml = mathml.replace(written, meant)
    return mathml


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
    if documented.docstring:
        text = link_public_names(inspect.getdoc(value))
        documented.docstring.value = plain_references(text)
    if documented.is_function:
        show_plain_signature(documented, inspect.signature(value).parameters)
    if documented.docstring:
        keep_types_as_written(documented.docstring)
    for name, member in list(documented.members.items()):
        if member.is_function and callable(getattr(value, name, None)):
            show_as_imported(member, getattr(value, name))
        elif not member.is_alias:
            # A field or a property, without the annotation or the code that gives its value.
            documented.set_member(name, griffe.Attribute(name, docstring=member.docstring))


def show_plain_signature(function, parameters):
    """Drop the annotations, as the docstring has the types, and write each default as a value."""
    function.returns = None
    function.overloads = None
    for shown in function.parameters:
        shown.annotation = None
        real = parameters.get(shown.name)
        if real and real.default is not real.empty:
            shown.default = repr(real.default)


def keep_types_as_written(docstring):
    """Undo Griffe's reading of a type as Python, which shows the choice {2, 3} as a tuple."""
    written = {}
    for names, kind in TYPED_ENTRY.findall(docstring.value):
        written |= dict.fromkeys(names.split(", "), kind)
    for section in docstring.parsed:
        if section.kind is griffe.DocstringSectionKind.parameters:
            for entry in section.value:
                entry.annotation = written.get(entry.name)
        elif section.kind is griffe.DocstringSectionKind.returns:
            for entry in section.value:
                if str(entry.annotation) not in rdialg.__all__:
                    entry.annotation = written.get(entry.name, str(entry.annotation))


def plain_references(text):
    """Turn reStructuredText's citations, ``.. [1] Title``, into the items of a Markdown list."""
    text = re.sub(r"^\.\. \[(\d+)\] ", r"\1. ", text, flags=re.M)
    return re.sub(r"(\[\d+\])_", r"\1", text)
