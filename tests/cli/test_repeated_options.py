import click
import pytest

from lbexplorer.cli.main import COMMANDS, main


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_that_takes_one_value_refuses_a_second(lbx, name):
    options = [p for p in main.get_command(None, name).params if isinstance(p, click.Option)]
    single = [option for option in options if not (option.multiple or option.is_flag)]
    assert single
    for option in single:
        flag = option.opts[0]
        arguments = [flag, *"1" * option.nargs, flag, *"2" * option.nargs]
        assert f"takes one {flag};" in lbx(name, *arguments, status=2).stderr
