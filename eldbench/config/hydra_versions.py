"""What differs between releases of Hydra, and between the Pythons under it."""

import argparse
from typing import Any

import hydra
from omegaconf import OmegaConf

# Hydra 1.3 warns without version_base. Hydra 1.4 warns with it, and its OmegaConf of the old name.
_IS_1_3 = hydra.__version__.startswith("1.3.")
VERSION_BASE: dict[str, Any] = {"version_base": "1.3"} if _IS_1_3 else {}
register_resolver = getattr(OmegaConf, "register_new_resolver" if _IS_1_3 else "register_resolver")


def allow_lazy_help() -> None:
    """Python 3.14's argparse refuses help that is no string, as Hydra's on shell completion is."""
    check = getattr(argparse._ActionsContainer, "_check_help", None)
    if check is None:
        return

    def check_unless_lazy(parser: argparse.ArgumentParser, action: argparse.Action) -> None:
        if type(action.help).__name__ != "LazyCompletionHelp":
            check(parser, action)

    argparse.ArgumentParser._check_help = check_unless_lazy  # type: ignore[attr-defined]
