"""The command line under an imitation of the check that Python 3.14 added to argparse."""

import argparse
import sys

import hydra
import pytest
from support import python

from eldbench.config.hydra_versions import allow_lazy_help

AS_IN_3_14 = """
import argparse, sys
add_argument = argparse.ArgumentParser.add_argument

def check(parser, action):
    try:
        if "%" in (action.help or ""):
            parser._get_formatter()._expand_help(action)
    except (TypeError, ValueError) as error:
        raise ValueError("badly formed help string") from error

def add_and_check(parser, *names, **options):
    parser._check_help(action := add_argument(parser, *names, **options))
    return action

if sys.version_info < (3, 14):
    argparse._ActionsContainer._check_help = check
    argparse.ArgumentParser.add_argument = add_and_check
"""
STARTING = """
import contextlib
from hydra._internal.utils import get_args_parser
from eldbench.cli import main

def refuses(build):
    with contextlib.suppress(ValueError):
        return not build()
    return True

before = refuses(get_args_parser)
sys.argv = ["eldbench", "--hydra-help"]
status = main()
print(before, status, refuses(lambda: argparse.ArgumentParser().add_argument("-x", help="5% q")))
"""


def test_hydra_starts_and_other_help_is_still_checked():
    *shown, last = python(AS_IN_3_14 + STARTING).splitlines()
    refused_before, status, still_checked = last.split()
    assert refused_before == "True" or not hydra.__version__.startswith("1.3.")
    assert (status, still_checked) == ("0", "True")
    assert any("Install or Uninstall shell completion" in line for line in shown)


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="it has the check")
def test_an_older_argparse_is_left_alone():
    allow_lazy_help()
    assert not hasattr(argparse.ArgumentParser, "_check_help")
