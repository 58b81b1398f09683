import shlex

import pytest

from rdialg.cli.examples import EXAMPLES
from rdialg.cli.main import COMMANDS, build_parser

EXPERIMENTS = ["experiment patches", "experiment textures", "experiment digits"]


@pytest.mark.parametrize("command", [*COMMANDS, *EXPERIMENTS])
def test_help_ends_with_examples_that_parse(command, cli):
    words = command.split()
    _, heading, ending = cli(*words, "--help").out.rpartition("\nexamples:\n")
    lines = [shlex.split(line, comments=True) for line in ending.splitlines()]
    examples = [line for line in lines if line]
    assert heading and 1 <= len(examples) <= 2
    for program, *arguments in examples:
        assert [program, *arguments[: len(words)]] == ["rdialg", *words]
        assert build_parser(words[:1]).parse_args(arguments).command == words[0]


def test_the_quick_examples_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick = [each for examples in EXAMPLES.values() for each in examples if each.is_quick]
    assert {each.arguments.split()[0] for each in quick} == set(COMMANDS) - {"experiment"}
    for example in quick:
        arguments = shlex.split(example.arguments)
        run = cli(*arguments)
        assert run.status == 0 and "warning" not in run.err, (example, run)
        if "--out" in arguments:
            assert (tmp_path / arguments[arguments.index("--out") + 1]).stat().st_size
        else:
            assert run.out
