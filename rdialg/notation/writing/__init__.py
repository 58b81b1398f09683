"""Write a formula of any space in one of four notations, as text or LaTeX that reads back.

Each notation replaces a tree's leaves by labels, and `notation.printing` does the rest. `entries`
has the components, `index` and `matrix` spell the contractions that operators are, and `gauge`
puts an expansion in the gradient's frame. A `Writer` chooses among them.
"""

from rdialg.notation.writing.writer import NOTATIONS, Writer, check_notation, latex_of, text_of

__all__ = ["NOTATIONS", "Writer", "check_notation", "latex_of", "text_of"]
