"""``rdialg reduce``."""

import argparse

from rdialg.cli.export import add_notation
from rdialg.cli.options import (
    add_expression,
    add_helpers,
    add_json,
    expression_or_file,
    expression_text,
    print_json,
    space_keywords,
)
from rdialg.errors import InputError, NotInvariantError, NotReachedError
from rdialg.system.progress import print_aside


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expression(parser)
    parser.add_argument(
        "--functional", action="store_true", help="as a rational function of the functional set"
    )
    parser.add_argument(
        "--basis",
        action="append",
        metavar="LIST",
        help="in place of the generators: a file, a set's name, RI for the paper's generators, or "
        "one formula such as 'H = f20 + f02'; may be given again",
    )
    add_helpers(parser)
    add_notation(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    # Late, so that --help stays instant.
    from rdialg.checks.examples import example_of
    from rdialg.invariants.formula import space_of
    from rdialg.reduction.reducing import reduce

    if args.expression == "-" and "-" in (args.basis or ()):
        raise InputError("standard input can hold the expression or the basis, but not both")
    basis = None
    if args.basis:
        basis = [expression_or_file(argument, args) for argument in args.basis]
    answer = {"invariant": True, "formula": None, "counterexample": None, "where": list[str]()}
    expression, space = expression_text(args.expression), space_keywords(args)
    try:
        formula = reduce(
            expression,
            functional=args.functional,
            basis=basis,
            helpers=args.helpers,
            notation=args.notation,
            **space,
        )
    except (NotInvariantError, NotReachedError) as error:
        print_aside(str(error))
        if args.json and isinstance(error, NotInvariantError):
            print_json(answer | {"invariant": False, "counterexample": example_of(error)})
        elif args.json:
            print_json(answer)
        # Like a limit, a search that ends without an answer says nothing either way.
        return 1 if getattr(error, "proved", True) else 2
    kind = space_of(formula).covariants
    if kind and not args.covariants and basis is None:
        print_aside(f"note: this is the basis of --covariants {kind}, the tensor's narrowest kind")
    if args.json:
        print_json(answer | {"formula": str(formula), "where": formula.where})
        return 0
    print(formula)
    if formula.where:
        print("# where", *formula.where, sep="\n")
    return 0
