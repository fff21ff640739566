"""Taking a remedy out of a message, as a shell and the command line would."""

import re
import shlex

from eldbench.config.columns import parse_mapping

_ARGUMENT = re.compile(r"'problem\.(columns|sheets)=\{.*\}'", re.DOTALL)


def remedy_in(message):
    """The keys that a message suggests. Empty if it suggests none."""
    if not (found := _ARGUMENT.search(str(message))):
        return {}
    (argument,) = shlex.split(found[0])
    return {found[1]: parse_mapping(found[1], argument.partition("=")[2])}


def is_ready(remedy):
    """Whether it leaves nothing to choose."""
    return bool(remedy) and not re.search("<.+>", str(remedy))
